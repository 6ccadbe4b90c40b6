//! What machine code is given, and the few functions that it calls.

use smc_model::expr::{self, Function};
use smc_runtime::{Dealer, Distribution};

/// The second parameter of a kernel, after its frame. See [`Argument`](crate::ir::Argument).
#[repr(C)]
pub struct Context {
    /// The kernel also leaves its last value here.
    pub cursor: *const u64,
    pub last_cursor: *const u64,
    pub last_step: u64,
    pub goes_on: bool,
    pub level: f64,
    pub generator: *mut Dealer,
    pub tables: *const u64,
}

pub extern "C" fn real_power(base: f64, exponent: f64) -> f64 {
    libm::pow(base, exponent)
}

pub extern "C" fn real_function(argument: f64, function: usize) -> f64 {
    Function::ALL[function].apply(argument)
}

pub extern "C" fn integer_power(base: i64, exponent: i64, result: &mut i64) -> bool {
    expr::power(base, exponent).map(|power| *result = power).is_none()
}

pub extern "C" fn draw(a: u64, b: u64, result: &mut u64, law: usize, dealer: &mut Dealer) -> bool {
    dealer.draw(Distribution::ALL[law], a, b).map(|drawn| *result = drawn).is_none()
}

pub extern "C" fn floor(x: f64) -> f64 {
    x.floor()
}

pub extern "C" fn ceil(x: f64) -> f64 {
    x.ceil()
}
