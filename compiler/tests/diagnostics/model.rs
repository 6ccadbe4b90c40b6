//! Mistakes in a model.

crate::cases! {
    names: r#"
        dtmc
        const int length = 2;
        formula unused = lenght + time;
        label "full" = x=9;
        module m
          x : [0..9];
          length : bool;
          [] full & "ful" & flor(x)=1 & x[1]=0 -> (unused'=1);
          [] "deadlock" -> true;
        endmodule
    "#;
    types: "
        dtmc
        const half = 0.5;
        module m
          x : [0..9];
          b : bool;
          [] x+1 -> (x'=x/2) & (b'=1);
          [] x=b | (F b) -> b : (x'=mod(x, 0.5));
          [] log(x)>0 -> (x'=b ? 1 : false);
        endmodule
    ";
    circles: "
        dtmc
        const a = b;
        const b = a+1;
        function int down(int n) = n=0 ? 0 : down(n-1);
        module m = n [x=y] endmodule
        module n = m [y=x] endmodule
    ";
    constants: "
        dtmc
        const int size;
        const int spare;
        const int unused;
        const bool eager;
        const int fixed = mod(1, 0);
        const double w[3] = [1, 2];
        const int v[2] = [1, 2];
        module m
          x : [0..size+spare];
          y : [0..x] init v[2];
        endmodule
    ", "--const size=2.5", "--const sprae=1", "--const eager=true", "--const eager=false";
    variables: "
        ctmc
        species A = -1;
        module m
          x : [5..2];
          y : [0..3] init 7;
          z : double init 1/0;
          huge : array [0..99999999] of bool;
          for i : 0..2
            inner : bool;
          endfor
        endmodule
    ";
    updates: "
        dtmc
        global pot : [0..9];
        module m
          x : [0..9];
          [] true -> (x'=1) + (pot'=1);
          [] true -> (x'=1) & (x'=2);
          [go] uniform(0, 1)<0.5 -> (pot'=1);
          [stop] true -> (pot'=1);
        endmodule
        module n
          [] true -> (x'=0);
          [stop] true -> (pot'=2);
        endmodule
    ";
    renamings: "
        dtmc
        const int K = 1;
        module m
          x : [0..K];
          y : bool;
          [] x<K -> (y'=true);
        endmodule
        module forgets = m [x=x2] endmodule
        module misspells = m [x=x3, y=y3, K=L, K=M] endmodule
        module lost = mm [x=x4] endmodule
        formula uses_lost = x4;
    ";
    templates_and_imports: r#"
        ctmc
        import "parts.smc";
        module small = Counter(2) [n=k] endmodule
        module bare = Counter [n=l] endmodule
        module moving = Counter(l) [n=o] endmodule
    "#;
    families: r#"
        dtmc
        global total : int;
        module cell[i : 0..9]
          on : bool;
          [] on -> (on[mod(i+1, 10)]'=true);
          [flip[total]] on -> true;
          [flip] on -> true;
          [tick] on -> (total'=i);
        endmodule
        module nobody[i : 1..0] endmodule
        module both[j : 0..1] = cell [on=lit, total=other] endmodule
        global other : int;
        label "any" = on | sum(j : 0..total, 1)>0 | all(j : 0..9, on[j]);
    "#;
    reactions: "
        dtmc
        species Prey, Wolf;
        reaction 0 Prey + Wolff -> 2 Wolf @ 1;
        reaction 30 Prey -> @ true;
    ";
    delays_and_flows: "
        hybrid step 0;
        module m
          x : double;
          n : int;
          flow x' = 1;
          flow x' = 2;
          flow n' = 1;
          [] true -> after(1) : true + 2 : true;
          [] true -> 2*after(1) : true;
          [go] true -> after(1) : true;
        endmodule
        module partner
          [go] true -> 3 : true;
        endmodule
    ";
    not_an_automaton: "
        ctmc
        module m
          x : bool;
          <> !x -> 2 : (x'=true);
        endmodule
    ";
    not_a_timed_automaton: "
        mdp
        module m
          x : clock;
          [] x>=1 -> (x'=0);
        endmodule
    ";
    beyond_whole_clocks: "
        pta
        module m
          x : clock;
          y : clock;
          invariant x<5 endinvariant
          [] x-y>=1 -> (x'=0.5);
        endmodule
    ";
    not_hybrid: "
        ctmc
        dtmc
        module m
          x : double;
          flow x' = 1;
          [] true -> after(1) : true;
        endmodule
    ";
    unused_template: "
        dtmc
        const limit = 3;
        module m n : bool; endmodule
        template Counter(int top)
          n : [0..top];
          b : bool init 2;
          [] n<limmit & renamed_by_the_user -> (n'=0.5);
          [] b+1>0 -> true;
        endtemplate
    ";
    renamed_formulas: "
        dtmc
        formula near = 1;
        formula far = 2;
        formula step = near;
        module first a : [0..2]; [] a=0 -> (a'=step); endmodule
        module second = first [a=b, near=far] endmodule
        module third = first [a=c] endmodule
        module fourth = third [c=d, step=stride] endmodule
    ";
    misplaced_list: "dtmc const a = [1, 2];  module m x : [0..a]; endmodule";
    family_too_large: "dtmc module m[i : 1..1000000000] x : bool; endmodule";
    index_out_of_bounds: "dtmc module m[i : 0..2] x : bool init i=0; endmodule const a[2] = [1, 2]; const b = a[2];";
    no_initial_state: "dtmc module m x : [0..9]; y : [0..9]; endmodule init x+y=19 endinit";
    initial_state_given_twice: "dtmc module m x : [0..9] init 1; endmodule init x=1 endinit";
    no_model_type: "module m x : bool; endmodule";
    rewards: r#"
        dtmc
        module m [serve] true -> true; endmodule
        rewards "cost" [sreve] true : 1; 1 : true; endrewards
        rewards "cost" endrewards
    "#;
}
