"""The statistics of ASAP3 (Steiger et al., 2005), for many series at once.

Arrays are [batch, series].
"""

import numpy as np
from scipy.special import ndtri

from avlflow.arrays import Bools, Floats

_VECTORS, _DIMENSIONS = 32, 4
TESTED_BATCHES = (2 * _VECTORS - 1) * _DIMENSIONS
# log(1 - W) of normal vectors is close to normal with this mean and deviation; the tests simulate
# it afresh.
_NULL_MEAN, _NULL_SD = -2.716, 0.422


def _shapiro_wilk_weights(size: int) -> Floats:
    """By Royston's approximation."""
    scores = ndtri((np.arange(1, size + 1) - 0.375) / (size + 0.25))
    corrections = [
        np.polyval((-3.582633, 5.682633, -1.752461, -0.293762, 0.042981, 0), size**-0.5),
        np.polyval((-2.706056, 4.434685, -2.071190, -0.147981, 0.221157, 0), size**-0.5),
    ]
    outer = scores[-2:] / np.linalg.norm(scores) + corrections
    inner = scores[2:-2] / np.linalg.norm(scores[2:-2]) * np.sqrt(1 - 2 * outer @ outer)
    return np.concatenate([-outer[::-1], inner, outer])


_WEIGHTS = _shapiro_wilk_weights(_VECTORS)


def normality_score(means: Floats) -> Floats:
    """Malkovich and Afifi's Shapiro-Wilk test on every other group of four.

    The result is a normal score: large is not normal.
    """
    index = 2 * _DIMENSIONS * np.arange(_VECTORS)[:, None] + np.arange(_DIMENSIONS)
    vectors = means[-TESTED_BATCHES:].T[:, index]
    basis, _ = np.linalg.qr(vectors - vectors.mean(axis=1, keepdims=True))
    distances = (basis**2).sum(axis=2)
    farthest = basis[np.arange(len(basis)), distances.argmax(axis=1)]
    along = np.sort((basis * farthest[:, None]).sum(axis=2), axis=1)
    statistic = (along * _WEIGHTS).sum(axis=1) ** 2 / distances.max(axis=1)
    return (np.log(np.maximum(1 - statistic, 1e-12)) - _NULL_MEAN) / _NULL_SD


def looks_normal(means: Floats, attempt: int) -> Bools:
    """The test's level falls with each attempt, counted from 0, lest batches grow without end."""
    return normality_score(means) <= -ndtri(0.1 * np.exp(-0.18421 * attempt**2))


def lag_one_correlation(deviations: Floats) -> Floats:
    products = np.einsum("bs,bs->s", deviations[1:], deviations[:-1])
    squares = np.einsum("bs,bs->s", deviations, deviations)
    return np.clip(products / np.maximum(squares, 1e-300), -0.9, 0.999)


def correlation_limit(batches: int) -> float:
    """An estimate below this shows, at the 1% level, that the AR(1) coefficient is at most 0.8."""
    return float(np.sin(np.arcsin(0.8) - ndtri(0.99) / np.sqrt(batches)))


def half_width(deviations: Floats, correlation: Floats, confidence: float) -> Floats:
    """For the mean of an AR(1) series, by an inverse Cornish-Fisher expansion of its t-ratio."""
    batches, z = len(deviations), ndtri((1 + confidence) / 2)
    squares = deviations * deviations
    spread = np.maximum(squares.sum(axis=0), 1e-300)
    inflation = (1 + correlation) / (1 - correlation)
    variance = spread / np.maximum(batches - inflation, 1) * inflation / batches
    # Of that variance, its two factors both being estimates.
    freedom = np.maximum(batches / (1 + 2 * inflation), 5)
    kappa2 = freedom / (freedom - 2)
    kappa4 = 6 * kappa2**2 / (freedom - 4)
    symmetric = ((0.5 + kappa2 / 2 - kappa4 / 8) * z + kappa4 / 24 * z**3) * np.sqrt(variance)
    # ASAP3 takes the third cumulant as 0. Keeping it costs normal batches nothing, and makes the
    # interval of an event that was seen only a few times reach about as far as the Poisson one.
    skew = z**2 * np.abs(np.einsum("bs,bs->s", squares, deviations)) / spread / batches
    return symmetric + skew
