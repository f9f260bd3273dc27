"""Each bus's runs along a pattern, timed at every stop."""

from dataclasses import dataclass

import numpy as np

from avlflow.arrays import Floats, Ints, runs
from avlflow.mapping.cleaning import stale_repeats, strays
from avlflow.mapping.line import lengths
from avlflow.mapping.motion import STANDING, TOWN_SPEED
from avlflow.timetable.following import REACH, chains
from avlflow.timetable.operations import State
from avlflow.timetable.patterns import Pattern
from avlflow.tracks.track import Track

AT_STOP = 20.0  # metres either side of a stop within which a bus is at it
STAND = 200.0  # metres beyond the first stop within which a bus may wait for its time
LAYOVER = 120.0  # seconds; a shorter wait there may be a red light
NEARLY_THERE = 90.0  # seconds of driving over which a run's ends are extrapolated
DENSEST = 10.0  # seconds between the pings that are used


@dataclass(frozen=True)
class Run:
    """One bus's drive along all or part of a pattern. Arrays have an entry for each of its stops."""

    vehicle: str
    pattern: Pattern
    state: Ints
    arrival: Floats  # if the stop was passed unseen, these two bound the time; if missed, NaN
    departure: Floats
    start: float  # when the bus left the first stop at which it was seen
    end: float
    score: float  # metres of the bus's driving that the pattern explains
    signed: dict[str, float]  # the share of its pings that carry each trip id
    heard: Floats  # times of the bus's ping before the run, the run's first and last, and the next


