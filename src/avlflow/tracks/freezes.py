"""Positions that the feed kept repeating while the buses drove on."""

import numpy as np

from avlflow.arrays import Bools, Floats, Ints
from avlflow.tracks.incidents import Fault
from avlflow.tracks.intervals import between, intervals, union
from avlflow.tracks.reports import LOST, STANDING, Reports

LEAST_FREEZE = 120.0  # seconds, of the whole feed
LONGEST_PAUSE = 1800.0  # seconds between two repeats of one freeze
BRISK = (12.0, 25.0)  # m/s; bounds on what is taken as this service's highest speed


def repeats(bus: Ints, time: Floats, xy: Floats) -> tuple[Ints, Ints]:
    """The first and last row of each run in which a bus gives the very same position."""
    same = (np.diff(bus) == 0) & (np.diff(time) <= LONGEST_PAUSE)
    same &= (xy[1:, 0] == xy[:-1, 0]) & (xy[1:, 1] == xy[:-1, 1])
    edges = np.flatnonzero(np.diff(np.r_[False, same, False]))
    return edges[::2], edges[1::2]


def mark_frozen(reports: Reports) -> tuple[Reports, Floats]:
    """Mark the repeats that were no bus standing still, and say when the whole feed was frozen.

    A bus that stood drives off from where it was. One whose position froze leaps.
    """
    first, last = repeats(reports.bus, reports.time, reports.xy)
    long = reports.time[last] - reports.time[first] >= LEAST_FREEZE - 2 * reports.polling
    first, last = first[long], last[long]
    if len(first) == 0 or len(reports.moves) == 0:
        return reports, intervals([])
    speeds = reports.metres[reports.moves] / np.maximum(reports.seconds[reports.moves], 1)
    brisk = np.clip(np.quantile(speeds, 0.98), *BRISK)
    leaps = np.r_[reports.same_bus & (reports.metres > brisk * reports.seconds + 100), False]
    stray = leaps & np.r_[reports.impossible[1:], False, False]
    leapt = (leaps & ~stray)[last]

    frozen_feed = _frozen_feed(reports, first, last, leapt)
    alone = leapt & (reports.time[last] - reports.time[first] > LOST)
    everywhere = np.zeros(len(reports), bool)
    for start, end in frozen_feed:
        everywhere |= (reports.time > start) & (reports.time < end)
    reports = reports.marked(Fault.FROZEN, _after_first(first[alone], last[alone], len(reports)) & ~everywhere)
    return reports.marked(Fault.FROZEN_FEED, everywhere), frozen_feed


def _frozen_feed(reports: Reports, first: Ints, last: Ints, leapt: Bools) -> Floats:
    """Times at which no position changed, and which buses cannot all have spent standing."""
    changed = reports.time[1:][reports.same_bus & (reports.metres > 0)]
    moments = np.r_[changed, reports.time.max() + 1]
    least = max(LEAST_FREEZE, 3 * reports.polling)
    was_moving = np.r_[False, reports.same_bus & (reports.metres > STANDING)][first]
    since, until = reports.time[first], reports.time[last]
    found = []
    for start, end in between(union(np.column_stack([moments, moments]), least)):
        repeating = (since <= start) & (until >= start + least / 2)
        halted = np.sum(repeating & was_moving & (since >= start - 2 * reports.polling))
        end = min(end, until[repeating].max(initial=start) + 2 * reports.polling)
        many_for_long = repeating.sum() >= 3 and end - start > 2 * LOST
        if halted + np.sum(repeating & leapt) + many_for_long >= 3 and repeating.sum() >= 2 and halted:
            found.append((start, end))
    return intervals(found)


def _after_first(first: Ints, last: Ints, count: int) -> Bools:
    edges = np.bincount(first + 1, minlength=count + 1) - np.bincount(last + 1, minlength=count + 1)
    return np.cumsum(edges)[:count] > 0
