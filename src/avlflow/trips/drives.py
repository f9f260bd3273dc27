"""When a bus reached and left each stop, from pings that seldom fall on one."""

from dataclasses import dataclass

import numpy as np

from avlflow.arrays import Bools, Floats, Ints
from avlflow.gtfs.ways import Way
from avlflow.mapping.cleaning import Fixes
from avlflow.mapping.line import lengths
from avlflow.tracks.motion import STANDING
from avlflow.trips.chains import REACH
from avlflow.trips.operations import State

AT_STOP = 20.0  # metres either side of a stop within which a bus is at it
AT_TERMINAL = 50.0  # metres from an end stop, for a bus that calls
AT_STAND = 250.0  # and for one that lays over
LAYOVER = 150.0  # seconds; a shorter wait may be a red light
WAY_OUT = 600.0  # seconds that it may take from a first stop to the line of the pattern
NEARLY_THERE = 90.0  # seconds of driving over which a run's ends are extrapolated
WINDING = 1.3  # times the straight line that a bus may drive between two pings
LEEWAY = 600.0  # seconds by which a skipped stop may put out the time of another


@dataclass(frozen=True)
class Drive:
    """One bus's pings, some of which are a chain along a pattern."""

    fixes: Fixes
    chain: Ints
    metres: Floats  # of each ping in the chain
    speed: float  # that of moving buses on this pattern, in m/s
    max_gap: float

    def heard(self) -> Floats:
        """The times of the ping before the chain, of its first and last, and of the ping after."""
        first, last = self.chain[[0, -1]]
        return np.r_[-np.inf, self.fixes.time, np.inf][[first, first + 1, last + 1, last + 2]]

    def at_stops(self, way: Way) -> tuple[Ints, Floats, Floats]:
        """Each stop's state, arrival and departure."""
        time, xy, along = self.fixes.time, self.fixes.xy, way.along
        # A bus that jitters has left a place when it does so for the last time.
        metres = np.minimum.accumulate(self.metres[::-1])[::-1]
        left = self._leaves(time, xy, self.chain, metres, way.xy[0])
        # Arriving is leaving with time reversed.
        backwards = (len(time) - 1 - self.chain[::-1], along[-1] - metres[::-1], way.xy[-1])
        came = -self._leaves(-time[::-1], xy[::-1], *backwards)
        inside = (time[self.chain] > left) & (time[self.chain] < came)
        chain, metres = self.chain[inside], metres[inside]
        knots = np.array([np.r_[left, time[chain], came], np.r_[0, metres, along[-1]]])
        knots = knots[:, np.isfinite(knots[0])]
        arrival, departure = np.full((2, len(along)), np.nan)
        if left >= came or knots.shape[1] < 2:
            return np.full(len(along), State.MISSED, np.int8), arrival, departure

        passed = (along >= knots[1, 0] - AT_STOP) & (along <= knots[1, -1] + AT_STOP)
        rising, places = knots[1] + 1e-6 * np.arange(knots.shape[1]), along[passed]
        zones = [places - AT_STOP, places + AT_STOP]
        arrival[passed], departure[passed] = np.interp(zones, rising, knots[0])
        passed[[0, -1]] = np.isfinite([left, came])
        arrival[[0, -1]] = departure[[0, -1]] = np.where(passed[[0, -1]], [left, came], np.nan)
        state = np.where(passed, State.SEEN, State.MISSED).astype(np.int8)
        self._correct(way, chain, metres, state, arrival, departure)
        return state, arrival, departure

    def skipped(self, way: Way, state: Ints, arrival: Floats, departure: Floats) -> Bools:
        """The stops on the way that the bus seems to pass, or to miss, but cannot have come near."""
        first, last = np.searchsorted(self.fixes.time, [np.nanmin(arrival), np.nanmax(departure)])
        pings = slice(max(first - 1, 0), last + 2)
        time, xy = self.fixes.time[pings], self.fixes.xy[pings]
        away = lengths(way.xy[:, None] - xy)
        driven = np.maximum(lengths(np.diff(xy, axis=0)), self.speed * np.diff(time))
        near = away[:, :-1] + away[:, 1:] <= WINDING * driven + 2 * REACH
        # A spur's stops may lie beside another part of the way.
        then = (time[1:] >= arrival[:, None] - LEEWAY) & (time[:-1] <= departure[:, None] + LEEWAY)
        skipped = np.where(state == State.SEEN, ~(near & then).any(axis=1), state == State.MISSED)
        reached = np.flatnonzero(state != State.MISSED)
        skipped[: max(reached[0], 1)] = skipped[min(reached[-1] + 1, len(state) - 1) :] = False
        return skipped

    def _leaves(self, time: Floats, xy: Floats, chain: Ints, metres: Floats, stop: Floats) -> float:
        """When the bus left the first stop, or a stand near it; minus infinity if unseen.

        This goes by plain distance, since the way out of a terminus seldom heads for the next stop.
        """
        last = chain[max(int(np.searchsorted(metres, AT_STAND)) - 1, 0)]
        near = np.arange(
            np.searchsorted(time, time[chain[0]] - WAY_OUT),
            min(last + 1, len(time) - 1),
        )
        earlier = np.searchsorted(time, time[near] - LAYOVER, "right") - 1
        stood = (earlier >= 0) & (lengths(xy[near] - xy[earlier]) <= STANDING)
        away = lengths(xy[near] - stop)
        # A bus that went on to lay over elsewhere, or that came round again, had not yet left.
        nearest_later = np.minimum.accumulate(away[::-1])[::-1]
        not_yet = (away > AT_STAND) & (stood | (away > nearest_later + REACH))
        for_good = np.cumsum(not_yet[::-1])[::-1] == 0
        waiting = near[for_good & (away <= np.where(stood, AT_STAND, AT_TERMINAL))]
        if len(waiting):
            ping = waiting[-1]
            joined = min(int(np.searchsorted(chain, ping, "right")), len(chain) - 1)
            to_next = lengths(xy[ping + 1] - xy[ping]) / self.speed
            followed = np.diff(time[ping : chain[joined] + 1]).max(initial=0) <= self.max_gap
            if followed or metres[joined] <= NEARLY_THERE * self.speed:
                return float(max(time[ping], time[ping + 1] - to_next))
        elif metres[0] <= NEARLY_THERE * self.speed:  # feeds sign a bus on just after it leaves
            ping = max(int(np.searchsorted(metres, STANDING)) - 1, 0)
            before = time[chain[ping] - 1] if chain[ping] else -np.inf
            return float(max(before, time[chain[ping]] - metres[ping] / self.speed))
        return -np.inf

    def _correct(
        self,
        way: Way,
        chain: Ints,
        metres: Floats,
        state: Ints,
        arrival: Floats,
        departure: Floats,
    ) -> None:
        """The stops in each step during which the bus was silent, or away from the pattern."""
        time, xy = self.fixes.time, self.fixes.xy
        for step in np.flatnonzero((np.diff(chain) > 1) | (np.diff(time[chain]) > self.max_gap)):
            pings = slice(chain[step], chain[step + 1] + 1)
            silent = np.diff(time[pings]).max() > self.max_gap
            stops = np.arange(*np.searchsorted(way.along + AT_STOP, metres[step : step + 2]))
            if silent:
                guess = departure[stops].clip(*time[pings][[0, -1]])
                guess[np.isnan(guess)] = time[pings][0]
                doubt = 60 + 0.3 * np.minimum(guess - time[pings][0], time[pings][-1] - guess)
                state[stops] = State.BLIND
                arrival[stops], departure[stops] = guess - doubt, guess + doubt
            elif len(stops := stops[way.along[stops] > metres[step] + AT_STOP]):
                passing = _passing(way.xy[stops], time[pings], xy[pings])
                arrival[stops] = departure[stops] = passing
                state[stops] = np.where(np.isnan(departure[stops]), State.MISSED, State.SEEN)


def _passing(stops: Floats, time: Floats, xy: Floats) -> Floats:
    """When a bus passed each stop; NaN if that would be far out of its way between two pings."""
    away = lengths(stops[:, None] - xy)
    detour = away[:, :-1] + away[:, 1:] - WINDING * lengths(np.diff(xy, axis=0))
    hop, row = detour.argmin(axis=1), np.arange(len(stops))
    share = away[row, hop] / np.maximum(away[row, hop] + away[row, hop + 1], 1)
    return np.where(
        detour[row, hop] <= REACH,
        np.maximum.accumulate(time[hop] + share * np.diff(time)[hop]),
        np.nan,
    )
