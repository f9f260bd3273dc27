"""Positions that are not where the bus was: repeats while it drove on, and far-off ones."""

import numpy as np

from avlflow.arrays import Bools, Floats, Ints
from avlflow.tracks.incidents import Fault
from avlflow.tracks.intervals import between, intervals, union
from avlflow.tracks.motion import LOST, STANDING, is_leap, lengths, rows_from
from avlflow.tracks.reports import Reports

LEAST_FREEZE = 120.0  # seconds, of the whole feed
FAR_OFF = 200_000.0  # metres


def mark_frozen(reports: Reports, brisk: float) -> tuple[Reports, Floats]:
    """Mark the repeats that were no bus standing still, and say when the whole feed was frozen.

    A bus that stood drives off from where it was. One whose position froze leaps.
    """
    first, last = reports.repeats()
    long = reports.time[last] - reports.time[first] >= LEAST_FREEZE - 2 * reports.polling
    first, last = first[long], last[long]
    if len(first) == 0 or len(reports.moves) == 0:
        return reports, intervals([])
    seconds = np.maximum(reports.seconds, reports.polling)
    leaps = np.r_[reports.same_bus & is_leap(reports.metres, seconds, brisk), False]
    stray = leaps & np.r_[reports.impossible[1:], False, False]
    leapt = (leaps & ~stray)[last]

    frozen_feed = _frozen_feed(reports, first, last, leapt)
    # A position that no bus could have reached, and that never changes, is a receiver's default.
    flew_in = np.r_[False, reports.impossible][first]
    alone = (leapt | flew_in) & (reports.time[last] - reports.time[first] > LOST)
    frozen = rows_from((first + ~flew_in)[alone], last[alone], len(reports))
    everywhere = np.zeros(len(reports), bool)
    for start, end in frozen_feed:
        everywhere |= (reports.time > start) & (reports.time < end)
    reports = reports.marked(Fault.FROZEN, frozen & ~everywhere)
    return reports.marked(Fault.FROZEN_FEED, everywhere), frozen_feed


def mark_far_off(reports: Reports) -> Reports:
    """Mark the rows of a bus that is for long far from the others, as if its axes were swapped."""
    some = reports.xy[:: len(reports) // 10_000 + 1]
    if len(some) == 0:
        return reports
    middle = np.median(some, axis=0)
    far = lengths(reports.xy - middle) > max(FAR_OFF, 5 * float(np.median(lengths(some - middle))))
    lasting = far[1:] & far[:-1] & reports.same_bus & (reports.seconds <= LOST)
    spell = np.r_[0, np.cumsum(~lasting)]
    seconds = np.bincount(spell[1:], reports.seconds * lasting, spell[-1] + 1)
    return reports.marked(Fault.NO_POSITION, seconds[spell] > LOST)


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
        signs = halted + np.sum(repeating & leapt) + many_for_long
        if signs >= 3 and repeating.sum() >= 2 and halted:
            found.append((start, end))
    return intervals(found)
