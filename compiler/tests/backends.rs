//! The kernel IR: what it is for a few small models, and that every backend does the same with it.

use smc_compiler::{Backend, Compiled, Deadlock, Stage, Target, Task, Tuning};
use smc_language::{Import, Inputs, Program, Source};
use smc_model::Model;
use smc_runtime::{Appetite, Kernel, Needs, Random, Stop, Stream, Until};

/// Between them they reach every way to decide a step, every kind of monitor and every operation.
const MODELS: [&str; 7] = [
    "ctmc species A = 50, B = 50, C;
     reaction A + B -> C @ 0.1; reaction C -> A + B @ 1.0; reaction 2 C -> A @ 0.01;
     rewards true : C; [] true : 1; endrewards
     P=? [ F<=0.5 C>30 ] P=? [ G<=2 (C>20 => F<=0.1 C<20) ] R=? [ C<=1 ] R=? [ I=1 ]",
    "ctmc module m a : [0..9]; b : [0..9]; up : bool;
       [] a<9 -> 4 : (a'=a+1); [] a>0 & b<9 & !up -> 2 : (a'=a-1) & (b'=b+1);
       [] a>0 & !up -> 0.2 : (up'=true); [] up & b<9 -> 2 : (up'=false) & (b'=min(b+1, a)); [] b>0 -> 4 : (b'=b-1);
     endmodule
     P=? [ F<=3 a=9 ] P=? [ F<=4 (a>2 U[0.1,1] G<=0.5 F<=0.2 b>0) ]",
    "ctmc module m q : array [0..8] of [0..5];
       [] q[0]<5 -> 1 : (q[0]'=q[0]+1); [] q[8]>0 -> 0.1 : (q[8]'=0); [] q[1]>0 -> 0.1 : (q[1]'=q[2]);
       for i : 0..7 [] q[i]>0 & q[i+1]<5 -> 2*q[i] : (q[i]'=q[i]-1) & (q[i+1]'=q[i+1]+1); endfor
     endmodule
     P=? [ F<=9 q[8]=2 ]",
    "dtmc module m s : [0..7]; n : int init 3; r : double init 0.5;
       [] s=0 -> 0.5 : (s'=1) + 0.5 : (s'=2);
       [] s=1 -> (s'=3) & (n'=floor(r*7) - ceil(r*n/9) + round(-r));
       [] s=2 -> (s'=4) & (n'=mod(n*n - 50, n + 100) + pow(s, mod(n, 3)));
       [] s=3 -> (s'=5) & (r'=min(r, max(sqrt(r), abs(sin(r)))) + pow(r, 0.5) / 9);
       [] s=4 -> (s'=6) & (r'=uniform(0, 3)) & (n'=abs(-n) + poisson(2));
       [] s=5 -> r/(1+r) : (s'=7) + 1/(1+r) : (s'=0) & (r'=n>2 ? r/2 : exp(-r));
       [] s=6 -> (s'=1); [] s=7 -> (s'=0);
     endmodule
     rewards true : r; endrewards
     P=? [ F<=40 G<=3 n>9 ] R=? [ F s=7 ]",
    "dtmc module a x : [0..3]; [] x<3 -> (x'=x+1); [] x>0 & y>0 -> 0.5 : (x'=0) + 0.5 : (x'=x-1); endmodule
     module b = a [x=y, y=z] endmodule module c = a [x=z, y=x] endmodule
     P=? [ F<=30 x+y+z=9 ]",
    "ctmc const N = 100;
     module cell[i : 0..N-1] p : [0..2];
       [] p=0 -> 0.1 + p[mod(i+1, N)] : (p'=1); [] p=1 -> 1 + i/N : (p'=2); [reset] true -> (p'=0);
     endmodule
     P=? [ F<=#200 count(i : 0..N-1, p[i]=2) > 9 ]",
    "hybrid step 0.05; module tank level : double init 2.0; open : bool;
       flow level' = open ? -0.5*sqrt(abs(level)) : 1.0;
       [] !open & level>=5 -> after(0) : (open'=true);
       [] open -> after(weibull(2.0, 1.5)) : (open'=false) & (level'=level + normal(0, 0.01));
       [] open -> 0.1 : (level'=level/2);
     endmodule
     P=? [ G<=9 level>1.9 ]",
];

fn model(text: &str) -> Model {
    let files = vec![Source { name: "model.smc".into(), text: text.into() }];
    let inputs = Inputs { files, ..Inputs::default() };
    let checked = Program::parse(inputs, &|_: Import| Err(String::new())).check(&[]);
    checked.model.unwrap_or_else(|| panic!("{:#?}", checked.diagnostics))
}

fn task(properties: Vec<usize>, needs: Needs) -> Task {
    Task { properties, needs, deadlock: Deadlock::Stay, clocked: false }
}

/// Tries each model under each tuning, and with its branches tilted.
fn for_each_kernel(test: impl Fn(&Model, &Task, &Tuning)) {
    let mut plans = String::new();
    for model in MODELS.map(model) {
        let all = task((0..model.properties.len()).collect(), Needs::NONE);
        let sampled = Tuning::variants().into_iter().map(|tuning| (all.clone(), tuning));
        let tilted = model.flows.is_empty().then(|| (task(vec![0], Needs::LIKELIHOOD), Tuning::default()));
        for (task, tuning) in sampled.chain(tilted) {
            plans += &smc_compiler::emit_with(&model, &task, Stage::Ir, &tuning, Target::Host).expect("it has a plan");
            test(&model, &task, &tuning);
        }
    }
    for way in [
        "switch",
        "in vector registers",
        "by a table of changes",
        "by a guard mask",
        "any term of kept",
        "blended",
        "or after",
        "row",
    ] {
        assert!(plans.contains(way), "no plan has `{way}`");
    }
}

/// Checks that an backend takes the same paths as this machine's code does, to the last bit of the frame.
fn assert_same_paths(backend: Backend, paths: u64) {
    for_each_kernel(|model, task, tuning| {
        let compile = |backend| smc_compiler::compile_with(model, task, tuning, backend).expect("it compiles");
        let kernels = [Backend::HOST, backend].map(compile);
        for seed in 0..paths {
            let [own, other] = kernels.each_ref().map(|kernel: &Compiled| {
                let mut frame = kernel.start().clone();
                (kernel.advance(&mut frame, &mut Random::new(Stream::new(seed)), Until::step(2000)), frame.words)
            });
            assert_eq!(own.0, Stop::Done);
            assert_eq!(own, other);
        }
    });
}

#[test]
fn the_evaluator_takes_the_same_paths() {
    assert_same_paths(Backend::Evaluator, 3);
}

/// With only SSE2, Cranelift calls a function to round, and its vector instructions need aligned operands.
#[test]
#[cfg(all(target_arch = "x86_64", unix))]
fn the_oldest_x86_64_takes_the_same_paths() {
    assert_same_paths(Backend::Native(Target::Named("x86_64-unknown-linux-gnu")), 20);
}

#[test]
fn kernels_compile_for_aarch64() {
    for_each_kernel(|model, task, tuning| {
        let target = Target::Named("aarch64-unknown-linux-gnu");
        let assembly = smc_compiler::emit_with(model, task, Stage::Asm, tuning, target).unwrap();
        assert!(assembly.contains("ldr x"), "{assembly}");
    });
}

#[test]
fn a_processor_without_a_code_generator_is_an_error() {
    let (task, target) = (task(vec![0], Needs::NONE), Target::Named("sparc64-unknown-linux-gnu"));
    let error = smc_compiler::emit_with(&model(MODELS[0]), &task, Stage::Asm, &Tuning::default(), target).unwrap_err();
    assert_eq!(error.code, "code-generation");
}

#[test]
fn small_models_have_these_kernels() {
    let cases = [
        ("coin", "dtmc module m x : [0..2]; [] x=0 -> 0.3 : (x'=1) + 0.7 : (x'=2); endmodule P=? [ F x=1 ]"),
        (
            "family",
            "ctmc module m[i : 1..12] up : bool; [] !up -> i : (up'=true); endmodule R=? [ C<=1 ] rewards true : 1; endrewards",
        ),
        ("timer", "hybrid module m lit : bool; [] !lit -> after(2) : (lit'=true); endmodule P=? [ F<=3 lit ]"),
    ];
    for (name, text) in cases {
        let stages = [Stage::Ir, Stage::Kernel]
            .map(|stage| smc_compiler::emit(&model(text), &task(vec![0], Needs::NONE), stage).unwrap());
        insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
            insta::assert_snapshot!(name, format!("{text}\n\n{}", stages.join("\n")));
        });
    }
}

#[test]
fn a_kernel_is_the_same_whatever_else_the_file_asks() {
    for text in MODELS {
        let others = "P=? [ F<=7 true ] P=? [ X X 7=3+4 ] P=? [ F<=2 forall(i : 0..40, i<41) ]";
        let (own, properties) = text.split_at(text.find("P=?").unwrap());
        let last = &properties[properties.rfind("=?").unwrap() - 1..];
        let [alone, among] = [format!("{own} {last}"), format!("{own} {others} {properties}")].map(|text| {
            let model = model(&text);
            smc_compiler::emit(&model, &task(vec![model.properties.len() - 1], Needs::NONE), Stage::Kernel).unwrap()
        });
        assert!(alone == among, "{text}");
    }
}

/// Such a path moves the cursor and never asks for a refill, so a run of them takes it far past the numbers.
#[test]
fn a_path_that_is_decided_at_once_reads_no_number() {
    let model = model("ctmc module m x : [0..1]; [] true -> 2 : (x'=1-x); endmodule P=? [ F x=0 ]");
    let kernel = smc_compiler::compile(&model, &task(vec![0], Needs::NONE)).unwrap();
    let mut random = Random::new(Stream::new(1));
    let appetite = Appetite { per_step: 1, exponentials: false };
    *random.unused(appetite).cursor = 1 << 50;
    assert_eq!(kernel.advance(&mut kernel.start().clone(), &mut random, Until::step(9)), Stop::Done);
    assert!(*random.unused(appetite).cursor >= 1 << 50, "the buffer was filled again");
}
