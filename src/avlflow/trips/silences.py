"""When one bus was out of sight while the rest of the feed went on."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from avlflow.patches.absences import LONG
from avlflow.tracks.freezes import repeats
from avlflow.tracks.incidents import UNPLACED
from avlflow.tracks.intervals import intervals, overlap, union
from avlflow.tracks.track import Track
from avlflow.trips.operations import State
from avlflow.trips.runs import Run

LONGEST = 4 * 3600.0  # seconds; a bus that is silent for longer has ended its duty
ON_THE_ROAD = 0.1  # share of a pattern's stops that must remain, or the bus is at its terminus


@dataclass(frozen=True)
class Silence:
    """A time in which a bus may have run its trips unseen."""

    vehicle: str
    start: float
    end: float
    state: State  # BLIND if it was heard running, else UNHEARD


def silences(track: Track, matched: list[Run], max_gap: float) -> list[Silence]:
    """Where a bus had no position, vanished or turned up in mid-trip, or may have frozen."""
    unplaced = {incident.vehicle for incident in track.incidents if incident.fault in UNPLACED}
    found = {
        Silence(vehicle, start, end, State.BLIND)
        for vehicle in unplaced
        for start, end in union(track.unplaced(vehicle), max_gap).tolist()
    }
    for run in matched:
        explained = [silence for silence in found if silence.vehicle in (run.vehicle, "")]
        spans = [(silence.start, silence.end) for silence in explained]
        spans += [(start, end) for vehicle, start, end in track.elsewhere if vehicle == run.vehicle]
        for start, end in _lost(run, max_gap):
            known = overlap(union(intervals(spans)), np.array(start), np.array(end))
            if known < (end - start) / 2:
                found.add(Silence(run.vehicle, start, end, State.UNHEARD))
    found.update(_motionless(track, matched, max_gap))
    return sorted(found, key=lambda silence: (silence.state, silence.start, silence.vehicle))


def _motionless(track: Track, matched: list[Run], max_gap: float) -> Iterator[Silence]:
    """A run ends, and the very same position keeps coming: the bus stood, or its receiver froze.

    One that broke down and later drove on from there has a single run, and raises no doubt.
    """
    first, last = repeats(track.bus, track.time, track.xy)
    long = track.time[last] - track.time[first] > LONG
    for bus, start, end in zip(
        track.bus[first[long]], track.time[first[long]], track.time[last[long]], strict=True
    ):
        vehicle = track.vehicles[bus]
        ends = (run.end for run in matched if run.vehicle == vehicle)
        if any(start - LONG <= moment <= start + max_gap for moment in ends):
            yield Silence(vehicle, float(start), float(end), State.UNHEARD)


def _lost(run: Run, max_gap: float) -> list[tuple[float, float]]:
    before, first, last, after = run.heard.tolist()
    passed, along = np.flatnonzero(run.state != State.MISSED), run.pattern.along
    pace = (run.end - run.start) / (along[passed[-1]] - along[passed[0]])
    # Without a ping on its far side, a silence reaches only to the end of the trip.
    before = before if first - before < LONGEST else first - 1.2 * pace * along[passed[0]]
    after = after if after - last < LONGEST else last + 1.2 * pace * (along[-1] - along[passed[-1]])
    sides = [(before, first, passed[0]), (last, after, len(along) - 1 - passed[-1])]
    return [(a, b) for a, b, left in sides if b - a > max_gap and left > ON_THE_ROAD * len(along)]
