"""Hours that were bad on many routes at once, as in a storm, and so are no one route's fault."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from scipy.special import bdtrc

from avlflow.arrays import Bools, runs
from avlflow.days.census import Census, Day
from avlflow.periods.settings import FEWEST_ROUTES
from avlflow.tracks.calendar import HOUR, date_of
from avlflow.tracks.intervals import overlap, within

_FEWEST_DAYS = 4  # of a period, to know its usual wait
_WORSE = 1.2  # times the usual wait
_SHARE = 0.3  # of the routes at work
_CHANCE = 0.01  # that as many would have bad days together, at any time of the record

Routes = Mapping[str, Mapping[str, Census]]  # by the service's name, and then the period's


@dataclass(frozen=True)
class BadDay:
    """Some hours in which many routes' waits were far above their usual."""

    date: date
    start: float  # UTC seconds
    end: float
    routes: tuple[str, ...]
    of: int  # the routes that had figures then

    @property
    def extent(self) -> float:
        """In route-seconds, for telling the worst."""
        return len(self.routes) * (self.end - self.start)


@dataclass(frozen=True)
class Without:
    """A period's figures, less the days on which it met such hours."""

    service: str
    period: str
    dates: tuple[date, ...]
    figures: Day
    worst: int = 0  # which of the bad days is the most extensive of those that it met


@dataclass(frozen=True)
class Citywide:
    """What was found for the routes of one dataset."""

    days: tuple[BadDay, ...] = ()
    without: tuple[Without, ...] = ()


def citywide(routes: Routes) -> Citywide:
    """The bad hours, and each period that they touched."""
    days = tuple(_bad_days(routes)) if routes else ()
    return Citywide(days, tuple(_without(routes, days)) if days else ())


def _judged(census: Census) -> tuple[Bools, Bools]:
    """The days that can be held against the usual wait, and those far above it."""
    wait = census.figure("wait")
    usual = wait[census.learnt & np.isfinite(wait)]
    if len(usual) < _FEWEST_DAYS:
        return np.zeros(len(wait), bool), np.zeros(len(wait), bool)
    return np.isfinite(wait), wait > _WORSE * np.median(usual)


def _bad_days(routes: Routes) -> Iterator[BadDay]:
    periods = [(n, own) for n, route in enumerate(routes.values()) for own in route.values()]
    edges = np.concatenate([own.windows.ravel() for _, own in periods])
    hours = np.arange(edges.min() // HOUR, edges.max() // HOUR + 1) * HOUR + HOUR / 2
    seen, bad = np.zeros((2, len(routes), len(hours)), bool)
    day = np.zeros(len(hours), int)
    for route, census in periods:
        known, worse = _judged(census)
        seen[route] |= within(census.windows[known], hours)
        bad[route] |= (hit := within(census.windows[worse], hours))
        day[hit] = census.days[np.searchsorted(census.windows[:, 0], hours[hit], "right") - 1]
    count, of = bad.sum(axis=0), seen.sum(axis=0)
    # Each route's bad days are taken to be no rarer than on the other days of the record.
    on_the_day = {own: (count[day == own].sum(), of[day == own].sum()) for own in np.unique(day)}
    own_bad, own_seen = np.array([on_the_day[own] for own in day]).T
    rate = (count.sum() - own_bad + 1) / (of.sum() - own_seen + 50)
    dates = len({int(own) for _, census in periods for own in census.days})
    rare = bdtrc(count - 1, of, rate.clip(0, 1)) < _CHANCE / np.sqrt(dates)
    wide = (count >= FEWEST_ROUTES) & (count >= _SHARE * of) & rare
    for run in (run for run in runs(np.where(wide, day, -1)) if wide[run.start]):
        names = tuple(name for name, own in zip(routes, bad, strict=True) if own[run].any())
        start, end = float(hours[run][0] - HOUR / 2), float(hours[run][-1] + HOUR / 2)
        yield BadDay(
            date_of(day[run.start]), start, end, names, int(seen[:, run].any(axis=1).sum())
        )


def _without(routes: Routes, days: Sequence[BadDay]) -> Iterator[Without]:
    spans = np.array([(own.start, own.end) for own in days])
    for service, periods in routes.items():
        for period, census in periods.items():
            hit = (overlap(spans, *census.windows.T) >= HOUR) & census.recorded
            rest = census[~hit]
            if hit.any() and rest.recorded.any():
                (figures,) = rest.by(np.zeros(len(rest.days)))
                met = overlap(census.windows[hit], *spans.T) > 0
                worst = int(np.argmax(met * [own.extent for own in days]))
                dates = tuple(map(date_of, census.days[hit]))
                yield Without(service, period, dates, figures, worst)
