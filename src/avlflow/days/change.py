"""Some days against earlier ones: what a change did, and what got better or worse."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np
from scipy.special import stdtrit

from avlflow.arrays import Floats, known, ratio
from avlflow.days.census import Census, Day
from avlflow.headways.intervals import FEWEST_DAYS
from avlflow.headways.weights import over_places
from avlflow.tracks.calendar import date_of

Compared = Literal["wait", "on_time"]
_SHARED = 0.5  # of a period's hours, which a control route must have figures for


@dataclass(frozen=True)
class BeforeAfter:
    """The days from a date against those before it."""

    measure: Compared
    days_before: int
    days_after: int
    before: float | None  # means over those days
    after: float | None
    difference: float | None  # after less before, and less `control`
    half_width: float | None  # None with under three days on either side
    clear: bool  # the interval, which allows for there being several periods, leaves out 0
    buses_before: float | None = None
    buses_after: float | None = None
    more_buses: float | None = None  # these two add up to the wait after, less the wait before
    even_buses: float | None = None
    control: float | None = None  # what the same days did on routes that did not change

    @property
    def better(self) -> bool:
        return ((self.difference or 0) > 0) == (self.measure == "on_time")


def change(
    days: Sequence[Day],
    changed_on: date,
    punctuality: bool,
    confidence: float,
    control: Mapping[date, float] | None = None,
) -> BeforeAfter:
    """In the mean wait or, with `punctuality`, the share on time. Each day is one observation.

    With a `control`, only its days are used, and its figure is taken off each.
    """
    measure: Compared = "on_time" if punctuality else "wait"
    days = [day for day in days if getattr(day, measure) is not None]
    days = [day for day in days if control is None or day.date in control]
    later = np.array([day.date >= changed_on for day in days], bool)

    def means(values: Iterable[float | None]) -> Floats:
        return over_places(np.array(list(values), float), np.array([~later, later]))

    own = np.array([getattr(day, measure) for day in days], float)
    others = np.array([control[day.date] if control else 0.0 for day in days])
    (was, now), net = means(own), own - others
    difference = known(np.diff(means(net))[0])
    half_width = _half_width(net[~later], net[later], confidence)
    fleet = means(day.buses for day in days)
    # Evenly spaced buses would give half the headway; the rest of the wait is their unevenness.
    uneven = means((day.uneven_buses or 0) for day in days)
    even_buses = np.nan if punctuality else uneven[1] - uneven[0]
    return BeforeAfter(
        measure,
        int((~later).sum()),
        int(later.sum()),
        known(was),
        known(now),
        difference,
        half_width,
        difference is not None and half_width is not None and abs(difference) > half_width,
        known(fleet[0]),
        known(fleet[1]),
        known(now - was - even_buses),
        known(even_buses),
        known(np.diff(means(others))[0]) if control else None,
    )


def _half_width(before: Floats, after: Floats, confidence: float) -> float | None:
    """Welch's, counting the days for fewer if one is like the last, as in spells of bad weather."""
    sides = (before, after)
    counts = np.array([len(side) for side in sides])
    if counts.min() < FEWEST_DAYS:
        return None
    residuals = [side - side.mean() for side in sides]
    squares = np.array([side @ side for side in residuals]) + 1e-12
    lagged = sum(side[1:] @ side[:-1] for side in residuals) / squares.sum()
    # The estimate runs low in short series, by about this much.
    correlation = np.clip(lagged + (2 + 6 * max(lagged, 0)) / counts.sum(), 0, 0.85)
    worth = np.maximum(counts * (1 - correlation) / (1 + correlation), 2)
    variances = squares / counts / (worth - 1)
    freedom = variances.sum() ** 2 / np.sum(variances**2 / (counts - 1))
    freedom = min(freedom, worth.sum() - 1)
    return float(stdtrit(freedom, (1 + confidence) / 2) * np.sqrt(variances.sum()))


def on_controls(own: Census, controls: Iterable[Census], measure: Compared) -> dict[date, float]:
    """On each of a period's days, how far other routes were from their usual in the same hours.

    `controls` are those routes' periods. Each is held against its own mean, so that it does not
    matter which of them have figures on a day.
    """
    total, seconds = np.zeros((2, len(own.days)))
    for other in controls:
        figure = other.figure(measure)
        seen = np.isfinite(figure)
        windows, off = other.windows[seen], figure[seen] - ratio(figure[seen].sum(), seen.sum())
        starts = np.maximum(own.windows[:, :1], windows[:, 0])
        shared = (np.minimum(own.windows[:, 1:], windows[:, 1]) - starts).clip(0)
        total, seconds = total + shared @ off, seconds + shared.sum(axis=1)
    enough = np.flatnonzero(seconds >= _SHARED * np.diff(own.windows)[:, 0])
    return {date_of(own.days[day]): float(total[day] / seconds[day]) for day in enough}
