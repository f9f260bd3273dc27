"""Each bus's runs along a pattern, timed at every stop."""

from dataclasses import dataclass

import numpy as np

from avlflow.arrays import Floats, Ints, runs
from avlflow.gtfs.patterns import Pattern
from avlflow.mapping.cleaning import Fixes
from avlflow.tracks.motion import STANDING, TOWN_SPEED
from avlflow.tracks.track import Track
from avlflow.trips.chains import chains
from avlflow.trips.drives import Drive
from avlflow.trips.operations import State

DENSEST = 10.0  # seconds between the pings that are used


@dataclass(frozen=True, eq=False)
class Run:
    """One bus's drive along all or part of a pattern. Arrays have an entry for each stop of it."""

    vehicle: str
    pattern: Pattern
    state: Ints
    arrival: Floats  # if the stop was passed unseen, these two bound the time; if missed, NaN
    departure: Floats
    start: float  # when the bus left the first stop at which it was seen
    end: float
    score: float  # metres of the bus's driving that the pattern explains
    sign: str | None  # the trip id that most of its pings carry
    heard: Floats  # times of the bus's ping before the run, the run's first and last, and the next


def usable(track: Track) -> Ints:
    """The pings to follow: believable ones, and no more than are needed."""
    kept = np.flatnonzero(track.believed())
    fresh = (np.diff(track.time[kept] // DENSEST) != 0) | (np.diff(track.bus[kept]) != 0)
    return kept[np.r_[True, fresh][: len(kept)]]


def find_runs(track: Track, pings: Ints, pattern: Pattern, max_gap: float, ids: bool) -> list[Run]:
    """Every run along a pattern among some of a track's pings, with their trip `ids` if wanted."""
    fixes = Fixes(track.bus[pings].astype(np.int64), track.time[pings], track.xy[pings])
    label, metres, score = chains(fixes.bus, fixes.time, fixes.xy, pattern.xy, pattern.along)
    on = np.flatnonzero(label >= 0)
    speed, found = _usual_speed(label[on], fixes.time[on], metres[on]), []
    for own in (on[span] for span in runs(label[on])):
        bus = fixes.bus[own[0]]
        first, after = np.searchsorted(fixes.bus, [bus, bus + 1])
        drive = Drive(fixes[first:after], own - first, metres[own], speed, max_gap)
        state, arrival, departure = drive.at_stops(pattern)
        seen = np.flatnonzero(state == State.SEEN)
        if len(seen) > 1:
            start, end = float(departure[seen[0]]), float(arrival[seen[-1]])
            during = pings[first:after][slice(*np.searchsorted(drive.fixes.time, [start, end]))]
            evidence = (
                float(np.ptp(score[own])),
                _sign(track, during) if ids else None,
                drive.heard(),
            )
            found.append(
                Run(track.vehicles[bus], pattern, state, arrival, departure, start, end, *evidence),
            )
    return found


def _usual_speed(run: Ints, time: Floats, metres: Floats) -> float:
    moving = (np.diff(run) == 0) & (np.diff(metres) > STANDING)
    speeds = np.diff(metres)[moving] / np.diff(time)[moving]
    return float(np.median(speeds)) if len(speeds) else TOWN_SPEED


def _sign(track: Track, pings: Ints) -> str | None:
    if track.trip is None or len(pings) == 0:
        return None
    trips, counts = np.unique(track.trip[pings], return_counts=True)
    most = trips[counts.argmax()]
    return track.trips[most] if most >= 0 and counts.max() > len(pings) / 2 else None
