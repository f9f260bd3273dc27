"""The long spells for which a bus cannot be placed, and what the data says of each.

Buses leave service all day long, and that is no fault. One that is seen to go elsewhere, that ends
its work at a terminus, or that vanishes where many do, has left.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from avlflow.arrays import Floats, Ints
from avlflow.mapping.progress import Placement, Progress
from avlflow.mapping.route import Route
from avlflow.patches.journeys import LONGEST_ABSENCE, TERMINUS_DETOUR, Journeys, Step
from avlflow.patches.passages import Gates
from avlflow.patches.timing import Timing
from avlflow.tracks.freezes import repeats
from avlflow.tracks.incidents import UNPLACED, WHOLE_FEED, Fault
from avlflow.tracks.intervals import intervals, overlap, union
from avlflow.tracks.reports import STANDING
from avlflow.tracks.track import Track

LONG = 1200.0  # seconds; over less, the usual pace says well enough where a bus was
SIGNING = 400.0  # metres from a terminus, within which buses sign on and off
TOGETHER = (3, 180.0)  # so many buses, within so many seconds
HABIT = (3, 0.1, 400.0)  # so many buses, and this share of the absences, within so many metres


class Belief(IntEnum):
    """Whether the bus was running. The middle two are doubts."""

    NOT = 0
    UNLIKELY = 1
    LIKELY = 2
    SURE = 3


@dataclass(frozen=True)
class Absence:
    """Places are metres along the journeys; NaN at an end where the bus was not on the route."""

    vehicle: str
    start: float
    end: float
    last_seen: float
    next_seen: float
    fault: Fault = Fault.SILENT
    belief: Belief = Belief.NOT
    point: int = -1  # of the journeys, if the absence is one of their steps


class Clues:
    """What else is known of the buses while they were not followed."""

    def __init__(self, track: Track, outages: Floats) -> None:
        self.outages = outages
        self._down = union(np.vstack([outages, track.down]))
        spans = defaultdict[tuple[str, Fault | None], list[tuple[float, float]]](list)
        for incident in track.incidents:
            spans[incident.vehicle, incident.fault].append((incident.start, incident.end))
        for vehicle, start, end in track.elsewhere:
            spans[vehicle, None].append((start, end))
        self._spans = {key: union(intervals(found)) for key, found in spans.items()}

    def spans(self, vehicle: str, fault: Fault | None) -> Floats:
        """When a bus had a fault; with None, when it was at other work."""
        return self._spans.get((vehicle, fault), intervals([]))

    def elsewhere(self, vehicle: str, start: float, end: float) -> bool:
        """Whether the bus did other work in a part of that time."""
        seconds = overlap(self.spans(vehicle, None), np.array(start), np.array(end))
        return bool(seconds > 0.1 * (end - start))

    def cause(self, vehicle: str, start: float, end: float) -> Fault | None:
        """The fault, if any, that hid a bus for most of that time."""
        causes = {fault: self.spans(vehicle, fault) for fault in UNPLACED}
        causes[Fault.FEED_DOWN] = self._down
        hidden = {
            fault: float(overlap(spans, np.array(start), np.array(end)))
            for fault, spans in causes.items()
            if len(spans)
        }
        if sum(hidden.values()) > (end - start) / 2:
            return max(hidden, key=hidden.__getitem__)
        return None


@dataclass(frozen=True)
class Scene:
    """One part's buses on their route."""

    track: Track
    progress: Progress
    route: Route
    path: Journeys
    gates: Gates
    timing: Timing
    evidence: Clues
    max_gap: float
    layover: float

    def at_terminus(self, metres: float, margin: float = 0.0) -> bool:
        """Whether a place is in a layover area, or at an end of a route of one direction."""
        line = self.route.line
        if not line.closed:
            return not margin < metres < line.length - margin
        start, _, end = np.array(self.route.termini).T
        return bool(np.any((metres - start + margin) % line.length <= end - start + 2 * margin))

    def stayed(self, start: float, end: float) -> bool:
        """Whether a bus turned up at the terminus, or about the spot, from which it vanished."""
        at_terminus = self.at_terminus(start, SIGNING) and self.at_terminus(end, SIGNING)
        return abs(end - start) <= (2 * TERMINUS_DETOUR if at_terminus else SIGNING)

    def whole_laps(self, seconds: float, at_terminus: bool) -> bool:
        """Whether a bus that ran on for so long would be where it began. A layover gives leeway."""
        laps = seconds / self.timing.whole[-1]
        leeway = 0.25 if at_terminus else 0.15
        return self.route.line.closed and laps > 0.5 and abs(laps - round(laps)) < leeway

    def spare(self, points: Ints) -> Floats:
        """The seconds of these steps that the usual pace does not account for."""
        path = self.path
        seconds = path.time[points + 1] - path.time[points]
        return seconds - self.timing.serve(path.metres[points], path.metres[points + 1])


def absences(scene: Scene) -> list[Absence]:
    """Each, with how far the bus can be believed to have run on."""
    found = [*_returns(scene), *_open_ended(scene), *_standstills(scene), *_unplaced(scene)]
    return _with_shared_faults(_without_habits(found, scene))


