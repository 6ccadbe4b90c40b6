//! What goes wrong only once a model is compiled or run.

use smc_compiler::{Deadlock, Task};
use smc_language::{Inputs, Program, Source};
use smc_runtime::{Kernel, Needs, Random, Stop, Stream, Until};

/// Runs the text's first property until it faults.
fn fault(text: &str, needs: Needs) -> String {
    let files = vec![Source { name: "model.smc".into(), text: text.into() }];
    let program = Program::parse(Inputs { files, ..Inputs::default() }, &crate::Files);
    let checked = program.check(&[]);
    let model = checked.model.unwrap_or_else(|| panic!("{}", crate::render(&program, &checked.diagnostics)));
    let task = Task { properties: vec![0], needs, deadlock: Deadlock::Error, clocked: false };
    let diagnostic = smc_compiler::compile(&model, &task).map_or_else(
        |error| error,
        |kernel| {
            let (mut frame, mut random) = (kernel.start().clone(), Random::new(Stream::new(1)));
            assert_eq!(kernel.advance(&mut frame, &mut random, Until::step(2_000_000)), Stop::Fault);
            kernel.explain(&frame)
        },
    );
    format!("{text}\n\n{}", crate::render(&program, &[diagnostic]))
}

/// Declares one test for each `name: Needs, "text"`.
macro_rules! faults {
    ($($name:ident: $needs:ident, $text:literal;)*) => {$(
        #[test]
        fn $name() {
            insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
                insta::assert_snapshot!(fault($text, Needs::$needs));
            });
        }
    )*};
}

faults! {
    out_of_range: NONE, "dtmc module m x : [0..2]; [] true -> (x'=x+1); endmodule P=? [ X X X X x=0 ]";
    out_of_range_in_a_family: NONE, "ctmc module m[i : 1..9] x : [0..6]; [] x=0 & i=7 -> (x'=i); endmodule P=? [ F x[1]=1 ]";
    out_of_bounds: NONE, "dtmc const a[2] = [1, 2]; module m x : int; [] true -> (x'=a[x]); endmodule P=? [ F x=9 ]";
    overflow: NONE, "dtmc module m x : int init 2; [] true -> (x'=x*x); endmodule P=? [ F x=9 ]";
    mod_by_zero: NONE, "dtmc module m x : int; [] true -> (x'=mod(5, x)); endmodule P=? [ F x=9 ]";
    negative_exponent: NONE, "dtmc module m x : int; [] true -> (x'=pow(2, x-1)); endmodule P=? [ F x=9 ]";
    not_an_integer: NONE, "dtmc module m x : int; [] true -> (x'=floor(1/x)); endmodule P=? [ F x=9 ]";
    empty_aggregate: NONE, "dtmc module m x : [0..9]; [] true -> (x'=min(i : 1..x, i)); endmodule P=? [ F x=9 ]";
    bad_draw: NONE, "dtmc module m x : int; [] true -> (x'=poisson(x-1)); endmodule P=? [ F x=9 ]";
    bad_weight: NONE, "ctmc module m x : int; [] true -> x-1 : (x'=x+1); endmodule P=? [ F x=9 ]";
    probability_sum: NONE, "dtmc module m x : int; [] true -> x/2 : (x'=9) + 0.4 : true; endmodule P=? [ F x=9 ]";
    deadlock: NONE, "dtmc module m x : [0..9]; [] x<2 -> (x'=x+1); endmodule P=? [ F x=9 ]";
    bad_flow: NONE, "hybrid step 0.5; module m x : double; flow x' = 1/x; endmodule P=? [ F<=9 x<0 ]";
    endless_firing: NONE, "hybrid module m x : int; [] true -> after(0) : (x'=1-x); endmodule P=? [ F<=9 x=9 ]";
    bad_score: SCORE, "dtmc module m x : int; [] true -> (x'=x+1); endmodule P=? [ F x=9 ] with splitting(score = x/x)";
    cannot_tilt: LIKELIHOOD, "hybrid module m x : int; [] true -> after(1) : (x'=x+1); endmodule P=? [ F<=9 x=9 ]";
}
