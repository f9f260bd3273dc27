"""What happened on the days recorded. Each day has totals, and any set of days is their sum."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

import numpy as np

from avlflow.arrays import Bools, Floats, Ints, known, ratio
from avlflow.headways.intervals import FEWEST_HEADWAYS
from avlflow.headways.limits import Measured, worst_measured
from avlflow.headways.waits import Sums
from avlflow.headways.weights import over_places
from avlflow.tracks.calendar import date_of

Measure = Literal["ewt", "evwt", "bph", "on_time"]

_FEWEST_A_DAY = 2  # headways at a place, for its wait to count in a day's
_FEWEST_TO_STAND_OUT = 7  # days
_FAR, _NOTICEABLE = 3.5, 0.15  # robust standard deviations, and share of the usual wait


@dataclass(frozen=True)
class Count:
    """The totals behind one requirement, whose figure must stay under its limit.

    For `on_time` that is the share which is not.
    """

    measure: Measure
    limit: float
    mean: bool  # whether the mean of the places is judged, or the worst
    places: Ints  # those that count
    total: Floats  # [reading, day, place]; the first reading of the feed is the likeliest
    weight: Floats
    trials: Floats  # [day, place]: the headways or departures seen
    seen: Floats  # and what the feed showed, of all that there was to see
    span: Floats
    fewest: int = FEWEST_HEADWAYS

    def at(self, places: Ints) -> "Count":
        """With only some places counting."""
        names = ("places", "total", "weight", "trials", "seen", "span")
        return replace(self, **{name: getattr(self, name)[..., places] for name in names})

    def at_places(self, days: Bools) -> Floats:
        """By [reading, place]; NaN where too little was seen."""
        values = ratio(self.total[:, days].sum(axis=1), self.weight[:, days].sum(axis=1))
        return np.where(self.trials[days].sum(axis=0) >= self.fewest, values, np.nan)

    def value(self, days: Bools) -> float | None:
        """The figure that is judged."""
        return known(self._judged(self.at_places(days)[0]))

    def measured(self, days: Bools) -> Measured | None:
        """None if nothing was seen.

        The time that the feed hid may have been faultless, or twice as bad as the rest.
        """
        values = self.at_places(days)
        if np.isnan(values[0]).all():
            return None
        hidden = 1 - np.nan_to_num(ratio(self.seen[days].sum(axis=0), self.span[days].sum(axis=0)))
        slack = np.abs(values) * hidden
        if (self._judged(values - slack) >= self.limit).all():
            return "missed"
        return "met" if (self._judged(values + slack) < self.limit).all() else "unsure"

    def _judged(self, values: Floats) -> Floats:
        if self.mean:
            return over_places(values, np.ones(len(self.places)))
        return np.fmax.reduce(values, axis=-1, initial=np.nan)


@dataclass(frozen=True)
class Day:
    """One period on one service day, or on the `days` from it. Durations are seconds."""

    date: date
    buses: float | None  # out at once, on average
    headways: int  # at the typical place
    headway: float | None
    wait: float | None  # of someone who turns up at random, averaged along the trunk
    excess_wait: float | None  # beyond the plan, which with no other is the usual headway
    on_time: float | None
    stands_out: bool = False
    measured: Measured | None = None
    fewer_buses: float | None = None  # these two add up to the excess wait
    uneven_buses: float | None = None
    worst_ewt: float | None = None  # the excess wait that the standard judges
    severity: float | None = None  # of the figure that is furthest beyond its limit, which is 1
    running: float | None = None  # a round trip, without its layovers
    days: int = 1
    days_missed: int = 0


@dataclass(frozen=True)
class Census:
    """A period's totals, with an entry for each of its days."""

    days: Ints  # as `Calendar` numbers them
    learnt: Bools  # those of the baseline
    sums: Sums  # [day, place], on the trunk
    counts: tuple[Count, ...]
    trusted: bool  # false if a doubt about the timetable leaves nothing sure
    on_time: Floats  # [day, on time or counted]
    buses: Floats
    running: Floats

    @property
    def recorded(self) -> Bools:
        """The days on which enough was seen for a figure."""
        usual = np.median(self.sums.count, axis=1) if self.sums.count.size else 0
        return (usual >= _FEWEST_A_DAY) | (self.on_time[:, 1] >= FEWEST_HEADWAYS)

    def measured(self, days: Bools) -> Measured | None:
        """Whether those days together met every requirement."""
        found = worst_measured(count.measured(days) for count in self.counts)
        return "unsure" if found and not self.trusted else found

    def daily(self) -> tuple[Day, ...]:
        """A row for each day recorded. One stands out against the baseline's days alone."""
        index, recorded = np.arange(len(self.days)), np.flatnonzero(self.recorded)
        wait, excess = (self._along(self.sums, name)[recorded] for name in ("wait", "excess"))
        far = _stand_out(excess, wait, self.learnt[recorded]).tolist()
        return tuple(self.over(index == day, own) for day, own in zip(recorded, far, strict=True))

    def over(self, days: Bools, stands_out: bool = False) -> Day:
        """Some days together, which must hold one that was recorded."""
        sums, own = self.sums[days].total(), np.flatnonzero(days & self.recorded)
        each = [self.measured(np.arange(len(days)) == day) for day in own]
        values = {count.measure: (count.value(days), count.limit) for count in self.counts}
        beyond = [value / max(limit, 1e-9) for value, limit in values.values() if value is not None]
        return Day(
            date=date_of(self.days[own[0]]),
            buses=known(over_places(self.buses[own], np.ones(len(own)))),
            headways=int(np.median(sums.count)) if sums.count.size else 0,
            headway=known(ratio(sums.seconds.sum(), sums.count.sum())),
            wait=known(self._along(sums, "wait")),
            excess_wait=known(self._along(sums, "excess")),
            on_time=known(ratio(*self.on_time[days].sum(axis=0))),
            stands_out=stands_out,
            measured=self.measured(days) if days.sum() > 1 else each[0],
            fewer_buses=known(self._along(sums, "fewer_buses")),
            uneven_buses=known(self._along(sums, "uneven_buses")),
            worst_ewt=values["ewt"][0] if "ewt" in values else None,
            severity=max(beyond, default=None),
            running=known(over_places(self.running[own], np.ones(len(own)))),
            days=len(own),
            days_missed=each.count("missed"),
        )

    @staticmethod
    def _along(sums: Sums, figure: str) -> Floats:
        enough = sums.count >= FEWEST_HEADWAYS
        thin = ~enough.any(axis=-1, keepdims=True) & (sums.count >= _FEWEST_A_DAY)
        return over_places(getattr(sums, figure), enough | thin)


def _stand_out(excess: Floats, wait: Floats, learnt: Bools) -> Bools:
    usual = learnt & np.isfinite(excess)
    if usual.sum() < _FEWEST_TO_STAND_OUT:
        return np.zeros(len(excess), bool)
    apart = np.abs(excess - np.median(excess[usual]))
    far = _FAR * 1.4826 * float(np.median(apart[usual]))
    return apart > max(far, _NOTICEABLE * float(np.median(wait[usual])))
