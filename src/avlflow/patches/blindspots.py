"""Times at which a departure may have gone unseen. No headway may span one."""

from dataclasses import dataclass

import numpy as np

from avlflow.arrays import Columns, Floats, Ints
from avlflow.mapping.progress import Placement, Progress
from avlflow.patches.journeys import Journeys, Step
from avlflow.patches.missing import Missing, Scene, missing_buses
from avlflow.patches.passages import Gates, Passages
from avlflow.patches.slots import SeenBuses
from avlflow.tracks.absences import Belief
from avlflow.tracks.incidents import Fault, Incident
from avlflow.tracks.intervals import between, union
from avlflow.tracks.track import Track

DOUBT = 0.15  # of the time since the bus was last seen, or until it is seen again
LEAST_DOUBT = 30.0  # seconds
# A lost bus's headway over the others, which is 2 if buses are evenly spaced.
SLIGHT_HOLE, HOLE, PLAIN_HOLE = 1.1, 1.3, 1.6


def outages(track: Track, progress: Progress, path: Journeys, max_gap: float) -> Floats:
    """Start and end of each time in which no bus at all was being followed."""
    steps = np.flatnonzero(path.step == Step.SEEN)
    heard = np.sort(track.time[progress.status != Placement.STALE_REPEAT])
    close = np.flatnonzero(np.diff(heard) <= max_gap)
    start = np.r_[path.time[steps], heard[close]]
    end = np.r_[path.time[steps + 1], heard[close + 1]]
    return between(union(np.column_stack([start, end])))


@dataclass(frozen=True)
class Unseen(Columns):
    """Exits that buses made, or may have made, while the feed had lost them."""

    patch: Ints
    earliest: Floats
    latest: Floats
    belief: Ints  # a Belief


def unseen_passages(scene: Scene, seen: Passages) -> tuple[Unseen, list[Incident]]:
    """Those exits, and the incidents that hid them."""
    found = missing_buses(scene)
    lost = np.flatnonzero(np.isin(scene.path.step, (Step.GAP, Step.JUMP)))
    brief, incidents = _at_the_usual_pace(scene, np.setdiff1d(lost, [a.point for a in found]), seen)
    parts = [brief]
    if found := [absence for absence in found if absence.belief != Belief.NOT]:
        stream = SeenBuses(seen, scene.gates, scene.timing)
    for absence in found:
        patch, time = stream.passages(absence)
        belief = _in_view_of_the_gap(absence, stream.widening(patch, time))
        if len(time) and belief != Belief.NOT:
            parts.append(Unseen(patch, time, time, np.full(len(time), belief)))
            incidents.append(Incident(absence.fault, absence.vehicle, absence.start, absence.end))
    return Unseen.joined(parts), incidents


def _in_view_of_the_gap(absence: Missing, widening: float) -> Belief:
    """If the other buses closed the gap, or another took the place, no bus was missed."""
    ends = np.isfinite([absence.last_seen, absence.next_seen]).sum()
    if absence.belief == Belief.SURE:
        return Belief.NOT if ends == 1 and widening < SLIGHT_HOLE else Belief.SURE
    if widening < HOLE:
        return Belief.NOT
    picked_for_its_length = ends == 0 and not widening >= PLAIN_HOLE
    return Belief.UNLIKELY if picked_for_its_length else absence.belief


def _at_the_usual_pace(scene: Scene, lost: Ints, seen: Passages) -> tuple[Unseen, list[Incident]]:
    """For the steps in which a bus was lost too briefly to have gone round."""
    path, gates, timing = scene.path, scene.gates, scene.timing
    start, end = path.metres[lost], path.metres[lost + 1]
    gap = path.time[lost + 1] - path.time[lost]
    # Otherwise it took a short cut, or turned short.
    drove_it = timing.drive(start, end) <= 2 * gap + 60
    passed_a_gate = gates.last_behind(end) > gates.last_behind(start)
    incidents = {}
    for at in np.flatnonzero(drove_it & passed_a_gate).tolist():
        point = lost[at]
        step = (scene.track.vehicles[path.bus[point]], *path.time[point : point + 2].tolist())
        why = scene.cause(*step)
        drove_it[at] = not why or why.belief == Belief.SURE
        incidents[at] = Incident(why.fault if why else Fault.GAP, *step)
    end = np.where(drove_it, end, start)

    gate, span = gates.between(start, end)
    share = timing.serve(start[span], gates.place(gate)) / timing.serve(start[span], end[span])
    usual = np.minimum(timing.serve(start[span], end[span]), gap[span])
    # Time that the usual pace does not account for may have passed before the gate or after it.
    earliest = path.time[lost][span] + share * usual
    latest = earliest + gap[span] - usual
    doubt = LEAST_DOUBT + DOUBT * usual * np.minimum(share, 1 - share)
    belief = np.full(len(gate), Belief.SURE)
    unseen = Unseen(gates.patch_left(gate), earliest - doubt, latest + doubt, belief)
    new = ~_already_seen(path.bus[lost][span], unseen, seen, gates)
    return unseen[new], [incidents[at] for at in np.unique(span[new])]


def _already_seen(bus: Ints, unseen: Unseen, seen: Passages, gates: Gates) -> np.ndarray:
    patches = len(gates.patches) + 1
    keys = np.sort(seen.bus * patches + gates.patch_left(seen.gate) + 1j * seen.time)
    times = np.array([unseen.earliest - 120, unseen.latest + 120])
    first, stop = np.searchsorted(keys, bus * patches + unseen.patch + 1j * times)
    return np.asarray(stop > first)


def unbroken_labels(time: Floats, window: Ints, blind: Floats) -> Ints:
    """Label sorted times, anew in each window and wherever a blind interval lies between two."""
    touched = np.zeros(len(time) + 2, int)
    np.add.at(touched, np.searchsorted(time, blind[:, 0]), 1)
    np.add.at(touched, np.searchsorted(time, blind[:, 1]) + 1, -1)
    broken = (np.cumsum(touched)[1 : len(time)] > 0) | (np.diff(window) != 0)
    return np.r_[0, np.cumsum(broken)][: len(time)]
