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
//! A kernel that will go on exits before the step has changed the state or passed over a random number, so it resumes from the top.

use smc_model::Kind;
use smc_model::expr::{Expr, Op};
use smc_runtime::Layout;

use super::Emitter;
use crate::ir::{self, Address, Argument, Block, Code, Exit, Format, Test, Value, Variable};
use crate::step::{Decision, Race, Tactic};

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
    pub fn load(code: &Code, frame: Value) -> Self {
        let time = code.load(Format::REAL, Address(frame, 8 * Layout::TIME as i32));
        Self {
            steps: code.variable(code.load(Format::INT, Address(frame, 8 * Layout::STEPS as i32))),
            time: code.variable(time),
            leave: code.variable(time),
            stay: code.variable(code.real(0.0)),
            chance: code.declare(ir::Type::Real),
            cursor: code.variable(code.argument(Argument::Cursor)),
            last_cursor: code.argument(Argument::LastCursor),
            limit: code.variable(code.int(0)),
            journalled: code.variable(code.int(0)),
        }
    }
}

impl Blocks {
    pub fn new(code: &Code) -> Self {
        let (hot, cold) = (|name| code.named(code.block(), name), |name| code.named(code.cold_block(), name));
        let [commit, settle, finish, finish_quietly] = ["commit", "settle", "finish", "finish quietly"].map(hot);
        let ([arrive, depart], [dead, trapped, alert]) =
            (["arrive", "depart"].map(hot), ["dead", "trapped", "alert"].map(cold));
        let attend = ["arriving", "staying", "faulting", "dying"].map(cold);
        let exits = ["done", "level", "paused", "fault", "refill", "grow"].map(cold);
        Self { attend, dead, trapped, commit, settle, finish, finish_quietly, arrive, alert, depart, exits }
    }

    pub fn exit(&self, exit: Exit) -> Block {
        self.exits[exit as usize]
    }
}

