//! The loop of a kernel.
//!
//! ```text
//!   entry ─► arrive ─► depart ─► the step ─► commit ─► settle ─► finish ─┐
//!            ▲  │        ▲          │                                    │
//!            │  ▼        │          ▼                                    │
//!            │ alert ─► attend ◄── an alarm, a trap or a fault           │
//!            └───────────────────────────────────────────────────────────┘
//! ```
//!
//! A kernel exits only between `arrive` and the step, or for good. All before that point can be repeated,
//! so it resumes from the top.

use smc_model::Kind;
use smc_model::expr::{Expr, Op};
use smc_runtime::Layout;

use super::Emitter;
use super::code::{Address, Block, Code, F64, FloatCC, I8, I64, IntCC, Value, Variable};
use crate::jit::{Context, Exit};
use crate::tactics::{Decision, Race, Tactic};

/// What is kept in registers.
#[derive(Clone, Copy)]
pub struct Registers {
    pub steps: Variable,
    pub time: Variable,
    pub leave: Variable,
    pub stay: Variable,
    pub chance: Variable,
    /// Points at the next uniform number.
    pub cursor: Variable,
    last_cursor: Value,
    /// The next step at which the monitors or the caller want attention.
    pub limit: Variable,
    /// The number of lines in the journal.
    pub journalled: Variable,
}

/// Why the monitors are attended to.
#[derive(Clone, Copy)]
pub enum Occasion {
    Arriving,
    /// The stay in the state has been drawn, and the step starts again afterwards.
    Staying,
    /// The path ends with a fault unless it turns out to have been decided.
    Faulting,
    Dead,
}

#[derive(Clone, Copy)]
pub struct Blocks {
    pub attend: [Block; 4],
    pub dead: Block,
    pub trapped: Block,
    pub commit: Block,
    pub settle: Block,
    pub finish: Block,
    /// Ends a step that changed nothing that the monitors watch.
    pub finish_quietly: Block,
    arrive: Block,
    alert: Block,
    depart: Block,
    exits: [Block; Exit::ALL.len()],
}

impl Registers {
    pub fn load(code: &Code, frame: Value, context: Value) -> Self {
        let time = code.load(F64, Address(frame, 8 * Layout::TIME as i32));
        Self {
            steps: code.variable(code.load(I64, Address(frame, 8 * Layout::STEPS as i32))),
            time: code.variable(time),
            leave: code.variable(time),
            stay: code.variable(code.f64const(0.0)),
            chance: code.declare(F64),
            cursor: code.variable(code.load(I64, Address(context, Context::CURSOR))),
            last_cursor: code.load(I64, Address(context, Context::LAST_CURSOR)),
            limit: code.variable(code.int(0)),
            journalled: code.variable(code.int(0)),
        }
    }
}

impl Blocks {
    pub fn new(code: &Code) -> Self {
        let [commit, settle, finish, finish_quietly, arrive, depart] = [(); 6].map(|()| code.block());
        let [dead, trapped, alert] = [(); 3].map(|()| code.cold_block());
        let (attend, exits) = ([(); 4].map(|()| code.cold_block()), Exit::ALL.map(|_| code.cold_block()));
        Self { attend, dead, trapped, commit, settle, finish, finish_quietly, arrive, alert, depart, exits }
    }

    pub fn exit(&self, exit: Exit) -> Block {
        self.exits[exit as usize]
    }
}

impl Emitter<'_, '_> {
    pub(super) fn kernel(&mut self) {
        let (code, plan, blocks) = (self.code, self.plan, self.blocks);
        if let Decision::Race(Race { tactic: Tactic::Lanes(lanes), .. }) = &plan.step {
            self.lanes = self.load_lanes(&lanes.variables);
        }
        code.jump(blocks.arrive);
        self.part(blocks.arrive, |emitter| {
            emitter.script(&plan.monitor.track);
            emitter.on_fault = blocks.alert;
            emitter.leave_if(plan.monitor.gate, blocks.alert);
            emitter.alert_if_due();
            // A tilted kernel brings its likelihood ratio up to date in `attend`.
            emitter.raise_score(if plan.tilt.is_some() { blocks.alert } else { blocks.exit(Exit::Level) });
            code.jump(blocks.depart);
        });
        self.part(blocks.depart, |emitter| {
            code.leave_if(emitter.is_short_of_numbers(), blocks.exit(Exit::Refill));
            emitter.on_fault = blocks.attend[Occasion::Faulting as usize];
            emitter.whole_step(&plan.step);
        });
        self.part(blocks.commit, |emitter| {
            emitter.commit();
            code.jump(blocks.settle);
        });
        self.part(blocks.settle, |emitter| {
            emitter.settle();
            code.jump(blocks.finish);
        });
        self.part(blocks.finish, |emitter| {
            emitter.count_step();
            code.jump(blocks.arrive);
        });
        self.part(blocks.finish_quietly, |emitter| {
            emitter.count_step();
            emitter.alert_if_due();
            code.jump(blocks.depart);
        });
        self.part(blocks.alert, Self::alert);
        self.attend();
        self.exits();
    }

