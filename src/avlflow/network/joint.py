"""The wait of a passenger who can take any of several routes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from avlflow.arrays import Bools, Floats, Ints, runs
from avlflow.headways.waits import Headways
from avlflow.network.week import SLOTS, Week, slot_of
from avlflow.patches.logs import Departures
from avlflow.patches.patches import Patches
from avlflow.patches.timing import Timing
from avlflow.tracks.calendar import Calendar
from avlflow.tracks.intervals import union, within

_BREAK = 5400.0  # seconds without a bus, in which a route is not running
_NEIGHBOURS = 3  # buses on each side, over which the luck of a trip evens out


@dataclass(frozen=True)
class Passing:
    """One route's buses at one place."""

    time: Floats
    sound: Bools  # for each but the last: whether the next bus is the next that really came
    planned: Floats  # by the timetable, or else the same buses at the pace of those around them
    timetabled: bool
    slot: Ints  # of the week


def passing(
    time: Floats,
    metres: float,
    patches: Patches,
    timing: Timing,
    logs: tuple[Departures, Departures | None],
    calendar: Calendar,
) -> Passing:
    """`logs` are the departures from the patches, seen and scheduled."""
    (seen, scheduled), patch = logs, int(patches.at(np.array(metres)))
    before, after = (float(timing.serve(*ends)) for ends in _sides(patches.edges, patch, metres))
    left = seen[seen.patch == patch]
    blind = np.column_stack([left.time[:-1], left.time[1:]])[np.diff(left.spell) != 0] - after
    sound = (np.diff(time) < _BREAK) & ~within(union(blind), (time[1:] + time[:-1]) / 2)
    planned = _scheduled(scheduled, patch, before, after) if scheduled else np.empty(0)
    planned = planned[planned > time.min(initial=np.inf) - _BREAK]
    timetabled = bool(len(planned))
    planned = planned if timetabled else _steadied(time, sound)
    return Passing(time, sound, planned, timetabled, slot_of(calendar, time) % SLOTS)


def _sides(edges: Floats, patch: int, metres: float) -> Floats:
    return np.array([[edges[patch - 1], metres], [metres, edges[patch]]])


def _scheduled(log: Departures, patch: int, before: float, after: float) -> Floats:
    """When trips are due at a place that is usually so many seconds from each end of its patch."""
    log = log[(log.patch == patch) | (log.patch == patch - 1)]
    log = log[np.lexsort((log.time, log.vehicle))]
    taken = np.diff(log.time, prepend=0)
    whole = (log.vehicle == np.roll(log.vehicle, 1)) & (np.roll(log.patch, 1) == patch - 1)
    whole &= (taken > 0) & (taken < _BREAK)
    early = np.where(whole, taken * after / max(before + after, 1), after)
    return np.sort((log.time - early)[log.patch == patch])


def _steadied(time: Floats, sound: Bools) -> Floats:
    """Each bus on a straight line through its neighbours, which keeps a route's headway and phase."""
    steady = time.copy()
    for run in runs(np.r_[0, np.cumsum(~sound)][: len(time)]):
        if (size := min(2 * _NEIGHBOURS + 1, run.stop - run.start)) > 2:
            index, steps = np.arange(run.stop - run.start), np.arange(size) - (size - 1) / 2
            first = (index - _NEIGHBOURS).clip(0, len(index) - size)
            near = sliding_window_view(time[run], size)[first]
            slope = (near - near[:, :1]) @ steps / (steps @ steps)
            steady[run] = near.mean(axis=1) + slope * steps[index - first]
    return steady


def watched(routes: Sequence[Passing], week: Week) -> Floats:
    """The times in a period at which every route was running, and none had a bus unseen."""
    marks = []
    for own in routes:
        inside = own.sound & (week[own.slot[:-1]] | week[own.slot[1:]])
        marks.append(union(np.column_stack([own.time[:-1], own.time[1:]])[inside]))
    edges = np.vstack(marks).ravel()
    order = np.argsort(edges, kind="stable")
    all_in = np.flatnonzero(np.cumsum(1 - 2 * (order % 2)) == len(routes))
    return np.column_stack([edges[order[all_in]], edges[order[all_in + 1]]])


def joint_headways(times: Sequence[Floats], windows: Floats, place: int = 0) -> Headways:
    """Between the buses of any of the routes. A headway counts if its middle is in a window."""
    time = np.sort(np.concatenate(times))
    found = Headways.between(np.full(len(time), place), time, np.zeros(len(time), int))
    return found[within(windows, found.middle) & (found.seconds < _BREAK)]
