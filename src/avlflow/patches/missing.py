"""The long absences, placed on the route, with what that says of whether the bus ran on.

Buses leave service all day long, and that is no fault. One that is seen to go elsewhere, that ends
its work at a terminus, or that vanishes where many do, has left.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from avlflow.arrays import Floats, Ints
from avlflow.mapping.line import Line
from avlflow.mapping.progress import Progress
from avlflow.mapping.route import Route
from avlflow.patches.journeys import TERMINUS_DETOUR, Journeys, Step
from avlflow.patches.passages import Gates
from avlflow.patches.timing import Timing
from avlflow.tracks.absences import LONG, LONGEST_ABSENCE, Absence, Absences, Belief, lost_together
from avlflow.tracks.incidents import UNPLACED, WHOLE_FEED, Fault
from avlflow.tracks.intervals import intervals
from avlflow.tracks.motion import STANDING
from avlflow.tracks.track import Track

SIGNING = 400.0  # metres from a terminus, within which buses sign on and off
HABIT = (3, 0.1, 400.0)  # so many buses, and this share of the absences, within so many metres

Habits = tuple[list[float], list[float]]  # places at which buses are wont to vanish, and to appear


@dataclass(frozen=True)
class Missing(Absence):
    """Places are metres along the journeys; NaN at an end where the bus was not on the route."""

    last_seen: float = np.nan
    next_seen: float = np.nan
    point: int = -1  # of the journeys, if the absence is one of their steps


@dataclass(frozen=True)
class Scene:
    """One part's buses on their route."""

    track: Track
    progress: Progress
    route: Route
    path: Journeys
    gates: Gates
    timing: Timing
    outages: Floats
    absences: Absences
    max_gap: float
    layover: float
    habits: Habits  # those that were learnt from other days

    def cause(self, vehicle: str, start: float, end: float) -> Absence | None:
        """The other work, or the fault of the feed, for which a bus was not followed."""
        why = self.absences.during(vehicle, start, end)
        return why if why and why.belief != Belief.UNLIKELY else None

    def absent(self, belief: Belief, faults: set[Fault]) -> tuple[list[Absence], Ints, Floats]:
        """Some of the absences, with each one's bus, and its start and end."""
        numbers = {vehicle: number for number, vehicle in enumerate(self.track.vehicles)}
        rows = [a for a in self.track.absences if a.belief == belief and a.fault in faults]
        bus = np.array([numbers.get(row.vehicle, -2) for row in rows], int)
        return rows, bus, intervals((row.start, row.end) for row in rows)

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


def missing_buses(scene: Scene) -> list[Missing]:
    """Each, with how far the bus can be believed to have run on."""
    found = _without_habits(_found(scene), scene)
    silent = [n for n, a in enumerate(found) if a.fault == Fault.SILENT and a.belief != Belief.NOT]
    times = intervals((found[n].start, found[n].end) for n in silent)
    places = intervals((found[n].last_seen, found[n].next_seen) for n in silent)
    for n in compress(silent, lost_together(np.where(np.isnan(places), np.nan, times))):
        found[n] = replace(found[n], fault=Fault.GAP, belief=Belief.SURE)
    return found


def _found(scene: Scene) -> list[Missing]:
    return [*_returns(scene), *_open_ended(scene), *_standstills(scene), *_unplaced(scene)]


def _returns(scene: Scene) -> Iterator[Missing]:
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
        absence = Missing(Fault.SILENT, vehicle, start, end, Belief.NOT, here, there, point)
        if why := scene.cause(vehicle, start, end):
            yield replace(absence, fault=why.fault, belief=why.belief)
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


def _open_ended(scene: Scene) -> Iterator[Missing]:
    """The bus vanishes from the route and is not next heard on it, or appears on it unheralded."""
    path = scene.path
    rows, bus, times = scene.absent(Belief.UNLIKELY, {Fault.SILENT})
    broken = np.isin(path.step, (Step.DATA_ENDS, Step.LEFT_THE_ROUTE))
    driven = np.bincount(path.stretch, np.r_[np.diff(path.metres), 0] * (path.step == Step.SEEN))
    followed = driven[path.stretch] > TERMINUS_DETOUR  # the other stretches only touch the route
    limits = path.time[followed].min(initial=np.inf), path.time[followed].max(initial=0)
    points = _around(path, bus, times, reach=0.01)
    loose = np.column_stack([broken[points[:, 0]], broken[points[:, 1] - 1]])
    for n, side in np.argwhere((points >= 0) & loose & followed[points]):
        start, end = times[n].clip(*limits).tolist()
        soon = (end - LONG, end) if side else (start, start + LONG)
        place, vehicle = path.metres[points[n, side]], rows[n].vehicle
        left = scene.at_terminus(place, SIGNING) or scene.cause(vehicle, *soon)
        if end - start > LONG and not left:
            seen = (np.nan, place) if side else (place, np.nan)
            yield Missing(Fault.SILENT, vehicle, start, end, Belief.UNLIKELY, *seen)