    /// Writes the code that starts in a block, where nothing is known.
    fn part(&mut self, block: Block, write: impl FnOnce(&mut Self)) {
        self.code.open(block);
        self.on_fault = self.blocks.exit(Exit::Fault);
        self.scoped(write);
    }

    fn count_step(&self) {
        let (code, registers) = (self.code, self.registers);
        code.set(registers.steps, code.plus(code.get(registers.steps), 1));
        if self.plan.keeps_time && self.plan.kind != Kind::Dtmc {
            self.let_time_pass();
        }
    }

    fn is_short_of_numbers(&self) -> Value {
        self.code.icmp(IntCC::UnsignedGreaterThan, self.code.get(self.registers.cursor), self.registers.last_cursor)
    }

    /// Ends a step that changed nothing that the monitors watch, and goes on in a case of the next.
    pub(super) fn finish_quietly(&mut self, case: Block) {
        self.count_step();
        self.scopes.frame_changed();
        self.alert_if_due();
        self.code.branch(self.is_short_of_numbers(), self.blocks.exit(Exit::Refill), case);
    }

    fn alert_if_due(&mut self) {
        self.leave_if(self.plan.monitor.is_due, self.blocks.alert);
        self.code.leave_if(self.has_reached(self.code.get(self.registers.limit)), self.blocks.alert);
    }

    /// Keeps the highest score, and jumps to a block if that is above the level.
    fn raise_score(&mut self, above_level: Block) {
        let (code, plan) = (self.code, self.plan);
        let Some(score) = plan.monitor.score else { return };
        self.script(&plan.monitor.rescore);
        let (score, so_far) = (self.value(score), code.load(F64, self.word(Layout::SCORE)));
        let highest = code.select(code.fcmp(FloatCC::LessThan, so_far, score), score, so_far);
        code.store(self.word(Layout::SCORE), highest);
        code.leave_if(
            code.fcmp(FloatCC::GreaterThan, highest, code.load(F64, Address(self.context, Context::LEVEL))),
            above_level,
        );
    }

    /// Jumps to a block if a condition holds. That is rare, so each alternative gets a branch of its own.
    pub(super) fn leave_if(&mut self, condition: Expr, block: Block) {
        let (exprs, code) = (self.exprs, self.code);
        let alternatives = if exprs.size(condition) < 40 { exprs.chain(Op::Or, condition) } else { vec![condition] };
        for alternative in alternatives.into_iter().filter(|&alternative| !exprs.is_zero(alternative)) {
            code.leave_if(self.value(alternative), block);
        }
    }

    fn has_reached(&self, step: Value) -> Value {
        self.code.icmp(IntCC::UnsignedGreaterThanOrEqual, self.code.get(self.registers.steps), step)
    }

    fn last_step(&self) -> Value {
        self.code.load(I64, Address(self.context, Context::LAST_STEP))
    }

    /// Makes room in the queue and, now and then, looks whether the path is trapped.
    fn alert(&mut self) {
        let (code, plan, steps) = (self.code, self.plan, self.code.get(self.registers.steps));
        if let Some(queue) = &plan.monitor.queue {
            // A sweep also writes the row after the last.
            let end = code.iadd(self.value(queue.base), self.value(queue.capacity));
            code.leave_if(self.has_reached(code.plus(code.smax(end, code.int(1)), -1)), self.blocks.exit(Exit::Grow));
        }
        let is_last = self.has_reached(self.last_step());
        let goes_on = code.load(I8, Address(self.context, Context::GOES_ON));
        code.store(self.cell(plan.monitor.signals.is_urgent), code.select(goes_on, code.bool(false), is_last));
        let next = self.blocks.attend[Occasion::Arriving as usize];
        if let Some(probe) = &plan.probe {
            code.leave_unless(code.bor(is_last, self.has_reached(code.load(I64, self.cell(probe.due)))), next);
            code.store(self.cell(probe.due), code.plus(code.imul(steps, code.int(4)), probe.interval as i64));
            self.store_lanes();
            self.on_fault = next;
            code.store(self.cell(plan.monitor.signals.is_trapped), self.value(probe.is_trapped));
        }
        code.jump(next);
    }