def _returns(scene: Scene) -> Iterator[Absence]:
    """The bus vanishes from the route, and turns up on it again."""
    path = scene.path
    lap = scene.timing.whole[-1]
    points = np.flatnonzero(path.step == Step.GAP)
    seconds = path.time[points + 1] - path.time[points]
    spare = scene.spare(points)
    kept_pace = (seconds > LONG) & (np.abs(spare) < 0.25 * seconds)
    laps = (spare > lap / 2) & scene.gates.patches.closed
    absent = kept_pace | laps
    for point, went_round in zip(points[absent].tolist(), laps[absent], strict=True):
        vehicle = scene.track.vehicles[path.bus[point]]
        start, end = path.time[point : point + 2].tolist()
        here, there = path.metres[point : point + 2].tolist()
        absence = Absence(vehicle, start, end, here, there, point=point)
        if scene.evidence.elsewhere(vehicle, start, end):
            yield absence
        elif cause := scene.evidence.cause(vehicle, start, end):
            yield replace(absence, fault=cause, belief=Belief.SURE)
        elif not went_round:
            yield replace(absence, fault=Fault.GAP, belief=Belief.SURE)
        elif not scene.stayed(here, there):
            yield replace(absence, belief=Belief.LIKELY)
        else:
            yield replace(absence, belief=_back_at_the_same_place(scene, point))


def _back_at_the_same_place(scene: Scene, point: int) -> Belief:
    """Either it stood there, or it went round a whole number of times."""
    path, place = scene.path, scene.path.metres[point]
    if scene.at_terminus(place) and scene.at_terminus(path.metres[point + 1]):
        return Belief.UNLIKELY
    steps = np.diff(path.metres.take(range(point - 1, point + 3), mode="clip"))
    moving = np.abs(steps[[0, 2]]) > STANDING
    if not moving.any() and not scene.at_terminus(place, SIGNING):
        return Belief.NOT
    went_round = moving.any() and scene.whole_laps(float(scene.spare(np.array(point))), False)
    return Belief.LIKELY if went_round else Belief.UNLIKELY


def _open_ended(scene: Scene) -> Iterator[Absence]:
    """The bus vanishes from the route and is not next heard on it, or appears on it unheralded."""
    track, path = scene.track, scene.path
    heard = scene.progress.status != Placement.STRAY_FIX
    keys = np.r_[-1, track.bus[heard] + 1j * track.time[heard], -1]
    broken = np.flatnonzero(np.isin(path.step, (Step.DATA_ENDS, Step.LEFT_THE_ROUTE)))
    driven = np.bincount(path.stretch, np.r_[np.diff(path.metres), 0] * (path.step == Step.SEEN))
    followed = path.time[driven[path.stretch] > TERMINUS_DETOUR]
    limits = {1: followed.max(initial=0), -1: followed.min(initial=np.inf)}
    for way, points in ((1, broken), (-1, np.r_[0, broken[:-1] + 1])):
        # The other stretches only touch the route.
        points = points[driven[path.stretch[points]] > TERMINUS_DETOUR]
        bus = path.bus[points]
        beside = keys[1 + way + np.searchsorted(keys[1:-1], bus + 1j * path.time[points])]
        until = np.where(beside.real == bus, beside.imag, limits[way]).clip(limits[-1], limits[1])
        for point, far_end in zip(points.tolist(), until.tolist(), strict=True):
            if abs(far_end - path.time[point]) > LONG:
                yield from _one_sided(scene, point, far_end, way)


def _one_sided(scene: Scene, point: int, far_end: float, way: int) -> Iterator[Absence]:
    """`way` is 1 for the time after a point of the journeys, and -1 for the time before it."""
    path, evidence = scene.path, scene.evidence
    vehicle = scene.track.vehicles[path.bus[point]]
    time, place = path.time[point], path.metres[point]
    if scene.at_terminus(place, SIGNING):
        return
    soon = sorted([time, time + way * LONG])
    if evidence.elsewhere(vehicle, *soon) or evidence.cause(vehicle, *soon):
        return
    start, end = sorted([time, time + way * min(abs(far_end - time), LONGEST_ABSENCE)])
    last_seen, next_seen = (place, np.nan)[::way]
    yield Absence(vehicle, start, end, last_seen, next_seen, belief=Belief.UNLIKELY)


def _standstills(scene: Scene) -> Iterator[Absence]:
    """The very same position for long, with no leap after it to show that it had frozen."""
    track, metres = scene.track, scene.progress.metres
    first, last = repeats(track.bus, track.time, track.xy)
    long = (track.time[last] - track.time[first] > LONG) & np.isfinite(metres[first])
    pause = np.r_[np.where(np.diff(track.bus) == 0, np.diff(track.time), np.inf), np.inf]
    for start, stop in zip(first[long].tolist(), last[long].tolist(), strict=True):
        vehicle = track.vehicles[track.bus[start]]
        place = float(metres[start])
        since, until = track.time[start], track.time[stop]
        absence = Absence(vehicle, since, until, place, np.nan, Fault.MOTIONLESS)
        seconds = until - since
        at_terminus = scene.at_terminus(place)
        resumes = pause[stop] <= scene.max_gap and np.isfinite(metres[stop + 1])
        resumed = replace(absence, next_seen=metres[stop + 1] if resumes else np.nan)
        if resumes and _resumes_abruptly(scene, place, metres[stop + 1], pause[stop]):
            yield replace(resumed, belief=Belief.LIKELY)
        elif resumes and scene.whole_laps(seconds, at_terminus):  # it would be here either way
            yield replace(resumed, belief=Belief.LIKELY if at_terminus else Belief.UNLIKELY)
        elif at_terminus and seconds > scene.layover:
            yield replace(absence, belief=Belief.UNLIKELY)
        elif not at_terminus and pause[stop] > LONGEST_ABSENCE:
            yield replace(absence, belief=Belief.LIKELY)


