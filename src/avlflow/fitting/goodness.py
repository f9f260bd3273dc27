"""Anderson-Darling tests of a fit."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike
from scipy.special import gammainc

from avlflow.arrays import Floats
from avlflow.fitting.distributions import Distribution, Erlang
from avlflow.fitting.erlang import best_shapes
from avlflow.fitting.fit import durations
from avlflow.fitting.settings import FitSettings

_LARGEST_RESAMPLE = 500  # by this size the statistic's distribution has stopped changing
_LEAST_TO_BOOTSTRAP = 5


@dataclass(frozen=True)
class Goodness:
    """The Anderson-Darling test of one fit."""

    observations: int
    anderson_darling: float
    # As in the paper: it ignores that the fit has seen the samples, and so is too kind.
    p_value: float
    bootstrap_p_value: float | None  # free of that bias


def goodness(
    samples: ArrayLike, fitted: Distribution, settings: FitSettings | None = None, seed: int = 0
) -> Goodness:
    """How well `fitted` explains the samples that it was fitted to."""
    values = durations(samples)
    statistic = anderson_darling(values, fitted)
    refits = (settings or FitSettings()).bootstrap if len(values) >= _LEAST_TO_BOOTSTRAP else 0
    bootstrap = _bootstrap_p_value(statistic, fitted, len(values), refits, seed) if refits else None
    return Goodness(len(values), statistic, p_value(statistic, len(values)), bootstrap)


def anderson_darling(samples: Floats, distribution: Distribution) -> float:
    """The statistic, which is small where the distribution explains the samples."""
    return float(_statistic(distribution.cdf(np.sort(samples))))


def _statistic(below: Floats) -> Floats:
    """From the probability below each sample, in order along the last axis."""
    below, count = np.clip(below, 1e-300, 1 - 1e-16), below.shape[-1]
    logs = np.log(below) + np.log1p(-below[..., ::-1])
    return -count - logs @ np.arange(1, 2 * count, 2) / count


def _bootstrap_p_value(
    statistic: float, fitted: Distribution, size: int, refits: int, seed: int
) -> float:
    rng = np.random.default_rng(seed)
    rows = np.sort([fitted.sample(rng, min(size, _LARGEST_RESAMPLE)) for _ in range(refits)])
    if type(fitted) is Erlang:  # the default, so it is worth refitting all rows at once
        k = best_shapes(rows)
        below = gammainc(k, k / rows.mean(axis=1, keepdims=True) * rows)
    else:
        below = np.array([fitted.refit(row).cdf(row) for row in rows])
    return float(1 + np.sum(_statistic(below) >= statistic)) / (1 + refits)


def two_sample(first: ArrayLike, second: ArrayLike) -> tuple[float, float]:
    """The statistic and p-value for two samples coming from one distribution.

    This is Pettitt's form, allowing ties.
    """
    a, b = np.sort(np.asarray(first)), np.sort(np.asarray(second))
    values, ties = np.unique(np.concatenate([a, b]), return_counts=True)
    size, total = len(a) * len(b) / (len(a) + len(b)), len(a) + len(b)
    pooled = np.cumsum(ties)[:-1] / total
    below_a = np.searchsorted(a, values[:-1], "right") / len(a)
    below_b = np.searchsorted(b, values[:-1], "right") / len(b)
    apart = below_a - below_b
    statistic = float(size * np.sum(apart**2 / (pooled * (1 - pooled)) * ties[:-1] / total))
    return statistic, p_value(statistic, size)


def p_value(statistic: float, observations: float) -> float:
    """The chance of so large a statistic under a fully specified null.

    The formulae are Marsaglia and Marsaglia's.
    """
    if statistic <= 0:
        return 1.0
    limit = _limiting_cdf(statistic)
    return min(1.0, max(0.0, 1 - limit - _finite_sample_correction(limit, observations)))


def _limiting_cdf(z: float) -> float:
    if z < 2:
        series = polyval(z, (2.00012, 0.247105, -0.0649821, 0.0347962, -0.011672, 0.00168691))
        return float(math.exp(-1.2337141 / z) / math.sqrt(z) * series)
    series = polyval(z, (1.0776, -2.30695, 0.43424, -0.082433, 0.008056, -0.0003146))
    return math.exp(-math.exp(series))


def _finite_sample_correction(x: float, n: float) -> float:
    knee = 0.01265 + 0.1757 / n
    if x > 0.8:
        series = polyval(x, (-130.2137, 745.2337, -1705.091, 1950.646, -1116.360, 255.7844))
        return float(series / n)
    if x < knee:
        t = x / knee
        curve = math.sqrt(t) * (1 - t) * (49 * t - 102)
        return curve * (0.0037 / n**2 + 0.00078 / n + 0.00006) / n
    t = (x - knee) / (0.8 - knee)
    shape = polyval(t, (-0.00022633, 6.54034, -14.6538, 14.458, -8.259, 1.91864))
    return float(shape * (0.04213 + 0.01365 / n) / n)
