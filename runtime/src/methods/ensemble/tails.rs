//! Takes one step again and again, with some of its draws forced into their tails.

use rand::RngExt;

use crate::distribution::Tail;
use crate::driver::{Halted, Worker};
use crate::random::{Steering, Tails, Xoshiro256PlusPlus, variates};

/// The draws of a step that are tried as the first in a tail. Only one is tried as the next.
const FIRST_TAILS: usize = 2;
/// So many coins are all tried, since each has only one child.
const FEW_COINS: usize = 4;
/// Among more sets of draws than this, each is tried too seldom.
const MOST_SETS: f64 = 400.0;

/// Takes a step under a steering, with a weight, and gives its draws.
type Taker<'t> = dyn FnMut(Steering, f64, &mut Worker<'_>) -> Result<Vec<Tails>, Halted> + 't;

/// Takes a step as it is steered, and again with each of some later draws in a tail. It gives the draws of the first.
pub(super) fn with_tails(
    steering: Steering,
    weight: f64,
    floor: f64,
    worker: &mut Worker<'_>,
    take: &mut Taker<'_>,
) -> Result<Vec<Tails>, Halted> {
    let draws = take(steering, weight, worker)?;
    for (steering, weight) in tails(steering, &draws, weight, floor, worker.random.scalar()) {
        with_tails(steering, weight, floor, worker, take)?;
    }
    Ok(draws)
}

/// Picks places far out in the tails of the draws that a steering has kept in their middles since its last tail. Each has its part
/// of a weight, and none has less than `floor`.
fn tails(
    steering: Steering,
    draws: &[Tails],
    weight: f64,
    floor: f64,
    generator: &mut Xoshiro256PlusPlus,
) -> Vec<(Steering, f64)> {
    let (first, mut picked) = (steering.after_tails(), Vec::new());
    let (later, usual) = (&draws[first.min(draws.len())..], if first == 0 { FIRST_TAILS } else { 1 });
    let are_few_coins = later.len() <= FEW_COINS && later.iter().all(|own| matches!(own, Tails::Coin(_)));
    let (count, most) = (later.len(), if are_few_coins { FEW_COINS } else { usual });
    for number in 0..count.min(most) {
        let draw = first + if count > most { generator.random_range(0..count as u64) as usize } else { number };
        let (Tails::Both(edge) | Tails::Coin(edge)) = draws[draw];
        let whole = weight * steering.chance_of_middles(&draws[..draw]) * edge * count as f64 / count.min(most) as f64;
        let mut pick = |place, own: f64, generator: &mut Xoshiro256PlusPlus| {
            if generator.random::<f64>() * floor < own {
                picked.push((steering.with_tail(draw, place), own.max(floor)));
            }
        };
        if let Tails::Coin(_) = draws[draw] {
            pick(Tail::Below(edge), whole, generator);
            continue;
        }
        // The depth is spread over all that could still weigh as much as the floor.
        let mean = (libm::log(whole / floor) / 2.0).clamp(1.0, 25.0);
        for side in [Tail::Below, Tail::Above] {
            let depth = (mean * variates::exponential(generator)).min(650.0);
            pick(side(edge * libm::exp(-depth)), whole * mean * libm::exp(depth / mean - depth), generator);
        }
    }
    picked
}

/// The chance of the likeliest set of coins that is too large to be forced, or is one of too many. It is 0 if there is none.
pub(super) fn unforced_chance(draws: &[Tails]) -> f64 {
    if draws.len() <= Steering::MOST_TAILS {
        return 0.0;
    }
    let of_coin = |draw: &Tails| if let Tails::Coin(chance) = *draw { Some(chance) } else { None };
    let mut coins: Vec<_> = draws.iter().filter_map(of_coin).collect();
    coins.sort_by(|a, b| b.total_cmp(a));
    let (mut sets, mut together) = (1.0, 1.0);
    for (taken, chance) in coins.into_iter().enumerate() {
        (sets, together) = (sets * (draws.len() - taken) as f64 / (taken + 1) as f64, together * chance);
        if sets > MOST_SETS || taken == Steering::MOST_TAILS {
            return together;
        }
    }
    0.0
}
