"""A record by direction, day and quarter of an hour, and the periods that edges mark out in it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from avlflow.arrays import Floats, Ints
from avlflow.folders import folder_names
from avlflow.patches.logs import Departures
from avlflow.patches.patches import Patches
from avlflow.periods.directions import Stream, directions
from avlflow.periods.naming import only_period
from avlflow.periods.period import Edge, Label, Period, Recipe, Split
from avlflow.periods.tallies import Tally, tally
from avlflow.tracks.calendar import DAY, QUARTER, Calendar, clock, days_in_words, weekday


@dataclass(frozen=True)
class Record:
    """What the periods are found from."""

    log: Departures  # the timetable's if there is one, else the observed one
    scheduled: bool
    patches: Patches
    usual: Floats  # seconds in each patch
    timezone: str | None
    dawn: int | None = None  # the start of a service day, if that is settled


class Tallied:
    """A record, ready to be cut."""

    def __init__(self, record: Record, learnt: tuple[float, float] = (-np.inf, np.inf)) -> None:
        """What is usual is taken from between the `learnt` times."""
        self.record = record
        self.directions = directions(record.log.with_unseen(), record.patches, record.usual, learnt)
        began = np.concatenate([stream.began for way in self.directions for stream in way.streams])
        self.calendar = Calendar(record.timezone, record.dawn or 0)
        if record.dawn is None:
            self.calendar = Calendar.of(record.timezone, began)
        self.days = np.unique(self.calendar.split(began)[0])
        self.lap = int(record.usual.sum() // QUARTER) + 1  # in quarters

    @cached_property
    def tallies(self) -> list[Tally]:
        return [tally(way, self.calendar, self.days) for way in self.directions]

    def time_of_day(self, quarter: int) -> int:
        """At the start of one of the tallies' quarters."""
        return self.calendar.dawn + QUARTER * int(quarter)

    def departures_in(self, period: Period) -> int:
        """From all patches."""
        log = self.record.log
        return int(np.count_nonzero(period.day_of(log.patch, log.time) >= 0))

    def period(self, name: str, days: Ints, recipe: Recipe) -> Period:
        """What lies between two edges on each of some days."""
        start, end, dawn = recipe.start, recipe.end, self.calendar.dawn
        windows = self.calendar.windows(days, start.at, end.at)
        passing = np.tile(windows, (len(self.record.patches), 1, 1))
        sharp = [side for side, edge in enumerate((start, end)) if edge.trips]
        whole_days = self.calendar.windows(days, dawn, dawn + DAY - 0.001)
        for number, way in enumerate(self.directions):
            began = [edge.trips[number] if edge.trips else edge.at for edge in (start, end)]
            trips = self.calendar.windows(days, *began) - 0.01
            for stream in way.streams:
                times = passing[stream.patch - 1]
                times[:, sharp] = stream.reached(trips, whole_days)[:, sharp]
                if not self.record.scheduled:
                    times[:, sharp] = _steady(stream, times)[:, sharp]
        label = Label(name, in_words(days, start.at), clock(start.at), clock(end.at), ".")
        return Period(label, days, whole_days if recipe.whole_days else windows, passing, recipe)

    def whole(self, kind: str) -> Period:
        """All of every day, named after a kind of day."""
        dawn, ways = self.calendar.dawn, len(self.directions)
        quarters = self.calendar.split(self.record.log.time)[1] // QUARTER
        first, last = np.quantile(quarters, [0.002, 0.998], method="nearest").astype(int).tolist()
        start = Edge(QUARTER * first, (dawn,) * ways)
        end = Edge(QUARTER * (last + 1), (dawn + DAY,) * ways)
        recipe = Recipe(tuple(np.unique(weekday(self.days)).tolist()), start, end, whole_days=True)
        return self.period(only_period(kind, start.at, end.at), self.days, recipe)

    def split(self, periods: list[Period], doubts: tuple[str, ...] = ()) -> Split:
        """The periods with their folders."""
        if len(periods) > 1:
            folders = _folders([period.label.period for period in periods])
            periods = [
                replace(one, label=replace(one.label, folder=folders[one.label.period]))
                for one in periods
            ]
        return Split(periods, self.calendar, doubts=doubts)


def _folders(names: list[str]) -> dict[str, str]:
    plain = ["-".join(name.replace(":", "").replace(",", "").split()) for name in names]
    stems = plain if len(set(plain)) == len(plain) else names
    safe = folder_names(stems)
    return {name: f"periods/{safe[stem]}" for name, stem in zip(names, stems, strict=True)}


def _steady(stream: Stream, times: Floats) -> Floats:
    """Without the first and last headway or two: those of buses entering or leaving service."""
    first, stop = np.searchsorted(stream.time, times).T
    spare = np.clip((stop - first) // 15, 0, 2)
    trimmed, times = spare > 0, times.copy()
    times[trimmed] = stream.time[np.column_stack([first + spare, stop - spare])[trimmed]]
    return times


def in_words(days: Ints, start: float) -> str:
    """The days of the week on which a period starts by the clock."""
    return days_in_words(set(weekday(days + int(start // DAY)).tolist()))
