//! The quick loops of a walk. A [`Pack`] holds one thread's *lanes*, each of which follows one path through the [`Rows`].
//!
//! The loops take the usual steps in rounds, one step of each lane, so that one lane works while another waits for a load. They end
//! when some lane meets anything else, such as an alert or its limit, and leave that step to the walk. The `timed` loop adds each
//! stay to the lane's time, and draws its numbers for many rounds at once. The `untimed` loop counts only steps, and takes several
//! forced ones at once unless the lanes earn a reward.

use std::ops::Range;

use multiversion::multiversion;

use super::rows::Rows;
use crate::Key;
use crate::random::Draws;

pub(super) const LANES: usize = 16;
/// The rounds whose numbers are drawn at once.
const ROUNDS: usize = 32;
/// The numbers in the widest vector.
const VECTOR: usize = 8;

#[derive(Clone, Copy, Default)]
pub(super) struct Lane {
    pub state: u32,
    /// The alerts that stop it.
    pub armed: u16,
    pub key: Key,
    /// The steps until its limit.
    pub left: u64,
    pub time: f64,
    pub alarm: f64,
    pub total: f64,
}

/// The lanes of one thread, and one more to copy from.
pub(super) struct Pack {
    pub lanes: [Lane; LANES + 1],
    /// Each lane's numbers for the rounds from `round` on, if it keeps time.
    draws: Box<[Draws<ROUNDS>; LANES]>,
    round: usize,
    /// A bit for each lane whose numbers are not those of its path.
    stale: u32,
}

impl Pack {
    pub fn new() -> Self {
        Self { lanes: Default::default(), draws: Box::new([Draws::NONE; LANES]), round: 0, stale: 0 }
    }

    #[inline]
    pub fn put(&mut self, number: usize, lane: Lane) {
        (self.lanes[number], self.stale) = (lane, self.stale | 1 << number);
    }

    /// Takes rounds until some lanes meet anything but the usual, and gives a bit for each. Those have not taken their step of the
    /// last round: each must take it, or be put again. So it is with the last step before a limit, whose action may matter.
    ///
    /// If they earn a reward, each column has so many `kinds` of earnings.
    pub fn hurry(&mut self, rows: &Rows, active: usize, keeps_time: bool, kinds: Option<usize>) -> u32 {
        match (keeps_time, kinds) {
            (false, None) => untimed::<false>(rows, &mut self.lanes[..active], 0),
            (false, Some(kinds)) => untimed::<true>(rows, &mut self.lanes[..active], kinds),
            (true, None) => self.timed::<false>(rows, active, 0),
            (true, Some(kinds)) => self.timed::<true>(rows, active, kinds),
        }
    }

    fn timed<const EARNS: bool>(&mut self, rows: &Rows, active: usize, kinds: usize) -> u32 {
        let lanes = &mut self.lanes[..active];
        loop {
            if self.round == ROUNDS {
                (self.round, self.stale) = (0, u32::MAX);
            }
            draw(&mut self.draws, lanes, self.stale & ((1 << active) - 1), self.round);
            self.stale = u32::MAX << active;
            let least = lanes.iter().fold(u64::MAX, |least, lane| least.min(lane.left));
            let (first, end) =
                (self.round, self.round + least.saturating_sub(1).min((ROUNDS - self.round) as u64) as usize);
            // If one is at its limit, all take this step with care.
            let mut stopped = if end == first { (1 << active) - 1 } else { 0 };
            self.round += usize::from(end == first);
            if end > first {
                (self.round, stopped) = timed_rounds::<EARNS>(rows, lanes, &self.draws, first..end, kinds);
            }
            for (number, lane) in lanes.iter_mut().enumerate() {
                let steps = (self.round - first) as u64 - u64::from(stopped >> number & 1);
                (lane.key, lane.left) = (lane.key.after(steps), lane.left - steps);
            }
            if stopped != 0 {
                return stopped;
            }
        }
    }
}

