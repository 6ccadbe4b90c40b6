//! The incomplete gamma function and its inverse.

/// The chances that a gamma variate with scale 1 is below and above a positive point. The smaller has all its digits.
pub(crate) fn gamma_tails(shape: f64, point: f64) -> [f64; 2] {
    if point < shape + 1.0 {
        let (mut term, mut sum, mut divisor) = (shape.recip(), 0.0, shape);
        while sum + term > sum {
            (sum, divisor) = (sum + term, divisor + 1.0);
            term *= point / divisor;
        }
        let below = (sum * front(shape, point)).min(1.0);
        return [below, 1.0 - below];
    }
    // Legendre's continued fraction, by the method of Lentz.
    let (mut b, mut c) = (point + 1.0 - shape, f64::MAX);
    let (mut d, mut fraction) = (b.recip(), b.recip());
    for index in (1..1_000_000).map(f64::from) {
        let a = index * (shape - index);
        b += 2.0;
        (c, d) = (b + a / c, (b + a * d).recip());
        fraction *= c * d;
        if (c * d - 1.0).abs() < 1e-15 {
            break;
        }
    }
    let above = fraction * front(shape, point);
    [1.0 - above, above]
}

/// The point with those chances. `normal` is that of a standard normal variate.
pub(crate) fn gamma_quantile(shape: f64, [below, above]: [f64; 2], normal: f64) -> f64 {
    // The first guess is Wilson and Hilferty's, or the first term of the series.
    let root = 1.0 - 1.0 / (9.0 * shape) + normal / (3.0 * shape.sqrt());
    let least = libm::exp((libm::log(below) + libm::lgamma(shape + 1.0)) / shape);
    let mut point = least.max(shape * root * root * root);
    // The logarithm of either tail is concave in that of the point, so Newton's steps converge.
    for _ in 0..100 {
        let (side, wanted, sign) = if below < above { (0, below, -1.0) } else { (1, above, 1.0) };
        let tail = gamma_tails(shape, point)[side];
        let step = if tail > 0.0 { sign * libm::log(tail / wanted) * tail / front(shape, point) } else { -sign * 0.1 };
        if point < f64::MIN_POSITIVE || !step.is_finite() {
            break;
        }
        point *= libm::exp(step.clamp(-2.0, 2.0));
        if step.abs() < 1e-7 {
            break;
        }
    }
    point
}

/// The density, times the point.
fn front(shape: f64, point: f64) -> f64 {
    libm::exp(shape * libm::log(point) - point - libm::lgamma(shape))
}
