//! Where a moment lies in the window of an operator. Moments that tie with an end are taken to be at it.

use smc_model::expr::{Expr, Exprs, Op};
use smc_model::formula::{Clock, Window};

use crate::frame::time::Moment;

/// The ends of a window, as moments.
pub(super) trait Ends: Copy {
    fn window(self) -> Window;

    /// When it opens, for an operator whose clock starts at a moment.
    fn opening(self, exprs: &Exprs, start: Moment) -> Moment {
        start.after(exprs, exprs.double(self.window().opens))
    }

    /// When it closes. That is finite, so that even an endless window closes before a trapped state is left.
    fn closing(self, exprs: &Exprs, start: Moment) -> Moment {
        match self.window().closes.is_finite() {
            true => start.after(exprs, exprs.double(self.window().closes)),
            false => Moment::plain(exprs.double(f64::MAX)),
        }
    }

    fn has_opened(self, exprs: &Exprs, moment: Moment, opening: Moment) -> Expr {
        match self.window().opens_strictly {
            _ if self.window().opens_at_once() => exprs.bool(true),
            true => self.opens_before(exprs, moment, opening),
            false => opening.compare(exprs, Op::AtMost, moment.latest(exprs, self.window().opens)),
        }
    }

    /// Whether a state that is left at a moment is still occupied when the window opens.
    fn opens_before(self, exprs: &Exprs, moment: Moment, opening: Moment) -> Expr {
        opening.compare(exprs, Op::Less, moment.earliest(exprs, self.window().opens))
    }

    /// Whether a state in the window is only the end of the stay before it: the flows have led to it, and a command leaves it as
    /// the window opens. A model without flows would not have such a state, so its goal does not count, unless the flows
    /// have ended the left side of the `U` there.
    fn is_passed_over(self, exprs: &Exprs, has_flowed: Expr, leave: Moment, opening: Moment) -> Expr {
        match self.window() {
            window if window.opens_at_once() || window.clock == Clock::Steps => exprs.bool(false),
            _ => exprs.and(has_flowed, exprs.not(self.opens_before(exprs, leave, opening))),
        }
    }

    fn has_not_closed(self, exprs: &Exprs, moment: Moment, closing: Moment) -> Expr {
        let op = if self.window().closes_strictly { Op::Less } else { Op::AtMost };
        self.against_closing(exprs, moment).compare(exprs, op, closing)
    }

    /// A moment without slack that is on the same side of the window's end, if a tie is taken as one.
    fn against_closing(self, exprs: &Exprs, moment: Moment) -> Moment {
        if self.window().closes_strictly {
            moment.latest(exprs, self.window().closes)
        } else {
            moment.earliest(exprs, self.window().closes)
        }
    }
}

impl Ends for Window {
    fn window(self) -> Window {
        self
    }
}
