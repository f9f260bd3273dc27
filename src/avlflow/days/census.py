"""What happened on the days recorded. Each day has totals, and any run of days is their sum."""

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
ALL = np.zeros(1, int)  # as `starts`: every day in one run

_FEWEST_A_DAY = 2  # headways at the typical place, for a day to be recorded
_FEWEST_TO_STAND_OUT = 7  # days
_FAR, _NOTICEABLE = 3.5, 0.15  # robust standard deviations, and share of the usual wait


def _summed(by_day: Floats, starts: Ints, axis: int = 0) -> Floats:
    """Over the runs of days that begin at `starts`. A run's sum never depends on the others."""
    return np.add.reduceat(by_day, starts, axis=axis)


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
        own = {name: getattr(self, name)[..., places] for name in ("places", *_BY_DAY)}
        return replace(self, **own)

    def on(self, days: Bools) -> "Count":
        """With only some days."""
        return replace(self, **{name: getattr(self, name)[..., days, :] for name in _BY_DAY})

    def at_places(self, starts: Ints) -> Floats:
        """By [reading, run of days, place]; NaN where too little was seen."""
        values = ratio(_summed(self.total, starts, 1), _summed(self.weight, starts, 1))
        return np.where(_summed(self.trials, starts) >= self.fewest, values, np.nan)

    def value(self, starts: Ints) -> Floats:
        """The figure that is judged."""
        return self._judged(self.at_places(starts)[0])

    def measured(self, starts: Ints) -> list[Measured | None]:
        """None where nothing was seen.

        The time that the feed hid may have been faultless, or twice as bad as the rest.
        """
        values = self.at_places(starts)
        hidden = 1 - np.nan_to_num(ratio(_summed(self.seen, starts), _summed(self.span, starts)))
        slack = np.abs(values) * hidden
        missed = (self._judged(values - slack) >= self.limit).all(axis=0)
        met = (self._judged(values + slack) < self.limit).all(axis=0)
        unseen = np.isnan(values[0]).all(axis=-1)
        return [
            None if nothing else "missed" if over else "met" if under else "unsure"
            for nothing, over, under in np.column_stack([unseen, missed, met])
        ]

    def _judged(self, values: Floats) -> Floats:
        if self.mean:
            return over_places(values, np.ones(len(self.places)))
        return np.fmax.reduce(values, axis=-1, initial=np.nan)


_BY_DAY = ("total", "weight", "trials", "seen", "span")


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
    windows: Floats
    learnt: Bools  # those of the baseline
    sums: Sums  # [day, place], on the trunk
    counts: tuple[Count, ...]
    trusted: bool  # false if a doubt about the timetable leaves nothing sure
    on_time: Floats  # [day, on time or counted]
    buses: Floats
    running: Floats

    def __getitem__(self, days: Bools) -> "Census":
        names = ("days", "windows", "learnt", "sums", "on_time", "buses", "running")
        own = {name: getattr(self, name)[days] for name in names}
        return replace(self, **own, counts=tuple(count.on(days) for count in self.counts))

    @property
    def recorded(self) -> Bools:
        """The days on which enough was seen for a figure."""
        usual = np.median(self.sums.count, axis=1) if self.sums.count.size else 0
        return (usual >= _FEWEST_A_DAY) | (self.on_time[:, 1] >= FEWEST_HEADWAYS)

    def figure(self, name: str) -> Floats:
        """Each day's `on_time`, `running`, or figure of `Sums`; NaN if it was not recorded."""
        own = {"on_time": ratio(*self.on_time.T), "running": self.running}.get(name)
        return np.where(self.recorded, _along(self.sums, name) if own is None else own, np.nan)

    def measured(self, starts: Ints) -> list[Measured | None]:
        """Whether each run of days met every requirement."""
        each = [count.measured(starts) for count in self.counts]
        found = [worst_measured(own[run] for own in each) for run in range(len(starts))]
        return ["unsure" if own and not self.trusted else own for own in found]

    def daily(self) -> tuple[Day, ...]:
        """A row for each day recorded. One stands out against the baseline's days alone."""
        far = _stand_out(self.figure("excess"), self.figure("wait"), self.learnt)[self.recorded]
        rows = zip(self.by(self.days), far.tolist(), strict=True)
        return tuple(replace(row, stands_out=True) if own else row for row, own in rows)

    def by(self, labels: np.ndarray) -> list[Day]:
        """A row for each run of days with one label, such as their month, if any was recorded."""
        if not self.recorded.any():
            return []
        starts, recorded = np.flatnonzero(np.r_[True, labels[1:] != labels[:-1]]), self.recorded
        sums = Sums(*(_summed(column, starts) for column in vars(self.sums).values()))
        values = {count.measure: count.value(starts) for count in self.counts}
        beyond = [values[count.measure] / max(count.limit, 1e-9) for count in self.counts]

        def mean(by_day: Floats) -> Floats:
            counts = recorded & np.isfinite(by_day)
            return ratio(
                _summed(np.where(counts, by_day, 0), starts), _summed(counts * 1.0, starts)
            )

        figures = {
            "buses": mean(self.buses),
            "headway": ratio(sums.seconds.sum(axis=1), sums.count.sum(axis=1)),
            "excess_wait": _along(sums, "excess"),
            **{name: _along(sums, name) for name in ("wait", "fewer_buses", "uneven_buses")},
            "on_time": ratio(*_summed(self.on_time, starts).T),
            "worst_ewt": values.get("ewt", np.full(len(starts), np.nan)),
            "severity": np.fmax.reduce([np.full(len(starts), np.nan), *beyond]),
            "running": mean(self.running),
        }
        missed = np.array(self.measured(np.arange(len(labels)))) == "missed"
        days, days_missed = (_summed(own * 1.0, starts) for own in (recorded, recorded & missed))
        first = self.days[recorded][np.cumsum(days).astype(int) - days.astype(int) - (days == 0)]
        headways = np.median(sums.count, axis=1) if sums.count.size else np.zeros(len(starts))
        return [
            Day(
                date=date_of(first[run]),
                headways=int(headways[run]),
                measured=measured,
                days=int(days[run]),
                days_missed=int(days_missed[run]),
                **{name: known(own[run]) for name, own in figures.items()},  # type: ignore[arg-type]
            )
            for run, measured in enumerate(self.measured(starts))
            if days[run]
        ]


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
