//! What goes wrong only once a model is compiled or run.

use smc_compiler::{Deadlock, Task};
use smc_language::{Inputs, Program, Source};
use smc_runtime::{Kernel, Purpose, Random, Stop, Stream, Until};

/// Runs the text's first property until it faults.
fn fault(text: &str, purpose: Purpose) -> String {
    let files = vec![Source { name: "model.smc".into(), text: text.into() }];
    let program = Program::parse(Inputs { files, ..Inputs::default() }, &crate::Files);
    let checked = program.check(&[]);
    let model = checked.model.unwrap_or_else(|| panic!("{}", crate::render(&program, &checked.diagnostics)));
    let task = Task { properties: vec![0], purpose, deadlock: Deadlock::Error, clocked: false };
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

/// Declares one test for each `name: Purpose, "text"`.
macro_rules! faults {
    ($($name:ident: $purpose:ident, $text:literal;)*) => {$(
        #[test]
        fn $name() {
            insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
                insta::assert_snapshot!(fault($text, Purpose::$purpose));
            });
        }
    )*};
}

faults! {
    out_of_range: Sample, "dtmc module m x : [0..2]; [] true -> (x'=x+1); endmodule P=? [ X X X X x=0 ]";
    out_of_range_in_a_family: Sample, "ctmc module m[i : 1..9] x : [0..6]; [] x=0 & i=7 -> (x'=i); endmodule P=? [ F x[1]=1 ]";
    out_of_bounds: Sample, "dtmc const a[2] = [1, 2]; module m x : int; [] true -> (x'=a[x]); endmodule P=? [ F x=9 ]";
    overflow: Sample, "dtmc module m x : int init 2; [] true -> (x'=x*x); endmodule P=? [ F x=9 ]";
    mod_by_zero: Sample, "dtmc module m x : int; [] true -> (x'=mod(5, x)); endmodule P=? [ F x=9 ]";
    negative_exponent: Sample, "dtmc module m x : int; [] true -> (x'=pow(2, x-1)); endmodule P=? [ F x=9 ]";
    not_an_integer: Sample, "dtmc module m x : int; [] true -> (x'=floor(1/x)); endmodule P=? [ F x=9 ]";
    empty_aggregate: Sample, "dtmc module m x : [0..9]; [] true -> (x'=min(i : 1..x, i)); endmodule P=? [ F x=9 ]";
    bad_draw: Sample, "dtmc module m x : int; [] true -> (x'=poisson(x-1)); endmodule P=? [ F x=9 ]";
    bad_weight: Sample, "ctmc module m x : int; [] true -> x-1 : (x'=x+1); endmodule P=? [ F x=9 ]";
    probability_sum: Sample, "dtmc module m x : int; [] true -> x/2 : (x'=9) + 0.4 : true; endmodule P=? [ F x=9 ]";
    deadlock: Sample, "dtmc module m x : [0..9]; [] x<2 -> (x'=x+1); endmodule P=? [ F x=9 ]";
    bad_flow: Sample, "hybrid step 0.5; module m x : double; flow x' = 1/x; endmodule P=? [ F<=9 x<0 ]";
    endless_firing: Sample, "hybrid module m x : int; [] true -> after(0) : (x'=1-x); endmodule P=? [ F<=9 x=9 ]";
    bad_score: Split, "dtmc module m x : int; [] true -> (x'=x+1); endmodule P=? [ F x=9 ] with splitting(score = x/x)";
    cannot_tilt: Tilt, "hybrid module m x : int; [] true -> after(1) : (x'=x+1); endmodule P=? [ F<=9 x=9 ]";
}