def _resumes_abruptly(scene: Scene, place: float, following: float, seconds: float) -> bool:
    """Behind where it stood, or further on than a bus that drives off would be."""
    advance = scene.route.line.offset(np.array(following - place))
    driving = scene.timing.drive(np.array(place), np.array(place + advance))
    return bool(advance < -2 * STANDING or (advance > 10 * STANDING and driving > 1.3 * seconds))


def _unplaced(scene: Scene) -> Iterator[Absence]:
    """The bus is signed on to the route and does not say where it is, and that is no mere gap."""
    track, path = scene.track, scene.path
    numbers = {vehicle: number for number, vehicle in enumerate(track.vehicles)}
    for incident in track.incidents:
        if incident.fault not in set(UNPLACED) - set(WHOLE_FEED):
            continue
        bus = numbers.get(incident.vehicle, -1)
        start, end = incident.start, incident.end
        before, after = _around(path.bus, path.time, bus, start, end)
        one_step = before is not None and after == before + 1
        if one_step and path.step[before] in (Step.SEEN, Step.GAP):
            continue
        pings = _around(track.bus, track.time, bus, start, end)
        distance = scene.progress.distance
        near = [ping is not None and not distance[ping] > TERMINUS_DETOUR for ping in pings]
        absence = Absence(incident.vehicle, start, end, np.nan, np.nan, incident.fault, Belief.SURE)
        if before is not None and near[0]:
            absence = replace(absence, start=path.time[before], last_seen=path.metres[before])
        if after is not None and near[1]:
            absence = replace(absence, end=path.time[after], next_seen=path.metres[after])
        if np.isfinite([absence.last_seen, absence.next_seen]).any():
            yield absence
        elif before is None and after is None and end - start > scene.layover:
            yield replace(absence, fault=Fault.NEVER_PLACED, belief=Belief.LIKELY)


def _around(buses: Ints, time: Floats, bus: int, start: float, end: float) -> list[int | None]:
    """A bus's last row before an interval and its first after it, unless they are long off."""
    first, stop = np.searchsorted(buses, [bus, bus + 1])
    before, after = first + np.searchsorted(time[first:stop], [start, end]) - [1, 0]

    def if_near(row: int) -> int | None:
        return int(row) if first <= row < stop and start - LONG < time[row] < end + LONG else None

    return [if_near(before), if_near(after)]


def _without_habits(found: list[Absence], scene: Scene) -> list[Absence]:
    """Faults strike anywhere. Where many buses go missing, they take a break or turn off."""
    in_doubt = (Belief.LIKELY, Belief.UNLIKELY)
    index = [
        n for n, a in enumerate(found) if a.belief in in_doubt and a.fault != Fault.NEVER_PLACED
    ]
    buses, share, reach = HABIT
    vehicle = np.array([found[n].vehicle for n in index])
    habitual = np.ones(len(index), bool)
    ends = np.array([(found[n].last_seen, found[n].next_seen) for n in index]).reshape(-1, 2)
    for places in ends.T:
        known = np.isfinite(places)
        for at in np.flatnonzero(known):
            near = np.abs(scene.route.line.offset(places - places[at])) <= reach
            habitual[at] &= near.sum() >= share * known.sum() and len(set(vehicle[near])) >= buses
    settled = {index[at] for at in np.flatnonzero(habitual)}
    return [replace(a, belief=Belief.NOT) if n in settled else a for n, a in enumerate(found)]


def _with_shared_faults(found: list[Absence]) -> list[Absence]:
    """Buses that fall silent together, or are heard again together, were lost by the feed."""
    index = [n for n, a in enumerate(found) if a.fault == Fault.SILENT and a.belief != Belief.NOT]
    buses, seconds = TOGETHER
    silent = [found[n] for n in index]
    ends = np.array([(a.start, a.end, a.last_seen, a.next_seen) for a in silent]).reshape(-1, 4)
    shared = np.zeros(len(index), bool)
    for time in np.where(np.isnan(ends[:, 2:]), np.nan, ends[:, :2]).T:
        first, stop = np.searchsorted(np.sort(time), [time - seconds, time + seconds])
        shared |= stop - first >= buses
    lost = {index[at] for at in np.flatnonzero(shared)}
    return [
        replace(a, fault=Fault.GAP, belief=Belief.SURE) if n in lost else a
        for n, a in enumerate(found)
    ]
