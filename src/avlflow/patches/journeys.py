"""Each bus's progress as a path in time and distance, with a verdict on each step between pings."""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from avlflow.arrays import Bools, Floats, Ints, runs
from avlflow.mapping.line import lengths
from avlflow.mapping.progress import Placement, Progress
from avlflow.mapping.route import Route
from avlflow.patches.settings import DepartureSettings
from avlflow.patches.timing import Timing
from avlflow.tracks.absences import LONGEST_ABSENCE
from avlflow.tracks.intervals import overlap, union
from avlflow.tracks.track import Track

DETOUR = 250.0  # metres off the route that still count as serving it
TERMINUS_DETOUR = 800.0  # stands round the corner from a terminus
PASSING_BY = 600.0  # metres; a bus that shares less of the route than this is on its way elsewhere


class Step(IntEnum):
    """What happened between a ping and the bus's next one on the route."""

    SEEN = 0
    GAP = 1
    JUMP = 2
    BACKWARDS = 3
    LEFT_THE_ROUTE = 4
    OUT_OF_SERVICE = 5
    DATA_ENDS = 6


@dataclass(frozen=True)
class Journeys:
    """Sorted by bus and time. `metres` keeps growing from lap to lap and from bus to bus."""

    bus: Ints
    time: Floats
    metres: Floats
    step: Ints  # from this point to the next

    @property
    def stretch(self) -> Ints:
        """A label shared by points that are joined by seen steps."""
        return np.r_[0, np.cumsum(self.step[:-1] != Step.SEEN)]


def journeys(
    track: Track, route: Route, progress: Progress, timing: Timing, settings: DepartureSettings
) -> Journeys:
    """Join the pings on the route into paths, and judge each step."""
    on = np.flatnonzero(np.isfinite(progress.metres))
    place = progress.metres[on]
    metres = place[0] + np.r_[0, np.cumsum(route.line.advance(np.diff(place)))]
    raw = Journeys(track.bus[on], track.time[on], metres, np.zeros(len(on), int))
    strayed = _strayed(track, route, progress, on, metres)
    chord = lengths(np.diff(track.xy[on], axis=0))
    step = _classify(raw, chord, strayed[1:-1], route, timing, settings)
    del chord
    step[_in_an_outage(raw, step, track.down, settings.max_gap)] = Step.GAP
    path = replace(raw, step=np.r_[step, Step.DATA_ENDS])
    path = _without_depot_runs(path, strayed[:-1] > DETOUR, strayed[1:] > DETOUR, timing)
    return _with_layovers(path, route, timing)


def _strayed(track: Track, route: Route, progress: Progress, on: Ints, metres: Floats) -> Floats:
    """Before, between and after the pings on the route: how far the bus got from that stretch."""
    off = np.flatnonzero(progress.status == Placement.OFF_ROUTE)
    following = np.searchsorted(on, off)
    start, end = metres[np.maximum(following - 1, 0)], metres[np.minimum(following, len(on) - 1)]
    distance = np.full(len(off), np.inf)
    for share in np.linspace(0, 1, 17):
        place = route.line.at(start + share * (end - start))
        distance = np.minimum(distance, lengths(place - track.xy[off]))
    strayed = np.zeros(len(on) + 1)
    np.maximum.at(strayed, following, distance)
    return strayed


def _next_stand(route: Route, metres: Floats) -> Floats:
    """The layover place of the first terminus whose area a bus has not yet left."""
    lap = route.line.length
    _, stand, end = np.array(route.termini).T[:, :, None]
    return np.min(stand + lap * np.ceil((metres - end) / lap), axis=0)


def _touches_terminus(route: Route, start: Floats, end: Floats) -> Bools:
    lap = route.line.length
    first, _, last = np.array(route.termini).T[:, :, None]
    return np.any(first + lap * np.ceil((start - last) / lap) <= end, axis=0) & route.line.closed


