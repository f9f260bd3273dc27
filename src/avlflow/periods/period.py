"""A period, the part of a log that belongs to it, and the file of a service's periods."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from avlflow.arrays import Bools, Floats, Ints
from avlflow.patches.logs import Crossings, Departures
from avlflow.periods.terms import Terms
from avlflow.records import plain, typed
from avlflow.tables import read_metadata, read_table, write_table
from avlflow.tracks.calendar import Calendar
from avlflow.tracks.intervals import common, intervals, overlap, within

_LEAST_KEPT = 1800.0  # seconds of a day's window


@dataclass(frozen=True)
class Label:
    """What people are told of a period."""

    period: str  # its name, which may be the user's text
    days: str  # as `--days` takes them
    start: str  # local, as HH:MM
    end: str
    folder: str  # relative to the service's

    @property
    def hours(self) -> str:
        """Such as "mon-fri 07:00-10:00"."""
        return f"{self.days} {self.start}-{self.end}"


@dataclass(frozen=True)
class Edge:
    """Where a period starts or ends, as times of day."""

    at: int
    # For each direction, the start of the first trip beyond the edge. Given only where the service
    # starts, ends or changes sharply; elsewhere the edge is `at` by the clock, all along the route.
    trips: tuple[int, ...] | None = None


@dataclass(frozen=True)
class Recipe:
    """What was learnt of a period, from which it can be marked out on any day."""

    weekdays: tuple[int, ...]  # of its service days, with Monday as 0
    start: Edge
    end: Edge
    whole_days: bool = False


@dataclass(frozen=True)
class Period:
    """Its times on each of its days, as UTC intervals."""

    label: Label
    days: Ints  # as `Calendar` numbers them
    windows: Floats  # by the clock: [day, start or end]
    passing: Floats  # when its trips leave each patch: [patch, day, start or end]
    recipe: Recipe | None = None  # a window has none
    baseline: tuple[int, int] | None = None  # the first and last day that is learnt from
    kept: Floats | None = None  # the only times that count, as chosen with `where`

    @property
    def learnt(self) -> Bools:
        """Which of its days are the baseline's; with none, all."""
        first, last = self.baseline or (-np.inf, np.inf)
        return (first <= self.days) & (self.days <= last)

    @property
    def times(self) -> Floats:
        """Its windows, as far as they count."""
        if self.kept is None:
            return self.windows
        parts = np.vstack([common(self.kept, window) for window in self.windows])
        return parts[parts[:, 1] > parts[:, 0]]

    def only(self, kept: Floats) -> "Period":
        """At some times alone, and without the days that have none."""
        some = overlap(kept, *self.windows.T) >= _LEAST_KEPT
        own = self.days[some], self.windows[some], self.passing[:, some]
        return Period(self.label, *own, self.recipe, self.baseline, kept)

    def stretch_of(self, patch: Ints, time: Floats) -> Ints:
        """Labels that are the same within each unbroken stretch of its times."""
        day = self.day_of(patch, time)
        return day if self.kept is None else _relabelled(day, self.kept[:, 0].searchsorted(time))

    def day_at(self, time: Floats) -> Ints:
        """The index in `days` of times that lie in its windows."""
        return np.searchsorted(self.windows[:, 0], time, "right") - 1

    def departures(self, log: Departures) -> Departures:
        """Those that belong to it. No headway spans two days."""
        log = log[self.day_of(log.patch, log.time) >= 0]
        day = self.stretch_of(log.patch, log.time)
        session, spell = (_relabelled(day, labels) for labels in (log.session, log.spell))
        first = np.zeros(len(day), bool)
        first[np.unique(day * len(self.passing) + log.patch, return_index=True)[1]] = True
        counts = ("unseen", "fewest_unseen", "most_unseen")
        unseen = {name: getattr(log, name) * ~first for name in counts}
        gap = np.where(first, np.nan, log.gap)
        return replace(log, session=session, spell=spell, gap=gap, **unseen)

    def crossings(self, crossings: Crossings) -> Crossings:
        """Those that begin with one of its departures."""
        left = (crossings.patch - 2) % len(self.passing) + 1
        return crossings[self.day_of(left, crossings.start) >= 0]

    def day_of(self, patch: Ints, time: Floats) -> Ints:
        """For each departure, its index in `days`; -1 if it belongs to none."""
        day = np.full(len(time), -1)
        for number, (starts, ends) in enumerate(self.passing.transpose(0, 2, 1), start=1):
            here: Bools = patch == number
            latest = np.searchsorted(starts, time[here], "right") - 1
            day[here] = np.where(time[here] < ends[latest], latest, -1)
        return day if self.kept is None else np.where(within(self.kept, time), day, -1)


def _relabelled(day: Ints, labels: Ints) -> Ints:
    return np.unique(day * (labels.max(initial=0) + 1) + labels, return_inverse=True)[1]


@dataclass(frozen=True)
class Split:
    """A service's periods, in the order of the week and the day."""

    periods: Sequence[Period]
    calendar: Calendar
    # The one with the most departures, whose models lie at the top of the service's folder.
    main: int = 0
    doubts: tuple[str, ...] = ()
    terms: Mapping[str, Terms] = field(default_factory=dict)  # by the period's name

    def named(self, name: str | None) -> Period:
        """With None, the main one."""
        names = [period.label.period for period in self.periods]
        return self.periods[self.main if name is None else names.index(name)]


def write_split(path: str | Path, split: Split) -> None:
    """A row for each period, with its times as flat lists."""
    columns = {
        name: pa.array([getattr(period, name).ravel() for period in split.periods])
        for name in ("days", "windows", "passing")
    }
    labels = [plain(period.label) for period in split.periods]
    terms = {name: plain(own) for name, own in split.terms.items()}
    about: dict[str, Any] = {
        "calendar": plain(split.calendar),
        "main": split.main,
        "doubts": split.doubts,
    }
    first = split.periods[0]
    about |= {
        "baseline": first.baseline,
        "kept": None if first.kept is None else first.kept.tolist(),
    }
    about["recipes"] = [period.recipe and plain(period.recipe) for period in split.periods]
    write_table(path, columns, labels=labels, terms=terms, **about)


def read_split(path: str | Path) -> Split:
    """What `write_split` stored."""
    about, periods = read_metadata(path), []
    table, baseline = read_table(path), about.get("baseline") and tuple(about["baseline"])
    kept = intervals(about["kept"]) if about.get("kept") else None
    recipes = about.get("recipes") or [None] * len(table)
    for row, (label, recipe) in enumerate(zip(about["labels"], recipes, strict=True)):
        days, windows, passing = (np.asarray(column[row].values) for column in table.columns)
        times = days, windows.reshape(-1, 2), passing.reshape(-1, len(days), 2)
        own = recipe and typed(Recipe, recipe)
        periods.append(Period(typed(Label, label), *times, own, baseline, kept))
    terms = {name: typed(Terms, own) for name, own in about["terms"].items()}
    calendar = typed(Calendar, about["calendar"])
    return Split(periods, calendar, about["main"], tuple(about["doubts"]), terms)
