//! The draws of a model against SciPy, and the numbers that a seed stands for.

use crate::Distribution::{self, *};
use crate::{Appetite, Random, Stream};

const DRAWS: usize = 1_000_000;

fn draws(distribution: Distribution, first: u64, second: u64) -> impl Iterator<Item = u64> {
    let mut random = Random::new(Stream::new(1));
    (0..DRAWS).map(move |_| distribution.draw(first, second, random.scalar()).expect("the parameters are possible"))
}

/// Within four standard errors.
fn is_share(count: usize, expected: f64) -> bool {
    let mean = DRAWS as f64 * expected;
    (count as f64 - mean).abs() <= 4.0 * (mean * (1.0 - expected)).sqrt()
}

#[test]
fn real_draws_have_the_right_quantiles() {
    const SHARES: [f64; 4] = [5e-5, 0.3, 0.8, 1.0 - 5e-5];
    let cases: [(_, f64, f64, _); _] = [
        (Uniform, 2.0, 5.0, [2.0001500000e+00, 2.9000000000e+00, 4.4000000000e+00, 4.9998500000e+00]),
        (Normal, 1.0, 2.0, [-6.7811837728e+00, -4.8801025416e-02, 2.6832424671e+00, 8.7811837728e+00]),
        (Lognormal, 1.0, 0.5, [3.8856456084e-01, 2.0913289887e+00, 4.1404754191e+00, 1.9016289295e+01]),
        (Exponential, 4.0, 0.0, [1.2500312510e-05, 8.9168735985e-02, 4.0235947811e-01, 2.4758718881e+00]),
        (Gamma, 0.3, 2.0, [6.4219107754e-15, 2.5453315540e-02, 9.2014777398e-01, 1.4662018006e+01]),
        (Gamma, 1.0, 2.0, [1.0000250008e-04, 7.1334988788e-01, 3.2188758249e+00, 1.9806975105e+01]),
        (Gamma, 7.5, 2.0, [2.1648759966e+00, 1.1721168973e+01, 1.9310657111e+01, 4.6167792431e+01]),
        (Gamma, 1000000000.0, 1e-09, [9.9987697339e-01, 9.9998341676e-01, 1.0000266143e+00, 1.0001230360e+00]),
        (Weibull, 2.0, 3.0, [2.1213468608e-02, 1.7916680762e+00, 3.8059087235e+00, 9.4409421126e+00]),
    ];
    for (distribution, first, second, quantiles) in cases {
        let values: Vec<_> = draws(distribution, first.to_bits(), second.to_bits()).map(f64::from_bits).collect();
        for (quantile, share) in quantiles.into_iter().zip(SHARES) {
            let below = values.iter().filter(|&&value| value <= quantile).count();
            assert!(
                is_share(below, share),
                "{distribution:?}({first}, {second}) has {below} below its {share} quantile"
            );
        }
    }
}

/// With 1e15 trials the shares are those of Poisson's law, and with a mean of 1e15 those of the normal law.
#[test]
fn counts_have_the_right_shares() {
    for (distribution, first, second, most, share) in [
        (Bernoulli, 0.3_f64.to_bits(), 0, 0, 0.700000),
        (Poisson, 3.0_f64.to_bits(), 0, 4, 0.815263),
        (Poisson, 40.0_f64.to_bits(), 0, 35, 0.242414),
        (Poisson, 1e15_f64.to_bits(), 0, 1_000_000_030_000_000, 0.828609),
        (Binomial, 20, 0.8_f64.to_bits(), 14, 0.195792),
        (Binomial, 1000, 0.3_f64.to_bits(), 310, 0.766305),
        (Binomial, 10_u64.pow(15), 4.82e-15_f64.to_bits(), 8, 0.943025),
        (Binomial, 10_u64.pow(15), 3e-14_f64.to_bits(), 25, 0.208357),
        (UniformInt, -3_i64 as u64, 6, -1, 0.300000),
    ] {
        let below = draws(distribution, first, second).filter(|&count| count as i64 <= most).count();
        assert!(is_share(below, share), "{distribution:?} has {below} up to {most}, for {share}");
    }
}

/// `rand` and `rand_distr` may change their samplers in a new version. Every seed would then give other results.
#[test]
fn a_seed_stands_for_the_same_numbers() {
    let (real, count) = ([0.5_f64.to_bits(), 2.0_f64.to_bits()], [900, 0.5_f64.to_bits()]);
    let drawn = Distribution::ALL.into_iter().flat_map(|distribution| {
        let [first, second] = if matches!(distribution, Binomial | UniformInt) { count } else { real };
        draws(distribution, first, second).take(20_000)
    });
    let mut random = Random::new(Stream::new(1));
    let buffered = random.unused(Appetite { per_step: 1, exponentials: true }).numbers;
    let words = drawn.chain(buffered.iter().map(|number| number.to_bits()));
    let digest = words.fold(0_u64, |digest, word| digest.rotate_left(7).wrapping_add(word));
    assert_eq!(digest, 10735337915287271676);
}
