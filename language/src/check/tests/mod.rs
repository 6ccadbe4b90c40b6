//! What sound texts become. The diagnostics have tests of their own, as snapshots.

mod bounds;
mod remainders;

use smc_model::expr::{Evaluator, Expr, Op, Value};
use smc_model::formula::{Clock, Formula, Window};
use smc_model::{Action, Command, Excerpt, Query, Severity};

use crate::{Checked, Import, Inputs, Loader, Program, Source};

struct NoFiles;

impl Loader for NoFiles {
    fn load(&self, _: Import) -> Result<Source, String> {
        Err("no files".into())
    }
}

fn check(text: &str) -> Checked {
    let files = vec![Source { name: "model.smc".into(), text: text.into() }];
    let mut checked = Program::parse(Inputs { files, ..Inputs::default() }, &NoFiles).check(&[]);
    checked.diagnostics.retain(|diagnostic| diagnostic.severity == Severity::Error);
    checked
}

fn model(text: &str) -> Excerpt {
    let Checked { model, diagnostics } = check(text);
    assert_eq!(diagnostics, []);
    let model = model.unwrap();
    model.excerpt(&Vec::from_iter(0..model.properties.len())).unwrap()
}

fn codes(text: &str) -> Vec<&'static str> {
    check(text).diagnostics.iter().map(|diagnostic| diagnostic.code).collect()
}

fn formula(model: &Excerpt, property: usize) -> Formula {
    let Query::Formula(formula) = model.properties[property].question.as_ref().unwrap().query else {
        panic!("not `P`")
    };
    model.formulas.get(formula)
}

/// Asserts that each property is a condition that holds in the initial state.
fn hold_at_first(text: &str) {
    let model = model(text);
    assert!(!model.properties.is_empty());
    for (number, property) in model.properties.iter().enumerate() {
        let Formula::State(condition) = formula(&model, number) else { panic!("not a condition") };
        let value = Evaluator::new(&model.exprs, &model.initial).value(condition);
        assert_eq!(value.unwrap(), Value::Bool(true), "{}", property.text);
    }
}

/// Each copy of a command that is enabled at first, as `module [action] weight: assignments`.
fn enabled(text: &str) -> Vec<String> {
    let model = model(text);
    let describe = |command: &Command, copy: usize| {
        let mut evaluator = Evaluator::new(&model.exprs, &model.initial);
        command.counter.map(|counter| evaluator.bind(counter, copy as i64));
        let mut value = |expr: Expr| evaluator.value(expr).ok();
        value(command.guard).filter(|guard| guard.is_true())?;
        let action = command.action.and_then(&mut value).map_or(String::new(), |action| {
            let name = Action(action.as_int()).name();
            format!("{} {}", model.actions.names[name].0, action.as_int() - Action::named(name).0)
        });
        let weight = command.branches[0].weight;
        let mut line = format!("{} [{action}] {}:", value(command.module)?, value(weight)?);
        for assignment in &command.branches[0].assignments {
            let new = value(assignment.value).map_or("fault".into(), |new| new.to_string());
            line += &format!(" {}={new}", model.slot_name(value(assignment.slot)?.as_int() as usize));
        }
        Some(line)
    };
    let copies = |command: &Command| 0..model.exprs.copies(command.counter);
    model.commands.iter().flat_map(|command| copies(command).filter_map(|copy| describe(command, copy))).collect()
}

