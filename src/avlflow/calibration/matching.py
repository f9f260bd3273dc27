"""Bayesian matching of a simulator's figures to observed ones, by repeated linearisation."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from avlflow.arrays import Floats

_REACH = 1.3  # standard deviations, at which the slopes are taken
_LONGEST_STEP = 2.0  # of the prior's standard deviations, in a round
_OUTLYING = 2.5  # standard errors, beyond which a figure counts for less


@dataclass(frozen=True)
class Posterior:
    """A normal distribution of the parameters, and the figures' slopes near its mean."""

    mean: Floats
    covariance: Floats
    slopes: Floats  # [figure, parameter]

    @property
    def axes(self) -> Floats:
        """Rows that are each one standard deviation long, and independent."""
        return np.linalg.cholesky(self.covariance).T


def match(
    simulate: Callable[[Floats, int], Floats],
    observed: Floats,
    errors: Floats,
    parameters: int,
    rounds: int,
) -> Posterior:
    """What is left of a standard normal prior, once the figures are known. NaN figures are ignored.

    `simulate` takes a point and the round, whose runs should share their luck.
    """
    prior = np.eye(parameters)
    belief = Posterior(np.zeros(parameters), prior, np.zeros((len(observed), parameters)))
    for turn in range(rounds):
        steps = _REACH * belief.axes
        centre = simulate(belief.mean, turn)
        up = np.array([simulate(belief.mean + step, turn) for step in steps])
        down = np.array([simulate(belief.mean - step, turn) for step in steps])
        slopes = np.linalg.solve(steps, np.nan_to_num(up - down) / 2).T
        # A figure that bends, or is noisy, says less than its slope would have it.
        variance = errors**2 + np.mean(np.nan_to_num((up + down) / 2 - centre) ** 2, axis=0)
        miss = observed - centre
        if turn:  # a figure that stays far off is one that the model cannot give
            variance *= np.fmax(1, np.abs(miss) / np.sqrt(variance) / _OUTLYING)
        weighted = slopes.T * np.where(np.isfinite(miss), 1 / variance, 0)
        covariance = np.linalg.inv(prior + weighted @ slopes)
        step = covariance @ (weighted @ np.nan_to_num(miss) - belief.mean)
        step /= max(1, np.abs(step).max() / _LONGEST_STEP)
        belief = Posterior(belief.mean + step, covariance, slopes)
    return belief