def _returns_to_terminus(route: Route, start: Floats, end: Floats) -> Bools:
    """At some termini a bus sets down and drives on round to its stand.

    It later leaves by the same streets.
    """
    return (end < start) & (start - end <= 2 * TERMINUS_DETOUR) & _touches_terminus(route, end, end)


def _classify(
    path: Journeys,
    chord: Floats,
    strayed: Floats,
    route: Route,
    timing: Timing,
    settings: DepartureSettings,
) -> Ints:
    start, end = path.metres[:-1], path.metres[1:]
    gap = np.diff(path.time)
    drive = timing.drive(start, end)
    # Many feeds fall silent during a layover.
    # The driving in such a step is short, so its times can still be told.
    laid_over = _touches_terminus(route, start, end) & (drive <= settings.max_gap)
    laid_over |= _returns_to_terminus(route, start, end)
    laid_over &= strayed <= TERMINUS_DETOUR
    laid_over &= gap <= longest_layover(timing, settings)
    too_far = (end - start > settings.max_jump) | (chord > settings.max_jump)
    too_quick = (drive > 3 * gap + 90) & (end - start > 1.5 * chord + 200)
    too_quick |= chord > 45 * gap + 200
    verdicts = {
        Step.DATA_ENDS: (np.diff(path.bus) != 0) | (gap > LONGEST_ABSENCE),
        Step.LEFT_THE_ROUTE: (strayed > DETOUR) & ~laid_over,
        Step.GAP: (gap > settings.max_gap) & ~laid_over,
        Step.BACKWARDS: (end - start < -settings.max_backwards) & ~laid_over,
        Step.JUMP: too_far | too_quick,
    }
    return np.select(list(verdicts.values()), list(verdicts), Step.SEEN)


def _in_an_outage(path: Journeys, step: Ints, down: Floats, max_gap: float) -> Bools:
    """What looks like a silent layover is none if the whole feed was down, and lost other buses."""
    start, end = path.time[:-1], path.time[1:]
    lost = union(np.column_stack([start, end])[step == Step.GAP])
    down = down[overlap(lost, *down.T) > max_gap]
    return (step == Step.SEEN) & (overlap(down, start, end) > max_gap)


def longest_layover(timing: Timing, settings: DepartureSettings) -> float:
    """A bus that stands for as long as a lap takes has dropped a trip."""
    return settings.max_layover or max(float(timing.driving[-1]), 1800.0)


def _without_depot_runs(path: Journeys, joins: Bools, leaves: Bools, timing: Timing) -> Journeys:
    """Take out of service the buses that pass by on their way to or from elsewhere.

    They only touch the route, or hurry along part of it.
    """
    step = path.step.copy()
    for stretch in runs(path.stretch):
        first, last = stretch.start, stretch.stop - 1
        driven = path.metres[last] - path.metres[first]
        seconds = path.time[last] - path.time[first]
        non_stop = seconds < 0.6 * timing.serve(path.metres[first], path.metres[last])
        if joins[first] and leaves[last] and (driven < PASSING_BY or non_stop):
            step[first:last] = Step.OUT_OF_SERVICE
    return replace(path, step=step)


def _with_layovers(path: Journeys, route: Route, timing: Timing) -> Journeys:
    """Put the spare time of a step through a terminus where buses stand, not along the road."""
    start, end = path.metres[:-1], path.metres[1:]
    spare = np.diff(path.time) - timing.drive(start, end)
    seen_advancing = (path.step[:-1] == Step.SEEN) & (end > start)
    at = np.flatnonzero(seen_advancing & (spare > 0) & _touches_terminus(route, start, end))
    stand = np.clip(_next_stand(route, start[at]), start[at], end[at])
    arrives = path.time[at] + timing.drive(start[at], stand)
    slots = np.repeat(at + 1, 2)
    return Journeys(
        bus=np.insert(path.bus, slots, path.bus[slots]),
        time=np.insert(path.time, slots, np.column_stack([arrives, arrives + spare[at]]).ravel()),
        metres=np.insert(path.metres, slots, np.repeat(stand, 2)),
        step=np.insert(path.step, slots, Step.SEEN),
    )