def usable(track: Track) -> Ints:
    """The pings to follow: believable ones, and no more than are needed."""
    kept = np.flatnonzero(~strays(track) & ~stale_repeats(track))
    fresh = (np.diff(track.time[kept] // DENSEST) != 0) | (np.diff(track.bus[kept]) != 0)
    return kept[np.r_[True, fresh][: len(kept)]]


def find_runs(track: Track, pings: Ints, pattern: Pattern, max_gap: float, ids: bool) -> list[Run]:
    """Every run along a pattern among some of a track's pings."""
    bus, time, xy = track.bus[pings].astype(np.int64), track.time[pings], track.xy[pings]
    label, metres, score = chains(bus, time, np.ascontiguousarray(xy), pattern.xy, pattern.along)
    on = np.flatnonzero(label >= 0)
    speed, found = _usual_speed(label[on], time[on], metres[on]), []
    for span in runs(label[on]):
        own = on[span]
        whole = slice(own[0], own[-1] + 1)
        limits = [_neighbour(bus, time, own[0], -1), _neighbour(bus, time, own[-1], 1)]
        path = _path(time[own], metres[own], pattern.along, speed, limits)
        state, arrival, departure = _time_stops(pattern, *path)
        for step in np.flatnonzero((np.diff(own) > 1) | (np.diff(time[own]) > max_gap)):
            lost = slice(own[step], own[step + 1] + 1)
            reached = metres[own[step]] + AT_STOP, metres[own[step + 1]] - AT_STOP
            stops = np.arange(*np.searchsorted(pattern.along, reached))
            _out_of_sight(stops, pattern, time[lost], xy[lost], max_gap, state, arrival, departure)
        seen = np.flatnonzero(state == State.SEEN)
        if len(seen) > 1:
            start, end = float(departure[seen[0]]), float(arrival[seen[-1]])
            signed = _signed(track, pings[whole][(time[whole] >= start) & (time[whole] <= end)]) if ids else {}
            gained = float(score[own[-1]] - score[own[0]])
            vehicle, heard = track.vehicles[bus[own[0]]], np.r_[limits[0], time[own[[0, -1]]], limits[1]]
            found.append(Run(vehicle, pattern, state, arrival, departure, start, end, gained, signed, heard))
    return found


def _usual_speed(run: Ints, time: Floats, metres: Floats) -> float:
    moving = (np.diff(run) == 0) & (np.diff(metres) > STANDING)
    speeds = np.diff(metres)[moving] / np.diff(time)[moving]
    return float(np.median(speeds)) if len(speeds) else TOWN_SPEED


def _neighbour(bus: Ints, time: Floats, ping: int, side: int) -> float:
    """The time of the same bus's ping before or after."""
    other = ping + side
    return float(time[other]) if 0 <= other < len(bus) and bus[other] == bus[ping] else side * np.inf


def _path(time: Floats, metres: Floats, along: Floats, speed: float, limits: list[float]) -> tuple[Floats, Floats]:
    """Times and rising places, with what happened at the ends between one ping and the next."""
    # A bus that jitters has left a place when it does so for the last time.
    metres = np.minimum.accumulate(metres[::-1])[::-1]
    waiting = _last_waiting(time, metres)
    if waiting is not None and waiting + 1 < len(time):
        left = max(time[waiting], time[waiting + 1] - (metres[waiting + 1] - metres[waiting]) / speed)
        time = np.r_[time[0], left, time[waiting + 1 :]]
        metres = np.r_[0, 0, metres[waiting + 1 :]]
    elif metres[0] <= NEARLY_THERE * speed:  # feeds sign a bus on just after it leaves
        time, metres = np.r_[max(time[0] - metres[0] / speed, limits[0]), time], np.r_[0, metres]
    last = np.searchsorted(metres, along[-1] - AT_STOP) - 1
    to_go = (along[-1] - metres[last]) / speed
    if last + 1 < len(time) or to_go <= NEARLY_THERE:
        came = min(time[last] + to_go, time[last + 1] if last + 1 < len(time) else limits[1])
        time, metres = np.r_[time[: last + 1], came], np.r_[metres[: last + 1], along[-1]]
    return time, metres


def _last_waiting(time: Floats, metres: Floats) -> int | None:
    """The last ping at the first stop, or at a stand just beyond it."""
    near = np.searchsorted(metres, STAND)
    since = time[np.searchsorted(metres, metres[:near] - STANDING)]
    waiting = np.flatnonzero((metres[:near] <= STANDING) | (time[:near] - since >= LAYOVER))
    return int(waiting[-1]) if len(waiting) else None


def _time_stops(pattern: Pattern, time: Floats, metres: Floats) -> tuple[Ints, Floats, Floats]:
    along, rising = pattern.along, metres + 1e-6 * np.arange(len(metres))
    arrival, departure = np.interp([along - AT_STOP, along + AT_STOP], rising, time)
    departure[0], departure[-1] = np.interp(1e-3, rising, time), arrival[-1]
    arrival[0] = min(arrival[0], departure[0])
    passed = (along >= metres[0] - AT_STOP) & (along <= metres[-1] + AT_STOP)
    arrival[~passed] = departure[~passed] = np.nan
    return np.where(passed, State.SEEN, State.MISSED).astype(np.int8), arrival, departure


def _out_of_sight(
    stops: Ints,
    pattern: Pattern,
    time: Floats,
    xy: Floats,
    max_gap: float,
    state: Ints,
    arrival: Floats,
    departure: Floats,
) -> None:
    """Correct the stops within a step during which the bus was silent, or away from the pattern."""
    if len(stops) == 0:
        return
    if np.diff(time).max() > max_gap:
        guess = departure[stops]
        doubt = 60 + 0.3 * np.minimum(guess - time[0], time[-1] - guess)
        state[stops], arrival[stops], departure[stops] = State.BLIND, guess - doubt, guess + doubt
        return
    # How far the bus would have had to go out of its way, between two pings, to call at each stop.
    away = lengths(pattern.xy[stops, None] - xy)
    extra = away[:, :-1] + away[:, 1:] - 1.3 * lengths(np.diff(xy, axis=0))
    hop, row = extra.argmin(axis=1), np.arange(len(stops))
    share = away[row, hop] / np.maximum(away[row, hop] + away[row, hop + 1], 1)
    called = extra[row, hop] <= REACH
    passing = np.maximum.accumulate(time[hop] + share * np.diff(time)[hop])
    state[stops[~called]] = State.MISSED
    arrival[stops] = departure[stops] = np.where(called, passing, np.nan)


def _signed(track: Track, pings: Ints) -> dict[str, float]:
    if track.trip is None:
        return {}
    trips, counts = np.unique(track.trip[pings], return_counts=True)
    return {track.trips[trip]: count / len(pings) for trip, count in zip(trips, counts, strict=True) if trip >= 0}
