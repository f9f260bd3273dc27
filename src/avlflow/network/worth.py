"""What one bus more is worth to a route's passengers, in each of many worlds that the data allows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from avlflow.arrays import Floats
from avlflow.network.fleets import Roster, RouteFleets
from avlflow.tracks.calendar import HOUR

WORLDS = 400  # the first is the likeliest
BOARDINGS_A_TRIP = 50.0  # on a round trip, if nothing is counted; it scales every route alike

# Standard deviations of logarithms: of a route's demand, and of its response to a bus.
_COUNTED, _GUESSED = 0.08, 0.35
_MODELLED, _SCALED = 0.15, 0.2


@dataclass(frozen=True)
class Worth:
    """One route in the period that is being planned."""

    route: RouteFleets
    roster: Roster
    passengers: Floats  # a day, in each world
    response: Floats  # a factor on every saving
    unevenness: Floats  # the excess wait goes as the headway to this power
    timing: Floats  # and the share of passengers who just turn up, to minus this one

    def headway(self, buses: int) -> float:
        return self.roster.headway * self.roster.buses / buses

    def of_one_more(self, buses: int) -> Floats:
        """Passenger-hours a day, from this fleet to the next."""
        before, after, roster = self.headway(buses), self.headway(buses + 1), self.roster
        if rivals := roster.modelled.get(buses):
            seconds = np.resize(rivals, WORLDS)
            seconds[0] = np.median(rivals)
        else:
            shares = np.array([[before], [after]]) / roster.headway
            uneven = roster.excess_wait * np.subtract(*shares**self.unevenness)
            seconds = (before - after) / 2 + uneven
        # On a sparse route most people time their arrival, and gain less than half of each minute.
        turn_up = min(self.route.frequent / np.sqrt(before * after), 1) ** self.timing
        return self.passengers * self.response * turn_up * seconds / HOUR

    def of(self, change: int) -> Floats:
        """Passenger-hours a day that a change of fleet saves."""
        ends = sorted((self.roster.buses, self.roster.buses + change))
        return np.sign(change) * sum(map(self.of_one_more, range(*ends)), np.zeros(WORLDS))


def worths(running: Sequence[tuple[RouteFleets, Roster, float]]) -> list[Worth]:
    """From each route, its roster, and the hours a day for which it runs in the period."""
    rng = np.random.default_rng(0)

    def between(low: float, likeliest: float, high: float) -> Floats:
        return np.r_[likeliest, rng.uniform(low, high, WORLDS - 1)]

    def factor(spread: float) -> Floats:
        return np.exp(np.r_[0, rng.normal(0, spread, WORLDS - 1)])

    frequency = np.array([HOUR / roster.headway for _, roster, _ in running])
    counts = np.array([roster.boardings for _, roster, _ in running], float)
    counted = np.isfinite(counts)
    a_trip = counts[counted].sum() / frequency[counted].sum() if counted.any() else BOARDINGS_A_TRIP
    # Planners give a busy route less than its share: by the square-root rule, the power would be 2.
    shares = frequency[:, None] ** between(1, 1, 2)
    guessed = a_trip * frequency.sum() * shares / shares.sum(axis=0)
    unevenness, timing = between(0, 0.5, 1), between(0.25, 0.5, 1)
    return [
        Worth(
            route,
            roster,
            hours * (counts[n] * factor(_COUNTED) if counted[n] else guessed[n] * factor(_GUESSED)),
            factor(_MODELLED if roster.modelled else _SCALED),
            unevenness,
            timing,
        )
        for n, (route, roster, hours) in enumerate(running)
    ]
