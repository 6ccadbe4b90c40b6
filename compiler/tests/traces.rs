//! A follower must give a recorded path the value that the model's own kernel gave it.

use smc_compiler::{Deadlock, Task};
use smc_language::{Import, Inputs, Loader, Program, Recorded, Source};
use smc_runtime::{Kernel, Needs, Random, Stop, Stream, Until};

struct NoImports;

impl Loader for NoImports {
    fn load(&self, _: Import) -> Result<Source, String> {
        Err("no imports".into())
    }
}

const QUEUE: &str = "module queue
  n : [0..5];
  up : bool init true;
  [] true -> 0.4 : (n'=min(n+1, 5)) + 0.4 : (n'=max(n-1, 0)) + 0.2 : (up'=!up);
endmodule";

const PROPERTIES: &str = "rewards up : n; endrewards
P=? [ F<=10 n=3 ];
P=? [ up U[2,6] n>=1 ];
P=? [ X X up ];
P=? [ F<=#7 mod(n, 3)=2 ];
P=? [ F<=12 G<=3 (n>0 & up=true) ];
P=? [ G<=12 (!up => F<=4 up) ];
P=? [ F<=9 (n>0 & (up U[1,3] G<=2 n<2)) ];
R=? [ C<=9 ];
R=? [ I=5 ];
R=? [ F n=2 ];";

fn parse(text: String) -> Program {
    Program::parse(Inputs { files: vec![Source { name: "test".into(), text }], ..Inputs::default() }, &NoImports)
}

#[test]
fn a_recorded_path_has_the_value_that_it_had_when_it_was_run() {
    for (kind, has_time) in [("ctmc", true), ("dtmc", false)] {
        let model = parse(format!("{kind}\n{QUEUE}\n{PROPERTIES}")).check(&[]).model.unwrap();
        let program = parse(PROPERTIES.into());
        let mut needs = program.needs(&[]).unwrap();
        needs.sort_by(|a, b| a.name.cmp(&b.name));
        let variables: Vec<_> = needs
            .into_iter()
            .map(|need| Recorded { name: need.name, ty: need.ty, indices: None, span: need.span })
            .collect();
        let checked = program.check_recorded(&variables, has_time, &[]);
        let recorded = checked.model.unwrap_or_else(|| panic!("{:?}", checked.diagnostics));
        for property in 0..model.properties.len() {
            let task = Task { properties: vec![property], needs: Needs::NONE, deadlock: Deadlock::Stay, clocked: true };
            let (kernel, mut follower) = (
                smc_compiler::compile(&model, &task).unwrap(),
                smc_compiler::follower(&recorded, property, false).unwrap(),
            );
            // It draws as the other does, and goes on past the verdict.
            let endless = smc_compiler::compile(&model, &Task { properties: vec![], ..task }).unwrap();
            let mut values = Vec::new();
            for seed in 0..100 {
                let mut frame = kernel.start().clone();
                kernel.advance(&mut frame, &mut Random::new(Stream::new(seed)), Until::step(1000));
                let expected = frame.value(0).unwrap();

                let (mut path, mut random) = (endless.start().clone(), Random::new(Stream::new(seed)));
                let (mut rows, mut before) = (Vec::new(), 0.0);
                for step in 1..frame.steps() + 3 {
                    let stay = path.time() - std::mem::replace(&mut before, path.time());
                    rows.extend([stay.to_bits(), endless.slot(&path, 0), endless.slot(&path, 1)]);
                    endless.advance(&mut path, &mut random, Until::step(step));
                }
                let stop = rows
                    .chunks(3 * (1 + seed as usize % 9))
                    .map(|rows| follower.read(rows))
                    .find(|&stop| stop != Stop::Paused);
                assert_eq!(stop.unwrap_or_else(|| follower.end()), Stop::Done, "{kind} {property} {seed}");
                let value = follower.take().value.unwrap();
                assert!((value - expected).abs() < 1e-9, "{kind} {property} {seed}: {value} for {expected}");
                values.push(value);
            }
            assert!(values.iter().any(|&value| value != values[0]), "{kind} {property} tests nothing");
        }
    }
}