#[test]
fn operators_and_functions() {
    hold_at_first(
        "dtmc module m k : [0..9] init 7; n : [-9..9] init -1; endmodule
        function double half(double x) = x/2;
        const double w[3] = [1, 2, 5];
        P=? [ k/2=3.5 & floor(-k/2)=-4 & ceil(half(k))=4 & round(n*1.5)=-1 & mod(n, 5)=4 ]
        P=? [ -k^2=49 & 2^3^(k-5)=512 & k-2-1=4 & func(max, n, k, 2)=7 & abs(log(k+1, 2)-3)<1e-9 ]
        P=? [ !k=6 & (k=1 => k=2 => k=3) & (k=1 <=> n=1) & (k<5 ? 1 : k<8 ? 2.5 : 3)=2.5 & w[k-5]=5 ]
        P=? [ sum(i : 1..100, i)=5050 & sum(i : 1..k, i)=28 & sum(i : 1..20, count(j : 1..i, true))=210 ]
        P=? [ forall(i : 1..0, false) & !exists(i : 1..0, true) & min(i : 0..2, w[i])=1 & \"init\" ]",
    );
}

#[test]
fn renaming_reaches_into_formulas_and_composes() {
    let text = "ctmc const K = 1; const L = 3; const M = 5; formula next = x+K;
        module a x : [0..9] init K; [go] true -> (x'=next); endmodule
        module b = a [x=y, K=L, go=went] endmodule
        module c = b [y=z, L=M] endmodule";
    assert_eq!(enabled(text), ["0 [go 0] 1: x=2", "1 [went 0] 1: y=6", "2 [went 0] 1: z=10"]);
}

#[test]
fn renaming_changes_functions_but_not_their_namesakes() {
    let text = "ctmc module a floor : [0..9]; [] true -> min(2, 3) : (floor'=floor(1.5) + func(min, 0, 4)); endmodule
        module b = a [floor=storey, min=max] endmodule
        module c x : [0..9]; [] true -> (x'=floor(1.5) + min(i : 0..2, i)); endmodule
        module d = c [x=y, floor=ceil, min=max] endmodule";
    assert_eq!(enabled(text), ["0 [] 2: floor=1", "1 [] 3: storey=5", "2 [] 1: x=1", "3 [] 1: y=4"]);
}

#[test]
fn renaming_may_lead_to_a_formula_or_change_its_namesake() {
    let text = "ctmc const K = 1; formula go = 2; formula n = 9; formula spare = 3;
        module a [go] true -> go*K : true; endmodule
        module b = a [go=went, K=spare, spare=n] endmodule
        template T() n : [0..9] init 4; [] true -> n : true; endtemplate
        module c = T() [n=own] endmodule";
    assert_eq!(enabled(text), ["0 [go 0] 2:", "1 [went 0] 6:", "2 [] 4:"]);
}

#[test]
fn corners_of_the_language_of_prism() {
    hold_at_first(
        "dtmc module m k : [0..9] init 1; b : bool; endmodule
        P=? [ true = !b & !(true = !b & b) & b != !k=2 & min(2.5)=2.5 & max(k)=1 ]
        P=? [ log(8, k)!=log(8, k) & log(8, k-1)!=log(8, k-1) & log(8, -k)!=log(8, -k) & log(0, k+1)<-1e300 ]",
    );
}

#[test]
fn loops_that_depend_on_the_member() {
    let text = "ctmc
        module m[i : 1..3]
          a : array [0..2] of [0..10*i] init i;
          for j : 1..i-1 [pass[10*i+j]] true -> a[j] : (a[j]'=a[j][0]); endfor
        endmodule
        module last [] true -> true; endmodule";
    let lines = ["1 [pass 21] 2: a[2][1]=1", "2 [pass 31] 3: a[3][1]=1", "2 [pass 32] 3: a[3][2]=2", "3 [] 1:"];
    assert_eq!(enabled(text), lines);
}

#[test]
fn a_family_made_from_a_template() {
    let text = "ctmc template T(int top, double speed) n : [0..top] init top; [] n>0 -> speed : (n'=n-1); endtemplate
        module m[i : 0..1] = T(i+4, i/2) [n=k] endmodule";
    assert_eq!(enabled(text), ["0 [] 0: k[0]=3", "1 [] 0.5: k[1]=4"]);
}

#[test]
fn indices_that_meet_in_one_update_are_a_fault() {
    let text = "dtmc module m a : array [0..1] of int;
        for i : 0..1 [] true -> (a[0]'=1) & (a[i]'=2); endfor endmodule";
    assert_eq!(enabled(text), ["0 [] 1: a[0]=1 a[0]=fault", "0 [] 1: a[0]=1 a[1]=2"]);
}

#[test]
fn members_may_share_an_action_if_they_write_different_globals() {
    let text = "dtmc global g : array [0..1] of int; global h : int;
        module m[i : 0..1] [t] true -> (g[i]'=1); [u] i=0 -> (h'=1); endmodule";
    assert_eq!(enabled(text), ["0 [t 0] 1: g[0]=1", "1 [t 0] 1: g[1]=1", "0 [u 0] 1: h=1"]);
}

#[test]
fn mass_action_counts_combinations() {
    let text = "species A = 5, B = 2, C;
        reaction 2 A + B + A -> C + B @ 0.5; reaction C -> @ 1; reaction -> 2 C @ rate A;";
    assert_eq!(enabled(text), ["0 [] 10: A=2 C=1", "0 [] 5: C=2"]);
}

#[test]
fn an_argument_is_drawn_once() {
    let model = model(
        "dtmc function double pick(bool b, double x) = b ? x : -x;
        module m b : bool; y : double; [] true -> (y'=pick(b, normal(0, 1))); endmodule",
    );
    assert_eq!(model.exprs.node(model.commands[0].branches[0].assignments[0].value).op, Op::Let);
}

#[test]
fn init_blocks_with_one_solution() {
    let solve = |variables: &str, condition: &str| {
        model(&format!("dtmc {variables} init {condition} endinit")).initial.to_vec()
    };
    assert_eq!(solve("global x : [0..999]; global y : [0..999];", "x+y=1000 & x-y=400"), [700, 300]);
    assert_eq!(solve("global n : int; global b : bool; global d : double;", "n=-3 & !b & d=0"), [-3i64 as u64, 0, 0]);
    assert_eq!(solve("global n : int; global m : int;", "n=m+1 & m=4"), [5, 4]);
    assert_eq!(solve("global x : [0..1]; global a : array [0..1] of bool;", "a[x] & !a[0]"), [1, 0, 1]);
    assert_eq!(solve("module m[i : 0..2] x : [i..2]; endmodule", "sum(i : 0..2, x[i])=3"), [0, 1, 2]);
    let many = solve("global a : array [0..4999] of [0..9];", "forall(i : 0..4999, a[i]=mod(i, 10))");
    assert_eq!(many, (0..5000).map(|i| i % 10).collect::<Vec<_>>());
}

#[test]
fn windows() {
    let window = |kind: &str, bound: &str| {
        let model = model(&format!("{kind} global b : bool; P=? [ F{bound} b ]"));
        let Formula::Until { window, .. } = formula(&model, 0) else { panic!("not `U`") };
        window
    };
    let (steps, time) = (Window::ALWAYS, Window { clock: Clock::Time, ..Window::ALWAYS });
    assert_eq!(window("dtmc", "<4"), Window { closes: 3.0, ..steps });
    assert_eq!(window("ctmc", ">#4"), Window { opens: 5.0, ..steps });
    assert_eq!(window("ctmc", "<4"), Window { closes: 4.0, closes_strictly: true, ..time });
    assert_eq!(window("ctmc", ">0"), Window { opens_strictly: true, ..time });
    assert_eq!(window("ctmc", "=1.5"), Window { opens: 1.5, closes: 1.5, ..time });
    assert_eq!(window("ctmc", ">=0"), Window::ALWAYS);
}

#[test]
fn shared_formulas_are_expanded_once() {
    let formulas: String = (1..=60).map(|n| format!("formula f{n} = f{0} + f{0};", n - 1)).collect();
    hold_at_first(&format!("dtmc global x : [0..1] init 1; formula f0 = x; {formulas} P=? [ f60 = pow(2, 60) ]"));
}

#[test]
fn long_and_deep_texts_need_no_large_stack() {
    hold_at_first(&format!("dtmc global x : [0..9] init 2; P=? [ {} = 100000 ]", vec!["x"; 50_000].join("+")));
    let chain: String = (0..20_000).map(|n| format!("const c{n} = c{} + 1;", n + 1)).collect();
    hold_at_first(&format!("dtmc global x : bool; {chain} const c20000 = 0; P=? [ c0 = 20000 ]"));
    let (open, close) = ("for i : 0..0 ".repeat(100_000), "endfor ".repeat(100_000));
    assert_eq!(codes(&format!("dtmc module m {open} [] true -> true; {close} endmodule")), ["too-deep"]);
}

#[test]
fn a_family_is_not_written_out() {
    let model = model("ctmc module m[i : 0..99999] b : bool; [t[i]] !b[mod(i+1, 100000)] -> (b'=true); endmodule");
    assert_eq!((model.initial.len(), model.commands.len()), (100_000, 1));
    assert!(model.exprs.node_count() < 100);
}

#[test]
fn calls_that_multiply_without_end_are_refused() {
    let calls = (1..=60).map(|n| format!("function int f{n}(int x) = f{0}(2*x) + f{0}(2*x+1);", n - 1));
    let text =
        format!("dtmc global y : int; function int f0(int x) = x; {} formula g = f60(y);", calls.collect::<String>());
    assert_eq!(codes(&text), ["too-large"]);
}
