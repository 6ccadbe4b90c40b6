//! Mistakes in properties, each of which leaves the others sound.

crate::cases! {
    bounds_and_thresholds: "
        dtmc
        module m x : [0..9]; endmodule
        P=? [ F<=2.5 x=1 ]
        P=? [ F<=x x=1 ]
        P=? [ F[7,3] x=1 ]
        P=? [ G<0 x=1 ]
        P=? [ x=0 U>=-1 x=1 ]
        P>=90 [ F x=1 ]
        P>=0.9 [ F<1 x=1 ]
    ";
    refused: r#"
        mdp
        module m x : [0..9]; endmodule
        rewards "r" true : 1; endrewards
        Pmax=? [ F x=1 || F x=2 ]
        multi(P>0.5 [ F x=1 ], P>0.5 [ F x=2 ])
        P=? [ F x=1 ]
    "#;
    refused_in_other_spellings: r#"
        mdp
        module m x : [0..9]; endmodule
        rewards "r" true : 1; endrewards
        Pminmax=? [ F x=1 ]
        R{"r"}maxmin=? [ F x=1 ]
        R{"r"}/{"r"}=? [ S ]
    "#;
    operators_anywhere: "
        dtmc
        const double p[1] = [0.5];
        module m x : [0..9]; endmodule
        P=? [ F Pmin>0.5 [ X x=1 ] ];
        1 - Pmax=? [ F x=1 ];
        P>=p[0] [ F x=1 ] & P>=p[0] [ F x=2 ];
    ";
    results_and_quantities: r#"
        ctmc
        module m x : [0..9]; endmodule
        rewards true : 1; endrewards
        "broken": P=? [ F x= ];
        2 * "broken";
        "circle": 1 - "circle";
        filter(most, x);
        1 + filter(range, x);
        filter(count, x);
        sum(i : 1..2, P=? [ F x=i ]);
        R [ C<=1 ];
        S=? [ x=1 || F x=2 ];
        quantile(95)=? [ first(x=1) ];
        mean=? [ x ];
        mean=? [ at(x, x) ];
        R=? [ G x=0 ];
        R=? [ F<=1 x=1 ];
        P=? [ G F^{rew{"none"}<=1} x=1 ];
    "#;
    names_in_bounds: "
        ctmc
        const double limit[1] = [0.5];
        module m x : [0..9]; endmodule
        P=? [ F<=T x=1 ];
        P>=least [ F x=1 ];
        P=? [ F<=sqtr(4) x=1 ];
        P>=limt[0] [ F x=1 ];
        P=? [ F<=limit[1] x=1 ];
        P=? [ F<=ln(2) ];
        P=? [ F<=x>0?1:2 x=1 ];
    ";
    by_number: "dtmc module m x : bool; endmodule P=? [ F x ]; P=? [ X x ];", "--property 2", "--property 3", "--property 0",
        "--property 99999999999999999999";
    supplied_names: "
        ctmc
        module m x : [0..9]; endmodule
        P=? [ F<=T x=1 ];
        P=? [ F<=later x=2 ];
        filter(max, P=? [ F<=refused x=3 ]);
    ", "--property 1", "--const T=1/2", "--const later=1", "--const refused=1";
    names_that_cannot_be_supplied: "
        ctmc
        const double w[2] = [1, 2];
        formula pace = 2*speed;
        function int twice(int n) = 2*n;
        module m x : [0..9]; [] true -> pace*w[0] : true; endmodule
        rewards true : 1; endrewards
        R=? [ C<=horizon+T ];
    ", "--const speed=1", "--const horizn=1", "--const T=soon", "--const w=1", "--const x=1", "--const pace=1", "--const n=1",
        "--const C=1";
    plain_expressions: "dtmc module m x : [0..9]; endmodule", "--property x+1; min(x, 2)\nP=? [ F x=1 ]";
    syntax_errors: "
        dtmc
        module m x : [0..9]; endmodule
        P=? [ F x==1 ];
        P=? [ x=0 U x=1 U x=2 ];
        P=? [ F x= ];
        P=? [ F x=1 ];
    ";
    only_those_asked_for: r#"
        dtmc
        module m x : [0..9]; endmodule
        "broken": P=? [ F x= ];
        "reach": P=? [ F x=1 ];
    "#, "--property reach", "--property raech", "--property F x=1", "--property const a = 1;", "--property P=? [ F x=1";
    duplicate_property_names: r#"
        dtmc
        module m x : [0..9]; endmodule
        "reach": P=? [ F x=1 ];
        "reach": P=? [ F x=2 ];
    "#;
    open_constants: r#"
        ctmc
        const double T;
        const double price;
        module m x : [0..9]; endmodule
        rewards "free" true : 1; endrewards
        rewards "cost" true : price; endrewards
        P=? [ F<=T x=1 ]
        R{"cost"}=? [ C<=1 ]
        R{"free"}=? [ C<=1 ]
    "#;
    reward_queries: r#"
        dtmc
        module m x : [0..9]; endmodule
        rewards "cost" true : 1; endrewards
        R{"cots"}=? [ S ]
        R{2}=? [ I=1 ]
        R=? [ F<=3 x=1 ]
        S=? [ F x=1 ]
    "#;
    scores_and_methods: "
        dtmc
        module m x : [0..9]; [up] true -> true; endmodule
        score height = x + holds(F<=3 x=1) - steps;
        P=? [ F height>3 ]
        P=? [ F holds(X x=1)=1 ]
        P=? [ F x=9 ] with splitting(score = x=1, particles = x, particles = 2)
        P=? [ F x=9 ] with importance(bias = [down = 2])
        P=? [ F x=9 ] with splitting(score = height, levels = [1, 2])
    ";
    score_from_the_command_line: "dtmc module m stock : [0..9]; endmodule", "--score stokc+1";
}

#[test]
fn a_model_among_the_properties_of_traces() {
    let files = vec![smc_language::Source { name: "model.smc".into(), text: "dtmc P=? [ X done ]".into() }];
    let program = smc_language::Program::parse(smc_language::Inputs { files, ..Default::default() }, &crate::Files);
    insta::assert_snapshot!(crate::render(&program, &program.needs(&[]).unwrap_err()));
}
