"""What one bus more is worth to a route's passengers, in each of many worlds that the data allows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from avlflow.arrays import Floats
from avlflow.network.fleets import Roster, RouteFleets
from avlflow.simulation.runs import added_ride
from avlflow.tracks.calendar import HOUR

WORLDS = 400  # the first is the likeliest
BOARDINGS_A_TRIP = 50.0  # on a round trip, if nothing is counted; it scales every route alike

# Standard deviations of logarithms: of a route's demand; and of its response to a bus, in its own
# way and in the way of all.
_COUNTED, _GUESSED = 0.08, 0.5
_OWN, _SHARED = 0.1, 0.15
_FEEDS, _STEEPEST = 2.5, 3.0  # what boarding adds to the power of the excess wait, and its most
_LEAST = 0.3  # of the scaled saving; a model that gives less is showing its noise


@dataclass(frozen=True)
class Worlds:
    """What is uncertain of all routes alike."""

    unevenness: Floats  # the excess wait goes as the headway to this power, on an empty route
    timing: Floats  # and the share of passengers who just turn up, to minus this one
    boarding: Floats  # the seconds for which a passenger who boards holds the bus up
    strain: Floats  # what a cut adds to its own cost, for each share of the fleet


@dataclass(frozen=True)
class Worth:
    """One route in the period that is being planned."""

    route: RouteFleets
    roster: Roster
    hours: float  # a day, for which it runs
    boardings: Floats  # an hour, in each world
    response: Floats  # a factor on every saving
    worlds: Worlds

    def headway(self, buses: int) -> float:
        return self.roster.headway * self.roster.buses / buses

    def of_one_more(self, buses: int) -> Floats:
        """Passenger-hours a day, from this fleet to the next."""
        seconds, modelled = self._scaled(buses), self.roster.modelled
        if modelled:
            # Beyond the fleets that were tried, the model's last word is scaled.
            nearest = min(max(buses, min(modelled)), max(modelled))
            tried = np.resize(modelled[nearest], WORLDS)
            tried[0] = np.median(modelled[nearest])
            seconds = seconds * (tried / self._scaled(nearest)).clip(_LEAST)
        if self.roster.headway <= self.route.frequent:
            # After a deep cut the rest take on more passengers, and may no longer keep time.
            cut = max(1 - buses / self.roster.buses, 0)
            seconds = seconds * (1 + cut * self.worlds.strain)
        # On a sparse route most people time their arrival, and gain less than half of each minute.
        headway = np.sqrt(self.headway(buses) * self.headway(buses + 1))
        turn_up = min(self.route.frequent / headway, 1) ** self.worlds.timing
        return self.boardings * self.hours * self.response * turn_up * seconds / HOUR

    def _scaled(self, buses: int) -> Floats:
        """The seconds that one bus more saves a passenger who turns up at random."""
        before, after = self.headway(buses), self.headway(buses + 1)
        shares = np.array([[before], [after]]) / self.roster.headway
        # The seconds that a lap spends on boarding, for each second of headway. It feeds bunching.
        load = self.boardings / HOUR * self.worlds.boarding
        power = np.minimum(self.worlds.unevenness + _FEEDS * load, _STEEPEST)
        uneven = max(self.roster.excess_wait, 0) * np.subtract(*shares**power)
        at_stops = (before - after) * load
        return (before - after) / 2 + uneven + added_ride(at_stops, self.route.ride)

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
    # And a long route may take on more passengers in a trip than a short one.
    cycle = np.array([roster.headway * roster.buses for _, roster, _ in running])
    shares *= cycle[:, None] ** between(0, 0, 1)
    guessed = a_trip * frequency.sum() * shares / shares.sum(axis=0)
    worlds = Worlds(
        between(0, 0.5, 1), between(0.25, 0.5, 1), between(1, 2.5, 4), between(0, 1, 2) ** 2
    )
    shared = factor(_SHARED)
    return [
        Worth(
            *own,
            counts[n] * factor(_COUNTED) if counted[n] else guessed[n] * factor(_GUESSED),
            factor(_OWN) * shared,
            worlds,
        )
        for n, own in enumerate(running)
    ]
