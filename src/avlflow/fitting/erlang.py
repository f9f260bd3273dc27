"""Maximum likelihood for Erlangs and, by expectation-maximisation, for mixtures of them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from avlflow.arrays import Floats

# A coefficient of variation of 1%; equal samples would otherwise have no best shape.
MAX_SHAPE = 10_000
# A mixture's likelihood grows without bound as one branch narrows onto a few samples.
_MAX_BRANCH_SHAPE = 1000
_LEAST_PER_BRANCH = 3
_MOST_BRANCHES_BY_BIC = 4


def log_density(x: Floats | float, k: Floats | float, mean: Floats | float) -> Floats:
    """Of an Erlang with shape `k`, at `x`."""
    rate = k / mean
    return k * np.log(rate) - gammaln(k) + (k - 1) * np.log(x) - rate * x


def _real_shape(spread: Floats) -> Floats:
    """The gamma shape of greatest likelihood, to 1.5%, where `spread` is log(mean) - mean(log)."""
    spread = np.maximum(spread, 0.5 / MAX_SHAPE)
    shape = (3 - spread + np.sqrt((spread - 3) ** 2 + 24 * spread)) / (12 * spread)
    return np.clip(shape, 1, MAX_SHAPE)


def best_shape(samples: Floats) -> int:
    """The shape at which the paper's search stops.

    Likelihood is concave in it, so a few near the peak suffice.
    """
    return int(best_shapes(samples[None]).item())


def best_shapes(rows: Floats) -> Floats:
    """`best_shape` for each row of samples, as a column."""
    spread = (np.log(rows.mean(axis=1)) - np.log(rows).mean(axis=1))[:, None]
    k = np.clip(np.round(_real_shape(spread)) + np.arange(-2, 3), 1, MAX_SHAPE)
    likelihood = k * np.log(k) - gammaln(k) - k * (1 + spread)
    return np.take_along_axis(k, likelihood.argmax(axis=1, keepdims=True), axis=1)


class Mixture(NamedTuple):
    """A hyper-Erlang while it is fitted, with an element for each branch."""

    weights: Floats
    shapes: Floats
    means: Floats
    log_likelihood: float = -np.inf


def best_mixture(samples: Floats, branches: int | None) -> Mixture:
    """The likeliest hyper-Erlang with that many branches, or as many as BIC chooses.

    It has fewer if the samples cannot carry them.
    """
    k, mean = best_shape(samples), samples.mean()
    log_likelihood = log_density(samples, k, mean).sum()
    fits = [Mixture(np.ones(1), np.array([k]), np.array([mean]), log_likelihood)]
    for _ in range(1, branches or _MOST_BRANCHES_BY_BIC):
        trials = [improve(samples, start, steps=30) for start in _starts(samples, fits[-1])]
        likeliest = max(trials, key=lambda trial: trial.log_likelihood)
        fit = _whole_shapes(samples, improve(samples, likeliest))
        if fit.log_likelihood == -np.inf:
            break
        if not branches and _bic(fit, samples) >= _bic(fits[-1], samples):
            break
        fits.append(fit)
    return fits[-1]


def _bic(fit: Mixture, samples: Floats) -> float:
    return (3 * len(fit.weights) - 1) * np.log(len(samples)) - 2 * fit.log_likelihood


def _starts(samples: Floats, smaller: Mixture) -> Iterator[Mixture]:
    """Starting points with one branch more than `smaller`; fixed, so that every run fits alike."""
    weights, shapes, means, _ = smaller
    for split in range(len(weights)):  # one branch becomes a narrow core and a wide skirt
        shared = np.append(weights, weights[split] / 2)
        shared[split] /= 2
        narrowed = np.append(shapes, max(1.0, shapes[split] / 2))
        narrowed[split] *= 3
        yield Mixture(shared, narrowed, np.append(means, means[split]))
    for level in (0.03, 0.25, 0.5, 0.75, 0.97):  # a new branch appears among the samples
        yield Mixture(
            np.append(0.8 * weights, 0.2),
            np.append(shapes, 4 * shapes.max()),
            np.append(means, np.quantile(samples, level)),
        )


def improve(samples: Floats, start: Mixture, steps: int = 500, free_shapes: bool = True) -> Mixture:
    """Expectation-maximisation from `start`.

    A branch left with too few samples makes the likelihood -inf.
    """
    powers = np.stack([np.ones_like(samples), samples, np.log(samples)])
    widest = max(_MAX_BRANCH_SHAPE, best_shape(samples))
    weights, shapes, means, _ = start
    best = start._replace(log_likelihood=-np.inf)
    for _ in range(steps):
        rates = shapes / means
        constants = np.log(weights) + shapes * np.log(rates) - gammaln(shapes)
        logs = np.stack([constants, -rates, shapes - 1], 1) @ powers
        peak = logs.max(axis=0)
        shares = np.exp(logs - peak)
        total = shares.sum(axis=0)
        count, sums, log_sums = powers @ (shares / total).T
        if count.min() < _LEAST_PER_BRANCH:
            return best._replace(log_likelihood=-np.inf)
        likelihood = float((np.log(total) + peak).sum())
        if likelihood < best.log_likelihood + 1e-4:
            break
        best = Mixture(weights, shapes, means, likelihood)
        weights, means = count / len(samples), sums / count
        if free_shapes:
            shapes = np.minimum(_real_shape(np.log(means) - log_sums / count), widest)
    return best


def _whole_shapes(samples: Floats, fit: Mixture) -> Mixture:
    """Round the shapes, then move one at a time to a neighbouring whole number while that helps."""
    if fit.log_likelihood == -np.inf:
        return fit
    best = improve(samples, fit._replace(shapes=np.round(fit.shapes)), free_shapes=False)
    moves = np.concatenate([np.eye(len(fit.shapes)), -np.eye(len(fit.shapes))])
    for _ in range(10):
        nearby = [best._replace(shapes=np.maximum(best.shapes + move, 1)) for move in moves]
        trials = [improve(samples, start, free_shapes=False) for start in nearby]
        challenger = max(trials, key=lambda trial: trial.log_likelihood)
        if challenger.log_likelihood <= best.log_likelihood + 1e-2:
            break
        best = challenger
    return best
