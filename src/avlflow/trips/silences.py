"""The absences that bear on the timetable: a bus may have run its trips in them, unseen."""

from collections import defaultdict

import numpy as np

from avlflow.tracks.absences import LONG, LONGEST_ABSENCE, Absence, Absences, Belief, lost_together
from avlflow.tracks.incidents import Fault
from avlflow.tracks.intervals import intervals
from avlflow.tracks.track import Track
from avlflow.trips.operations import State
from avlflow.trips.runs import Run

ON_THE_ROAD = 0.1  # share of a pattern's stops that must remain, or the bus is at its terminus


def silences(track: Track, matched: list[Run], max_gap: float) -> list[Absence]:
    """Where a fault hid a bus, it vanished or turned up in mid-trip, or it may have frozen."""
    ends = defaultdict(list)
    for run in matched:
        ends[run.vehicle].append(run.end)

    def ends_a_run(absence: Absence) -> bool:
        """One that broke down and later drove on has a single run, and raises no doubt."""
        return any(-LONG <= end - absence.start <= max_gap for end in ends[absence.vehicle])

    found = [a for a in track.absences if a.belief == Belief.SURE]
    found += [a for a in track.absences if a.fault == Fault.MOTIONLESS and ends_a_run(a)]
    found += _in_mid_trip(Absences(track.absences), matched, max_gap)
    return sorted(found, key=lambda absence: (-absence.belief, absence.start, absence.vehicle))


def _in_mid_trip(absences: Absences, matched: list[Run], max_gap: float) -> list[Absence]:
    moments: dict[tuple[str, float, float], list[float]] = defaultdict(lambda: [np.nan, np.nan])
    for run in matched:
        before, first, last, after = run.heard.tolist()
        passed, along = np.flatnonzero(run.state != State.MISSED), run.pattern.along
        pace = 1.2 * (run.end - run.start) / (along[passed[-1]] - along[passed[0]])
        # Without a ping on its far side, a silence reaches only to the end of the trip.
        if first - before > LONGEST_ABSENCE:
            before = first - pace * along[passed[0]]
        if after - last > LONGEST_ABSENCE:
            after = last + pace * (along[-1] - along[passed[-1]])
        sides = [(last, after, len(along) - 1 - passed[-1]), (before, first, passed[0])]
        for side, (start, end, left) in enumerate(sides):
            if end - start > max_gap and left > ON_THE_ROAD * len(along):
                why = absences.during(run.vehicle, start, end)
                if why and why.belief == Belief.UNLIKELY:
                    moments[run.vehicle, start, end][side] = (start, end)[side]
    beliefs = np.where(lost_together(intervals(moments.values())), Belief.SURE, Belief.UNLIKELY)
    return [Absence(Fault.SILENT, *s, Belief(b)) for s, b in zip(moments, beliefs, strict=True)]
