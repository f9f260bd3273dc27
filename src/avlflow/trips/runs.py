"""Each bus's runs along a pattern, timed at every stop."""

from dataclasses import dataclass, replace

import numpy as np

from avlflow.arrays import Bools, Floats, Ints, runs
from avlflow.gtfs.patterns import Pattern
from avlflow.gtfs.ways import Way
from avlflow.mapping.cleaning import Fixes
from avlflow.mapping.line import lengths
from avlflow.pings.instances import Instance
from avlflow.tracks.motion import STANDING, TOWN_SPEED
from avlflow.tracks.track import Track
from avlflow.trips.chains import chains
from avlflow.trips.drives import Drive
from avlflow.trips.operations import State

DENSEST = 10.0  # seconds between the pings that are used
ASTRAY, MOST_ASTRAY = 300.0, 3  # metres, beyond what a bus drives between pings; stops in a row
MOUTH = 100.0  # metres between where a spur leaves the road and where it comes back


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
    instance: Instance  # and what else they say of the trip
    heard: Floats  # times of the bus's ping before the run, the run's first and last, and the next


def usable(track: Track) -> Ints:
    """The pings to follow: believable ones, and no more than are needed."""
    kept = np.flatnonzero(track.believed())
    fresh = (np.diff(track.time[kept] // DENSEST) != 0) | (np.diff(track.bus[kept]) != 0)
    return kept[np.r_[True, fresh][: len(kept)]]


def find_runs(track: Track, pings: Ints, pattern: Pattern, max_gap: float, ids: bool) -> list[Run]:
    """Every run along a pattern among some of a track's pings, with their trip `ids` if wanted."""
    fixes = Fixes(track.bus[pings].astype(np.int64), track.time[pings], track.xy[pings])
    passed = _approached(pattern.way, fixes)
    way = pattern.way.without(~passed)
    label, metres, score = chains(fixes.bus, fixes.time, fixes.xy, way.path, way.metres, way.spurs)
    on = np.flatnonzero(label >= 0)
    speed, found = _usual_speed(label[on], fixes.time[on], metres[on]), []
    for own in (on[span] for span in runs(label[on])):
        bus = fixes.bus[own[0]]
        first, after = np.searchsorted(fixes.bus, [bus, bus + 1])
        drive = Drive(fixes[first:after], own - first, metres[own], speed, max_gap)
        state = np.full(len(passed), State.MISSED, np.int8)
        arrival, departure = np.full((2, len(passed)), np.nan)
        state[passed], arrival[passed], departure[passed] = _timed(drive, way)
        seen = np.flatnonzero(state == State.SEEN)
        if len(seen) > 1:
            start, end = float(departure[seen[0]]), float(arrival[seen[-1]])
            during = pings[first:after][slice(*np.searchsorted(drive.fixes.time, [start, end]))]
            said = Instance.parse(_usual(track.instances, track.instance, during) or "")
            evidence = (
                float(np.ptp(score[own])),
                _usual(track.trips, track.trip, during) if ids else None,
                said if ids else Instance(),
                drive.heard(),
            )
            found.append(
                Run(track.vehicles[bus], pattern, state, arrival, departure, start, end, *evidence),
            )
    return found


def _approached(way: Way, fixes: Fixes) -> Bools:
    """False for the odd stop far from every ping, which would bend the way where no bus goes."""
    from scipy.spatial import KDTree

    passed = np.ones(len(way.stops), bool)
    if len(fixes.time) < 2 or len(passed) < 4:
        return passed
    reach = ASTRAY + TOWN_SPEED * np.median(np.abs(np.diff(fixes.time)))
    far = KDTree(fixes.xy, balanced_tree=False).query(way.xy)[0] > reach
    for span in runs(far):
        at_end = span.start == 0 or span.stop == len(far)
        passed[span] = not far[span.start] or len(far[span]) > (1 if at_end else MOST_ASTRAY)
    return passed | (passed.sum() < 2)


def _timed(drive: Drive, way: Way) -> tuple[Ints, Floats, Floats]:
    """A drive at each stop. If it skipped some, it is followed again on a way without them."""
    state, arrival, departure = timed = drive.at_stops(way)
    if np.sum(state == State.SEEN) < 2 or not (skipped := drive.skipped(way, *timed)).any():
        return timed
    # A spur that comes back to the road has a stop on each side of its mouth. A bus that passes
    # once has called at the first.
    for span in [span for span in runs(skipped) if skipped[span.start]]:
        if (
            lengths(way.xy[span.stop] - way.xy[span.start - 1]) < MOUTH
            and span.stop < len(state) - 1
        ):
            skipped[span.stop] = True
    direct, fixes = way.without(skipped), drive.fixes[drive.chain[0] : drive.chain[-1] + 1]
    label, metres, _ = chains(
        fixes.bus, fixes.time, fixes.xy, direct.path, direct.metres, direct.spurs
    )
    if label.max() >= 0:
        chain = np.flatnonzero(label == np.bincount(label[label >= 0]).argmax())
        again = replace(drive, chain=drive.chain[0] + chain, metres=metres[chain]).at_stops(direct)
        better = again[0] != State.MISSED
        for column, new in zip(timed, again, strict=True):
            column[np.flatnonzero(~skipped)[better]] = new[better]
    state[skipped], arrival[skipped], departure[skipped] = State.MISSED, np.nan, np.nan
    return timed


def _usual_speed(run: Ints, time: Floats, metres: Floats) -> float:
    moving = (np.diff(run) == 0) & (np.diff(metres) > STANDING)
    speeds = np.diff(metres)[moving] / np.diff(time)[moving]
    return float(np.median(speeds)) if len(speeds) else TOWN_SPEED


def _usual(words: tuple[str, ...], label: Ints | None, pings: Ints) -> str | None:
    """What most of some pings say, if anything."""
    if label is None or len(pings) == 0:
        return None
    said, counts = np.unique(label[pings], return_counts=True)
    most = said[counts.argmax()]
    return words[most] if most >= 0 and counts.max() > len(pings) / 2 else None