/// Draws the numbers of the lanes with a bit in `wanted`, whose keys are those of a round.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn draw(draws: &mut [Draws<ROUNDS>; LANES], lanes: &[Lane], mut wanted: u32, round: usize) {
    // With a known end the loops would be unrolled, and then not vectorised.
    let rounds = round / VECTOR * VECTOR..std::hint::black_box(ROUNDS);
    while wanted != 0 {
        let number = wanted.trailing_zeros() as usize;
        let mut key = lanes[number].key.after((rounds.start as u64).wrapping_sub(round as u64 + 1));
        draws[number].fill(rounds.clone(), |_| {
            key = key.after(1);
            key
        });
        wanted &= wanted - 1;
    }
}

/// Takes some rounds, up to one in which lanes stop. It gives the next round and those lanes.
#[multiversion(targets("x86_64+avx2+bmi2"))]
fn timed_rounds<const EARNS: bool>(
    rows: &Rows,
    lanes: &mut [Lane],
    draws: &[Draws<ROUNDS>; LANES],
    rounds: Range<usize>,
    kinds: usize,
) -> (usize, u32) {
    for round in rounds.clone() {
        // The loop over a known number of lanes is unrolled.
        let stopped = match lanes.first_chunk_mut::<LANES>() {
            Some(all) => timed_round::<EARNS>(rows, all, draws, round, kinds),
            None => timed_round::<EARNS>(rows, lanes, draws, round, kinds),
        };
        if stopped != 0 {
            return (round + 1, stopped);
        }
    }
    (rounds.end, 0)
}

/// It leaves the keys and the steps that are left to its caller.
#[inline(always)]
fn timed_round<const EARNS: bool>(
    rows: &Rows,
    lanes: &mut [Lane],
    draws: &[Draws<ROUNDS>; LANES],
    round: usize,
    kinds: usize,
) -> u32 {
    let (heads, columns, round, mut stopped) = (&rows.heads[..], &rows.columns[..], round % ROUNDS, 0);
    for (number, (lane, draws)) in lanes.iter_mut().zip(draws).enumerate() {
        let mut step = || {
            let head = heads.get(lane.state as usize).filter(|head| head.alerts & lane.armed == 0)?;
            let (word, stay) = (draws.words[round], draws.stays[round] * head.mean_stay);
            let time = Some(lane.time + stay).filter(|&time| time <= lane.alarm)?;
            let (side, successor) = columns.get(head.column(word))?.pick(word);
            if EARNS {
                lane.total = rows.earn(lane.total, lane.state, stay, head.column(word) * kinds, side)?;
            }
            (lane.state, lane.time) = (successor, time);
            Some(())
        };
        if step().is_none() {
            std::hint::cold_path();
            stopped |= 1 << number;
        }
    }
    stopped
}

#[multiversion(targets("x86_64+avx2+bmi2"))]
fn untimed<const EARNS: bool>(rows: &Rows, lanes: &mut [Lane], kinds: usize) -> u32 {
    let (heads, columns, mut stopped) = (&rows.heads[..], &rows.columns[..], 0);
    while stopped == 0 {
        for (number, lane) in lanes.iter_mut().enumerate() {
            let mut step = || {
                let head = heads.get(lane.state as usize).filter(|head| head.alerts & lane.armed == 0)?;
                let steps = Some(if EARNS { 1 } else { u64::from(head.steps) }).filter(|&steps| steps < lane.left)?;
                let key = lane.key.after(steps - 1);
                let (word, column) = (key.word(), head.column(key.word()));
                let (side, successor) = columns.get(column)?.pick(word);
                if EARNS {
                    lane.total = rows.earn(lane.total, lane.state, 1.0, column * kinds, side)?;
                }
                (lane.state, lane.key, lane.left) = (successor, key.after(1), lane.left - steps);
                Some(())
            };
            if step().is_none() {
                std::hint::cold_path();
                stopped |= 1 << number;
            }
        }
    }
    stopped
}
