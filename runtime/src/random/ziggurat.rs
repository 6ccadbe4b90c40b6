//! Exponential variates by Marsaglia and Tsang's ziggurat (2000): a stack of equal rectangles that covers the density.
//!
//! A word picks a layer and a point in it, which nearly always lies under the layer above. Unlike that of `rand_distr`, this one
//! lets a loop take that case alone, with no call in it, and gets its logarithms from `libm`.

use std::sync::LazyLock;

const LAYERS: usize = 512;
/// Where the tail begins. It is the one value for which the top layer ends at the density's peak.
const TAIL: f64 = 8.481_739_963_222_731;
/// A point has 52 bits.
const POINTS: f64 = (1_u64 << 52) as f64;

/// The layers, the lowest first. That one stands for a rectangle and the tail together.
pub struct Ziggurat {
    /// For each, the points that lie under the next, and the width of one.
    layers: [(u64, f64); LAYERS],
    /// The density at the bottom of each, and at the top of the last.
    heights: [f64; LAYERS + 1],
}

impl Ziggurat {
    /// The one that all share.
    pub fn get() -> &'static Self {
        static SHARED: LazyLock<Ziggurat> = LazyLock::new(Ziggurat::new);
        &SHARED
    }

    fn new() -> Self {
        let (mut widths, mut heights) = ([TAIL; LAYERS + 1], [libm::exp(-TAIL); LAYERS + 1]);
        let area = (TAIL + 1.0) * heights[1];
        (widths[0], heights[0]) = (TAIL + 1.0, 0.0);
        for layer in 1..LAYERS {
            heights[layer + 1] = heights[layer] + area / widths[layer];
            widths[layer + 1] = (-libm::log(heights[layer + 1])).max(0.0);
        }
        let layer = |layer: usize| ((widths[layer + 1] / widths[layer] * POINTS) as u64, widths[layer] / POINTS);
        Self { layers: std::array::from_fn(layer), heights }
    }

    /// The variate of a word, which is positive, unless that takes more words.
    #[inline(always)]
    pub(super) fn at_once(&self, word: u64) -> Option<f64> {
        let ((inner, width), point) = (self.layers[word as usize % LAYERS], word >> 12 | 1);
        (point < inner).then_some(point as i64 as f64 * width)
    }

    /// The variate of a word, with others that `next` makes from the one before.
    #[cold]
    #[inline(never)]
    pub(super) fn at_length(&self, mut word: u64, next: fn(u64) -> u64) -> f64 {
        loop {
            let (layer, point) = (word as usize % LAYERS, word >> 12 | 1);
            let (inner, variate) = (self.layers[layer].0, point as f64 * self.layers[layer].1);
            word = next(word);
            let (share, [bottom, top]) =
                ((word >> 12 | 1) as f64 / POINTS, [self.heights[layer], self.heights[layer + 1]]);
            if point >= inner && layer == 0 {
                return TAIL - libm::log(share);
            } else if point < inner || bottom + share * (top - bottom) < libm::exp(-variate) {
                return variate;
            }
            word = next(word);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Key, Stream};

    #[test]
    fn the_layers_end_at_the_peak() {
        assert!((Ziggurat::get().heights[LAYERS] - 1.0).abs() < 1e-11);
    }

    #[test]
    fn the_variates_have_the_exponential_tails() {
        let (key, count) = (Key::new(Stream::new(1), 0), 4_000_000);
        let variates: Vec<_> = (0..count).map(|step| key.after(step).exponential(Ziggurat::get())).collect();
        for bound in [0.001, 0.02, 0.1, 0.5, 1.0, 2.0, 4.0, 7.0, TAIL, 10.0] {
            let (above, chance) = (variates.iter().filter(|&&own| own > bound).count() as f64, libm::exp(-bound));
            let mean = count as f64 * chance;
            assert!((above - mean).abs() < 4.0 * (mean * (1.0 - chance)).sqrt(), "{above} above {bound}, not {mean}");
        }
    }
}