impl Emitter<'_> {
    pub(super) fn kernel(&mut self) {
        let (code, plan, blocks) = (self.code, self.plan, self.blocks);
        if let Decision::Race(Race { tactic: Tactic::InRegisters(vectors), .. }) = &plan.step {
            self.vectors = self.load_registers(&vectors.variables);
        }
        self.open();
        if let Some(viewer) = plan.viewer.as_ref().filter(|own| own.words.request.is_some()) {
            let view = code.named(code.cold_block(), "view");
            code.leave_if(code.load(Format::BOOL, self.cell(viewer.is_asked)), view);
            code.jump(blocks.arrive);
            self.part(view, |emitter| {
                emitter.script(&viewer.script);
                code.jump(blocks.exit(Exit::Paused));
            });
        } else {
            code.jump(blocks.arrive);
        }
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
            emitter.step_with_foresight(&plan.step);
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

    /// Gives a new path its own initial values.
    fn open(&mut self) {
        let (code, Some((has_opened, script))) = (self.code, &self.plan.opening) else { return };
        let (open, after) = (code.named(code.cold_block(), "open"), code.block());
        code.branch(code.load(Format::BOOL, self.cell(*has_opened)), after, open);
        self.part(open, |emitter| {
            emitter.script(script);
            if let Decision::Race(Race { tactic: Tactic::InRegisters(vectors), .. }) = &emitter.plan.step {
                let fresh = emitter.load_registers(&vectors.variables);
                emitter.vectors.iter().zip(fresh).for_each(|(old, new)| code.set(old.1, code.get(new.1)));
            }
            code.jump(after);
        });
        code.enter(after);
    }

    /// Writes the code that starts in a block, where nothing is known.
    fn part(&mut self, block: Block, write: impl FnOnce(&mut Self)) {
        self.code.enter(block);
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
        self.code.compare(Test::Above, self.code.get(self.registers.cursor), self.registers.last_cursor)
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
        let (score, so_far) = (self.value(score), code.load(Format::REAL, self.word(Layout::SCORE)));
        let highest = code.select(code.compare(Test::Less, so_far, score), score, so_far);
        code.store(self.word(Layout::SCORE), highest);
        code.leave_if(code.compare(Test::Greater, highest, code.argument(Argument::Level)), above_level);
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
        self.code.compare(Test::AboveOrAt, self.code.get(self.registers.steps), step)
    }

    fn last_step(&self) -> Value {
        self.code.argument(Argument::LastStep)
    }

    /// Makes room in the queue and, now and then, looks whether the path is trapped.
    fn alert(&mut self) {
        let (code, plan, steps) = (self.code, self.plan, self.code.get(self.registers.steps));
        if let Some(queue) = &plan.monitor.queue {
            // A sweep also writes the row after the last.
            let end = code.add(self.value(queue.base), self.value(queue.capacity));
            code.leave_if(self.has_reached(code.plus(code.max(end, code.int(1)), -1)), self.blocks.exit(Exit::Grow));
        }
        let is_last = self.has_reached(self.last_step());
        let goes_on = code.argument(Argument::GoesOn);
        code.store(self.cell(plan.monitor.signals.is_urgent), code.select(goes_on, code.bool(false), is_last));
        let next = self.blocks.attend[Occasion::Arriving as usize];
        if let Some(probe) = &plan.probe {
            code.leave_unless(code.or(is_last, self.has_reached(code.load(Format::INT, self.cell(probe.due)))), next);
            code.store(self.cell(probe.due), code.plus(code.mul(steps, code.int(4)), probe.interval as i64));
            self.store_registers();
            self.on_fault = next;
            code.store(self.cell(plan.monitor.signals.is_trapped), self.value(probe.is_trapped));
        }
        code.jump(next);
    }

    fn attend(&mut self) {
        let (code, plan, blocks, registers) = (self.code, self.plan, self.blocks, self.registers);
        let signals = plan.monitor.signals;
        let [arriving, staying, faulting, dead] = blocks.attend;
        let (occasion, script) = (code.declare(ir::Type::Int), code.named(code.cold_block(), "attend"));

        let begin = |block: Block, number: Occasion| {
            code.enter(block);
            code.set(occasion, code.int(number as i64));
        };
        let raise = |emitter: &Self, signal| code.store(emitter.cell(signal), code.bool(true));

        code.enter(blocks.dead);
        code.jump(if plan.dead_faults { faulting } else { dead });
        code.enter(blocks.trapped);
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
        code.set(registers.leave, code.real(f64::INFINITY));
        code.jump(script);

        self.part(script, |emitter| {
            emitter.store_registers();
            emitter.script(&plan.monitor.attend);
            emitter.leave_if(plan.monitor.is_done, blocks.exit(Exit::Done));
            let mut limit = code.min_unsigned(emitter.last_step(), code.int_of(emitter.value(plan.monitor.step_alarm)));
            if let Some(probe) = &plan.probe {
                limit = code.min_unsigned(limit, code.load(Format::INT, emitter.cell(probe.due)));
            }
            let is = |number: Occasion| code.compare(Test::Equal, code.get(occasion), code.int(number as i64));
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
        let (reason, leave) = (code.declare(ir::Type::Int), code.named(code.cold_block(), "exit"));
        for exit in Exit::ALL {
            code.enter(self.blocks.exit(exit));
            code.set(reason, code.int(exit as i64));
            if exit == Exit::Fault {
                self.recover();
            }
            let draws = !matches!(self.plan.step, Decision::Recorded | Decision::Listing(_));
            if exit == Exit::Done && self.plan.kind != Kind::Dtmc && draws {
                // The verdict may rest on a stay that was drawn but not ended. The next path must not get it too.
                self.skip_uniform();
            }
            code.jump(leave);
        }
        code.enter(leave);
        self.store_registers();
        let steps = code.get(registers.steps);
        code.store(self.word(Layout::STEPS), steps);
        code.store(
            self.word(Layout::TIME),
            if self.plan.kind == Kind::Dtmc { code.real_of(steps) } else { code.get(registers.time) },
        );
        code.give(code.get(reason), code.get(registers.cursor));
    }
}
