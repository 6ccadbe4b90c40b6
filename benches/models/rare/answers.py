"""Prints the answers in the comments of these models, but for those that `--method solve` gives. It needs SciPy."""

import math

import numpy
from scipy import signal, stats


def sensors() -> float:
    """The chain of the number that are blind."""
    step, hits = numpy.zeros((3, 3)), numpy.zeros(3)
    for blind in range(3):
        later = numpy.convolve(stats.binom.pmf(range(21), blind, 0.5), stats.binom.pmf(range(21), 20 - blind, 1e-6))
        step[blind] = later[:3]
        hits[blind] = later[3:].sum()
    return float(sum(numpy.linalg.matrix_power(step, steps)[0] @ hits for steps in range(100)))


def disks() -> dict[str, float]:
    """Disks are independent. A loss begins when one fails while two are out; that losses come in clusters is left out, at 0.05%."""
    life, repair = stats.weibull_min(1.5, scale=1e5), stats.lognorm(0.5, scale=math.exp(2))
    out = repair.mean() / (life.mean() + repair.mean())
    density = numpy.diff(life.cdf(numpy.arange(0, 87601, 10.0)))
    failures = density
    for _ in range(12):
        failures = density + signal.fftconvolve(failures, density)[: len(density)]
    share = failures / 10 * repair.mean()
    return {
        "disks_loss": float((math.comb(12, 2) * share**2 * 10 * failures).sum()),
        "disks_unavailable": stats.binom.sf(2, 12, out),
        "disks_mean_time": life.mean() / (10 * stats.binom.pmf(2, 12, out)),
    }


def no_answer() -> float:
    """A wait begins by step 100, and lasts 40 steps more. Two such waits are too rare to matter."""
    idle = [5 / 6 + 0.4**steps / 6 for steps in range(100)]
    return 0.1 * sum(idle) * 0.5**40


ANSWERS = {
    "short_mission": stats.binom.sf(2, 30, -math.expm1(-1e-6)),
    "sensors": sensors(),
    **disks(),
    "fixed_repair": stats.binom.sf(3, 10, 2 / 1002),
    "large_farm": stats.binom.sf(25, 600, 0.01),
    "time_to_overflow": sum(2.0 ** (jobs + 1) - 1 for jobs in range(5, 30)),
    # One claim is large, and the others are near their mean. The next term is a millionth.
    "pareto_claims": 10 * (10000 - 9 / 0.6) ** -2.5,
    "gamma_wear": stats.gamma.sf(180, 100),
    "poisson_bursts": stats.poisson.sf(119, 60),
    "momentum": stats.norm.sf(230 / math.sqrt(sum((10 * (1 - 0.9**steps)) ** 2 for steps in range(30)))),
    "deadline": stats.gamma.cdf(1.5, 16),
    "no_answer": no_answer(),
    "tank": math.expm1(-7.05e-6) ** 2,
}

if __name__ == "__main__":
    for name, answer in ANSWERS.items():
        print(f"{name}: {answer:.5g}")
