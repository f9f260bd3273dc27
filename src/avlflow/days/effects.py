"""How a period's days differ with a condition, such as rain. It is an association, not a cause.

Each day is one observation. The day of the week and slow drift are fitted along with the
condition, and the errors may be alike from one day to the next.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from avlflow.arrays import Floats, Ints, known
from avlflow.days.census import Census
from avlflow.headways.intervals import FEWEST_DAYS
from avlflow.headways.weights import over_places
from avlflow.periods.conditions import Condition
from avlflow.tracks.calendar import weekday

_KNOTS = 42  # days between the corners of the line that follows drift
_SPARE = 4  # days beyond the number of things fitted
_CORRELATIONS = np.arange(0, 0.95, 0.1)  # of one day's error with the next day's


@dataclass(frozen=True)
class Effect:
    """One value of one condition, against its commonest value. Durations are seconds."""

    condition: str
    value: str
    days: int  # on which it held for some of the period
    wait: float | None  # their mean
    difference: float | None  # in the wait, were it to hold throughout; 0 for the commonest value
    half_width: float | None  # None for that, and where the days cannot tell it from other things
    clear: bool  # the interval, which allows for the several periods and values, leaves out 0
    running: float | None  # the same four for a round trip's driving
    running_difference: float | None
    running_half_width: float | None
    running_clear: bool
    commonest: bool


def effects(census: Census, condition: Condition, confidence: float) -> Iterator[Effect]:
    """One for each value that held on a recorded day."""
    shares, wait = condition.shares(census.windows), census.figure("wait")
    used = np.isfinite(wait) & np.isfinite(shares).all(axis=1)
    shares, days = shares[used], census.days[used]
    present = np.flatnonzero(shares.any(axis=0))
    if not len(present):
        return
    usual = int(shares.sum(axis=0).argmax())
    others = [value for value in present.tolist() if value != usual]
    confidence = 1 - (1 - confidence) / max(len(others), 1)
    figures = wait[used], census.figure("running")[used]
    fitted = [_differences(days, own, shares[:, others], confidence) for own in figures]
    for value in (usual, *others):
        told: list = []
        for figure, found in zip(figures, fitted, strict=True):
            difference, width = (0.0, np.nan) if value == usual else found[others.index(value)]
            mean = over_places(figure, shares[:, value])
            told += [known(mean), known(difference), known(width), bool(abs(difference) > width)]
        held = int(np.count_nonzero(shares[:, value]))
        yield Effect(condition.name, condition.values[value], held, *told, commonest=value == usual)  # type: ignore[misc]


def _differences(days: Ints, figure: Floats, shares: Floats, confidence: float) -> Floats:
    """For each column of shares, its difference and half-width; NaN where there is no telling."""
    found, seen = np.full((shares.shape[1], 2), np.nan), np.isfinite(figure)
    days, figure, shares = days[seen], figure[seen], shares[seen]
    if len(days) < _SPARE:
        return found
    background = _background(days)
    for value in range(shares.shape[1]):
        rest = _basis(np.column_stack([background, np.delete(shares, value, axis=1)]))
        own = shares[:, value]
        apart = own - rest @ (rest.T @ own)  # what the weekday and the season do not foretell
        if (
            np.count_nonzero(own) >= FEWEST_DAYS
            and apart @ apart > 0.5
            and len(days) > rest.shape[1] + _SPARE
        ):
            found[value] = _coefficient(days, figure, np.column_stack([own, rest]), confidence)
    return found


def _background(days: Ints) -> Floats:
    knots = np.linspace(days[0], days[-1], max(round((days[-1] - days[0]) / _KNOTS), 1) + 1)
    drift = [np.interp(days, knots, corner) for corner in np.eye(len(knots))]
    return np.column_stack([*drift, weekday(days)[:, None] == np.arange(7)])


def _basis(columns: Floats) -> Floats:
    vectors, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return vectors[:, sizes > 1e-8 * sizes[0]]


def _coefficient(
    days: Ints, figure: Floats, design: Floats, confidence: float
) -> tuple[float, float]:
    """The first column's. Few days cannot show how alike they are, so each degree has its weight."""
    fits = np.array([_fit(days, figure, design, own) for own in _CORRELATIONS])
    likelihood, estimates, variances, freedoms = fits.T
    weights = np.exp(likelihood - likelihood.max())
    weights /= weights.sum()
    estimate = weights @ estimates
    error = np.sqrt(weights @ (variances + (estimates - estimate) ** 2))
    return estimate, stdtrit(weights @ freedoms, (1 + confidence) / 2) * error


def _fit(days: Ints, figure: Floats, design: Floats, correlation: float) -> tuple[float, ...]:
    """The restricted likelihood, and the coefficient with its variance and degrees of freedom."""
    carried = np.r_[0, correlation ** np.diff(days)][:, None]
    both = np.column_stack([figure, design])
    both = (both - carried * np.roll(both, 1, axis=0)) / np.sqrt(1 - carried**2)
    figure, design = both[:, 0], both[:, 1:]
    solver, spare = np.linalg.pinv(design), len(days) - design.shape[1]
    residuals = figure - design @ (solver @ figure)
    squares = residuals @ residuals + 1e-12
    spread = np.linalg.slogdet(design.T @ design)[1] + np.log(1 - carried**2).sum()
    # Bad days also vary more, and may be few. So each day's own error counts, if that gives more.
    pulls = solver[0] ** 2
    own = pulls @ (residuals**2 / np.maximum(1 - (design * solver.T).sum(axis=1), 0.05))
    freedom = min(spare, max(pulls.sum() ** 2 / (pulls @ pulls), 2))
    variance = max(pulls.sum() * squares / spare, own)
    return -(spare * np.log(squares) + spread) / 2, solver[0] @ figure, variance, freedom
