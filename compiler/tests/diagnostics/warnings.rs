//! Likely slips in a sound model, and the texts like them that are meant.

crate::cases! {
    lone_actions: "
        ctmc
        module a [serve] true -> true; [arrive] true -> true; [reset] true -> true; endmodule
        module b [sreve] true -> true; [arive] true -> true; [Reset] true -> true; endmodule
    ";
    actions_that_are_meant: "
        ctmc
        module a [receiveA] true -> true; [serve1] true -> true; [lfork] true -> true; [read] true -> true; endmodule
        module b [receiveB] true -> true; [serve2] true -> true; [rfork] true -> true; [ready] true -> true; endmodule
        module c [pick] true -> true; [failed] true -> true; [filed] true -> true; endmodule
        module d [pack] true -> true; endmodule
    ";
    invented_rates: "
        ctmc
        import std.queues;
        module door = Source(50) [take=enter] endmodule
        module hall = Buffer(20) [put=enter, take=call, length=waiting] endmodule
        module desk = Station(1, 1, 100) [put=call, take=leave, length=served] endmodule
        module yard = Buffer(5) [put=leave, length=parked] endmodule
    ";
    multiplied_rates: "
        ctmc
        import std.queues;
        module door = Source(50) [take=enter] endmodule
        module desk = Station(1, 1, 100) [put=enter, take=leave] endmodule
        module exit = Sink(3) [put=leave] endmodule
        module gates[i : 1..2] = Source(i) endmodule
    ";
    queues_that_are_meant: "
        ctmc
        import std.queues;
        module door [enter] true -> 1 : true; endmodule
        module desk = Station(1, 5, 2) [put=enter, take=done, length=served] endmodule
        module router ok : bool; [done] true -> 0.9 : (ok'=true) + 0.1 : (ok'=false); endmodule
        module hall = Buffer(20) [put=done, take=leave, length=waiting] endmodule
        module exit = Sink(3) [put=leave] endmodule
        module yard = Buffer(5) [put=leave, length=parked] endmodule
        module stop [take] false -> true; [tick] true -> true; endmodule
    ";
    impossible_guards: "
        ctmc
        const N = 3;
        module m
          x : [0..N];
          s : [0..7];
          b : bool;
          [] s=1 & b & s=2 -> true;
          [] s=8 -> true;
          [] x>N -> true;
          [] b & !b -> true;
          [] 2<s & s<3 -> true;
        endmodule
    ";
    guards_that_are_meant: "
        ctmc
        const N = 3;
        const double half = 0.5;
        module m
          x : [0..N];
          z : double;
          [] x=4 -> true;
          [] N>5 & x=N & x=1 -> true;
          [] z>0 & z<1 & x>half & x<half+1 -> true;
          [block] false -> true;
        endmodule
    ";
    unused_names: r#"
        ctmc
        const spare = 1; // spare
        const for_a_property = 2;
        const for_a_renaming = 3;
        const size = 4;
        const double open;
        species Idle;
        module m x : [0..size]; endmodule
        module n = m [x=y, size=for_a_renaming] endmodule
        module o forgotten : bool; endmodule
        "other": P=? [ F x=for_a_property ];
    "#, "--property P=? [ F y=1 ]";
    overlapping_guards: "
        dtmc
        module m[i : 1..100000]
          x : [0..9];
          s : [0..3];
          [] s=1 & x<=5 -> (x'=x+1);
          [] s=1 & x>=5 -> (x'=0);
          [] s=2 -> 0.5 : (s'=0) + 0.5 : (s'=1);
          [] s=2 -> 0.5 : (s'=1) + 0.5 : (s'=3);
        endmodule
    ";
    overlaps_that_are_meant: "
        dtmc
        const N = 12;
        module m
          x : [0..9];
          [] x<9 -> (x'=x+1);
          [] x>0 -> (x'=x-1);
          [] x>0 -> (x'=0);
          [up] x<=5 -> true;
          [down] x>=5 -> true;
          [far] x<=N -> true;
          [far] x>=N -> true;
        endmodule
    ";
}
