"""Adding, removing or moving buses, so as to save passengers the most time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from avlflow.arrays import Floats
from avlflow.errors import InputError, suggestion
from avlflow.network.fleets import Fleets, Roster, RouteFleets
from avlflow.network.week import Week, covering, hours_a_day, unpacked, week_of
from avlflow.network.worth import WORLDS, Worth, worths

LONGEST_HEADWAY = 3600.0
_RANGE = (0.05, 0.95)
_LIKELY = 0.6  # that the last of several buses in one move gains too
_SLACK = 1.02  # a measured headway is never exactly the planned one


@dataclass(frozen=True, kw_only=True)
class Allotment:
    """One route's part. Hours are passenger-hours a day, and less than 0 where a bus is taken."""

    service: str
    buses: int  # now; 0 if it does not run in the period
    change: int = 0
    hours_saved: float = 0.0
    hours_saved_low: float = 0.0
    hours_saved_high: float = 0.0
    headway: float | None = None
    new_headway: float | None = None
    method: Literal["model", "scaling"] | None = None
    demand: Literal["counts", "frequency"] | None = None
    period: str | None = None  # its own, that the figures are from


@dataclass(frozen=True)
class Allocation:
    """Where the buses go."""

    period: str
    buses: int
    longest_headway: float
    routes: tuple[Allotment, ...]  # those that gain most first
    hours_saved: float
    low: float
    high: float
    synthetic: bool


def allocate(
    fleets: Fleets, buses: int, period: str | None = None, longest_headway: float = LONGEST_HEADWAY
) -> Allocation:
    """With no `period`, in the one that has most buses out."""
    period = busiest(fleets) if period is None else period
    running = _running(fleets, _times(fleets, period))
    if not running:
        hint = ", ".join(fleets.periods)
        raise InputError(f"No route has a headway in the period '{period}'; choose from: {hint}.")
    sharing = _ShareOut(worths(running), longest_headway)
    sharing.change_by(buses) if buses else sharing.move()
    pairs = list(zip(sharing.worths, sharing.changes.tolist(), strict=True))
    allotted = {own.route.service: _allotment(own, change) for own, change in pairs}
    every = [
        allotted.get(own.service, Allotment(service=own.service, buses=0)) for own in fleets.routes
    ]
    every.sort(key=lambda own: (not own.change, not own.buses, -own.hours_saved))
    total = _with_range(sum((own.of(change) for own, change in pairs), np.zeros(WORLDS)))
    return Allocation(period, buses, longest_headway, tuple(every), *total, fleets.synthetic)


def busiest(fleets: Fleets) -> str:
    """The period with most buses out, on average."""

    def out(name: str) -> float:
        week = unpacked(fleets.periods[name])
        bus_hours = sum(roster.buses * hours for _, roster, hours in _running(fleets, week))
        return bus_hours / hours_a_day(week)

    return max(fleets.periods, key=out, default="")


def _times(fleets: Fleets, period: str) -> Week:
    """Of one of the network's periods, of one that some routes have, or of hours as such."""
    if period in fleets.periods:
        return unpacked(fleets.periods[period])
    rosters = [roster for own in fleets.routes for roster in own.rosters]
    if named := [unpacked(own.times) for own in rosters if own.period == period]:
        votes = np.sum(named, axis=0)
        return votes >= votes.max() / 2
    try:
        return week_of(period)
    except InputError:
        hint = suggestion(period, fleets.periods)
        raise InputError(
            f"The network has no period '{period}'; {hint} "
            "Hours such as 'mon-fri 07:00-10:00' will also do."
        ) from None


def _running(fleets: Fleets, week: Week) -> list[tuple[RouteFleets, Roster, float]]:
    running = []
    for own in fleets.routes:
        weeks = [unpacked(roster.times) for roster in own.rosters]
        if (index := covering(weeks, week)) is not None:
            running.append((own, own.rosters[index], hours_a_day(week & np.any(weeks, axis=0))))
    return running


class _ShareOut:
    """A bus at a time. Each further bus helps a route less, so that finds the best."""

    def __init__(self, worths: Sequence[Worth], longest_headway: float) -> None:
        self.worths, self._longest = worths, longest_headway
        self.changes = np.zeros(len(worths), int)
        # By [route, world]: what one bus more would save, and what one fewer would cost.
        self._gain, self._loss = np.zeros((2, len(worths), WORLDS))
        for route in range(len(worths)):
            self._give(route, 0)

    def _give(self, route: int, buses: int) -> None:
        self.changes[route] += buses
        own = self.worths[route]
        fleet = own.roster.buses + int(self.changes[route])
        spare = fleet > 1 and own.headway(fleet - 1) <= _SLACK * self._longest
        self._gain[route] = own.of_one_more(fleet)
        self._loss[route] = own.of_one_more(fleet - 1) if spare else np.inf

    def change_by(self, buses: int) -> None:
        for _ in range(buses):
            self._give(int(self._gain[:, 0].argmax()), 1)
        for taken in range(-buses):
            if np.isinf(self._loss[:, 0].min()):
                raise InputError(
                    f"Only {taken} of the {-buses} buses can be taken away, if each route is to keep "
                    f"one, and a bus every {self._longest / 60:g} min; "
                    "remove fewer, or raise --longest-headway."
                )
            self._give(int(self._loss[:, 0].argmin()), -1)

    def move(self) -> None:
        """Move the bus that gains most, for as long as there is one whose gain is clear."""
        area = np.array([own.route.area for own in self.worths])
        gained: dict[tuple[int, int], Floats] = {}  # by all the buses that went between two routes
        while True:
            net = self._gain[:, :1] - self._loss[:, 0]  # by [taker, giver]
            allowed = (net > 0) & (area[:, None] == area) & ~np.eye(len(area), dtype=bool)
            allowed &= (self.changes[:, None] >= 0) & (self.changes <= 0)
            for taker, giver in np.argwhere(allowed)[np.argsort(-net[allowed], kind="stable")]:
                last = self._gain[taker] - self._loss[giver]
                whole = last + gained.get((taker, giver), 0)
                if np.quantile(whole, _RANGE[0]) > 0 and np.mean(last > 0) >= _LIKELY:
                    gained[taker, giver] = whole
                    self._give(taker, 1)
                    self._give(giver, -1)
                    break
            else:
                return


def _with_range(hours: Floats) -> tuple[float, float, float]:
    low, high = np.quantile(hours, _RANGE)
    return float(hours[0]), float(min(low, hours[0])), float(max(high, hours[0]))


def _allotment(own: Worth, change: int) -> Allotment:
    roster, (hours, low, high) = own.roster, _with_range(own.of(change))
    return Allotment(
        service=own.route.service,
        buses=roster.buses,
        change=change,
        hours_saved=hours,
        hours_saved_low=low,
        hours_saved_high=high,
        headway=roster.headway,
        new_headway=own.headway(roster.buses + change),
        method="model" if roster.modelled else "scaling",
        demand="frequency" if roster.boardings is None else "counts",
        period=roster.period,
    )