    fn attend(&mut self) {
        let (code, plan, blocks, registers) = (self.code, self.plan, self.blocks, self.registers);
        let signals = plan.monitor.signals;
        let [arriving, staying, faulting, dead] = blocks.attend;
        let (occasion, script) = (code.declare(I64), code.cold_block());

        let begin = |block: Block, number: Occasion| {
            code.open(block);
            code.set(occasion, code.int(number as i64));
        };
        let raise = |emitter: &Self, signal| code.store(emitter.cell(signal), code.bool(true));

        code.open(blocks.dead);
        code.jump(if plan.dead_faults { faulting } else { dead });
        code.open(blocks.trapped);
        raise(self, signals.is_trapped);
        self.stand_still();
        code.jump(staying);
        begin(arriving, Occasion::Arriving);
        self.stand_still();
        code.jump(script);
        begin(staying, Occasion::Staying);
        code.jump(script);
        begin(faulting, Occasion::Faulting);
        if plan.monitor.queue.is_some() {
            self.recover();
            raise(self, signals.is_urgent);
            self.stand_still();
            code.jump(script);
        } else {
            code.jump(blocks.exit(Exit::Fault));
        }
        begin(dead, Occasion::Dead);
        raise(self, signals.is_trapped);
        self.stand_still();
        code.set(registers.leave, code.f64const(f64::INFINITY));
        code.jump(script);

        self.part(script, |emitter| {
            emitter.store_lanes();
            emitter.script(&plan.monitor.attend);
            emitter.leave_if(plan.monitor.is_done, blocks.exit(Exit::Done));
            let mut limit =
                code.umin(emitter.last_step(), code.fcvt_to_sint_sat(I64, emitter.value(plan.monitor.step_alarm)));
            if let Some(probe) = &plan.probe {
                limit = code.umin(limit, code.load(I64, emitter.cell(probe.due)));
            }
            let is = |number: Occasion| code.icmp(IntCC::Equal, code.get(occasion), code.int(number as i64));
            if plan.monitor.score.is_some() {
                // What a stay has shown counts towards the score of the next state.
                limit = code.select(is(Occasion::Staying), code.int(0), limit);
            }
            code.set(registers.limit, limit);
            code.leave_if(is(Occasion::Faulting), blocks.exit(Exit::Fault));
            code.leave_if(is(Occasion::Staying), blocks.depart);
            code.leave_if(is(Occasion::Dead), blocks.exit(Exit::Paused));
            emitter.raise_score(blocks.exit(Exit::Level));
            code.branch(emitter.has_reached(emitter.last_step()), blocks.exit(Exit::Paused), blocks.depart);
        });
    }

    /// Puts the state back if the solver was at work on it.
    fn recover(&mut self) {
        if let Some((_, script)) = &self.plan.solver {
            self.scoped(|emitter| emitter.script(script));
        }
    }

    fn exits(&mut self) {
        let (code, registers) = (self.code, self.registers);
        let (reason, leave) = (code.declare(I64), code.cold_block());
        for exit in Exit::ALL {
            code.open(self.blocks.exit(exit));
            code.set(reason, code.int(exit as i64));
            if exit == Exit::Fault {
                self.recover();
            }
            if exit == Exit::Done && self.plan.kind != Kind::Dtmc && !matches!(self.plan.step, Decision::Recorded) {
                // The verdict may rest on a stay that was drawn but not ended. The next path must not get it too.
                self.skip_uniform();
            }
            code.jump(leave);
        }
        code.open(leave);
        self.store_lanes();
        let steps = code.get(registers.steps);
        code.store(self.word(Layout::STEPS), steps);
        code.store(
            self.word(Layout::TIME),
            if self.plan.kind == Kind::Dtmc { code.fcvt_from_sint(F64, steps) } else { code.get(registers.time) },
        );
        code.store(Address(self.context, Context::CURSOR), code.get(registers.cursor));
        code.give(code.get(reason));
    }
}