def _standstills(scene: Scene) -> Iterator[Missing]:
    """The very same position for long, with no leap after it to show that it had frozen."""
    track, metres = scene.track, scene.progress.metres
    rows, bus, times = scene.absent(Belief.UNLIKELY, {Fault.MOTIONLESS})
    pause = np.r_[np.where(track.same_bus, track.seconds, np.inf), np.inf]
    for row, (start, stop) in zip(rows, _around(track, bus, times), strict=True):
        place, seconds = float(metres[start]), row.end - row.start
        if min(start, stop) < 0 or np.isnan(place):
            continue
        absence = Missing(**vars(row), last_seen=place)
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


def _unplaced(scene: Scene) -> Iterator[Missing]:
    """The bus is signed on to the route and does not say where it is, and that is no mere gap."""
    path, off = scene.path, scene.progress.distance > TERMINUS_DETOUR
    rows, bus, times = scene.absent(Belief.SURE, set(UNPLACED) - set(WHOLE_FEED))
    points, pings = _around(path, bus, times), _around(scene.track, bus, times)
    for row, (before, after), near in zip(rows, points, (points >= 0) & ~off[pings], strict=True):
        if 0 <= before == after - 1 and path.step[before] in (Step.SEEN, Step.GAP):
            continue
        start, end = np.where(near, path.time[[before, after]], [row.start, row.end]).tolist()
        seen = np.where(near, path.metres[[before, after]], np.nan).tolist()
        if near.any():
            yield Missing(row.fault, row.vehicle, start, end, Belief.SURE, *seen)
        elif before == after == -1 and end - start > scene.layover:
            yield Missing(Fault.NEVER_PLACED, row.vehicle, start, end, Belief.LIKELY)


def _around(rows: Journeys | Track, bus: Ints, times: Floats, reach: float = LONG) -> Ints:
    """Each bus's last row until a start and its first from an end; -1 if out of reach."""
    keys, wanted = np.r_[rows.bus + 1j * rows.time, -1], bus[:, None] + 1j * times
    at = np.searchsorted(keys[:-1], wanted + np.array([0.001j, -0.001j])) - [1, 0]
    return np.where((keys[at].real == wanted.real) & (abs(keys[at] - wanted) < reach), at, -1)


def habits(scene: Scene) -> Habits:
    """Faults strike anywhere. Where many buses go missing, they take a break or turn off."""
    return _habits(list(filter(_could_be_habit, _found(scene))), scene.route.line)


def _could_be_habit(absence: Missing) -> bool:
    doubt = absence.belief in (Belief.LIKELY, Belief.UNLIKELY)
    return doubt and absence.fault != Fault.NEVER_PLACED


def _habits(doubts: list[Missing], line: Line) -> Habits:
    (buses, share, reach), vehicle = HABIT, np.array([absence.vehicle for absence in doubts])
    found: Habits = ([], [])
    for own, places in zip(
        found, intervals((a.last_seen, a.next_seen) for a in doubts).T, strict=True
    ):
        known = places[np.isfinite(places)]
        for place in known.tolist():
            near = np.abs(line.offset(places - place)) <= reach
            if near.sum() >= share * len(known) and len(set(vehicle[near])) >= buses:
                own.append(place)
    return found


def _without_habits(found: list[Missing], scene: Scene) -> list[Missing]:
    """Those of these very buses, and those that the baseline showed."""
    line = scene.route.line
    own = _habits(list(filter(_could_be_habit, found)), line)

    def is_habit(side: int, place: float) -> bool:
        learnt = np.abs(line.offset(np.array(scene.habits[side]) - place)) <= HABIT[2] / 2
        return bool(np.isnan(place) or place in own[side] or learnt.any())

    return [
        replace(a, belief=Belief.NOT)
        if _could_be_habit(a) and is_habit(0, a.last_seen) and is_habit(1, a.next_seen)
        else a
        for a in found
    ]
