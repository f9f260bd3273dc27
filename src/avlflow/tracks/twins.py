"""One bus that reports under two ids at once.

Two real buses may run nose to tail for a whole trip, but the lead of one then varies. Two trackers on one
bus keep the same few seconds apart, by which their clocks differ.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from avlflow.arrays import Bools, Floats
from avlflow.pings.times import DAY
from avlflow.tracks.incidents import Fault
from avlflow.tracks.motion import LOST, STANDING, lengths
from avlflow.tracks.reports import Reports

SAME_PLACE = 20.0  # metres between two receivers on one bus, as a median
DRIFT = 3.0  # m/s by which a bus may stray from the line between two of its pings
LEAD = 4.0  # seconds; a bus that strays further from its usual lag, as a median, is another bus
LAG = (8.0, 12.0)  # seconds that a tracker may lag by; the second if it sends the very same fixes
FEWEST_MOVES, SHORTEST = 15, 2000.0  # and metres, that the two must have driven together
LONG_TOGETHER = 2700.0  # seconds of driving
_TICK, _NEAR = 120.0, 100.0  # seconds and metres, of the coarse search for pairs


def join_twins(reports: Reports) -> Reports:
    """Drop the second id's rows while it shadows the first, except where they fill a silence."""
    bus = reports.bus.copy()
    doubled = np.zeros(len(reports), bool)
    for first, second in _close_pairs(reports):
        kept, copy = reports.of(first), reports.of(second)
        lag = _lag(reports, kept, copy)
        place, since, until = reports.place_at(kept, reports.time[copy] - lag)
        age = np.minimum(since, until)
        covered = (since + until <= LOST) | (age <= LAG[1])
        for spell in _shadowing(reports[copy], place, age, covered, lag):
            start, end = reports.time[copy][spell][[0, -1]]
            meanwhile = (reports.time[kept] >= start) & (reports.time[kept] <= end)
            if np.any(bus[kept][meanwhile] == first):  # else the first is itself a copy
                bus[copy][spell] = np.where(covered[spell], -1, first)
                doubled[kept] |= meanwhile
    if not doubled.any():
        return reports
    return replace(reports, bus=bus).marked(Fault.TWO_IDS, doubled)[bus >= 0].sorted()


def _close_pairs(reports: Reports) -> list[tuple[int, int]]:
    """Buses that were often in one place, going one way. The one with more pings comes first."""
    moves = reports.moves
    tick = reports.time[moves + 1] // _TICK
    spans_one = tick * _TICK > reports.time[moves]
    moves, tick = moves[spans_one], tick[spans_one]
    share = (tick * _TICK - reports.time[moves]) / reports.seconds[moves]
    step = reports.xy[moves + 1] - reports.xy[moves]
    place = reports.xy[moves] + share[:, None] * step
    heading = step / reports.metres[moves, None]
    moments = np.column_stack([place, 0.6 * _NEAR * heading, 2 * _NEAR * tick])
    near = KDTree(moments).query_pairs(_NEAR, output_type="ndarray")
    pairs, count = np.unique(reports.bus[moves][near], axis=0, return_counts=True)
    pings = np.bincount(reports.bus)
    ordered = [(a, b) if pings[a] >= pings[b] else (b, a) for a, b in pairs[count >= 3].tolist()]
    return sorted(ordered, key=lambda pair: -pings[pair[0]])


def _lag(reports: Reports, kept: slice, copy: slice) -> float:
    """The seconds by which one id trails another where both drive close by, if those are few."""
    rows = reports.moves[slice(*np.searchsorted(reports.moves, [copy.start, copy.stop]))]
    rows = rows[lengths(reports.place_at(kept, reports.time[rows])[0] - reports.xy[rows]) < 200]
    if len(rows) < FEWEST_MOVES:
        return 0.0
    rows, lags = rows[:: len(rows) // 100 + 1], np.arange(-LAG[1], LAG[1] + 0.1, 0.5)
    place, since, until = reports.place_at(kept, reports.time[rows] - lags[:, None])
    best = np.median(lengths(place - reports.xy[rows]), axis=1).argmin()
    same_fixes = np.median(np.minimum(since, until)[best]) < 1
    return float(lags[best]) if abs(lags[best]) <= LAG[int(same_fixes)] else 0.0


def _shadowing(
    copy: Reports, place: Floats, age: Floats, covered: Bools, lag: float
) -> Iterator[slice]:
    """Spells in which a bus's rows lie where another was, `age` seconds from its nearest ping."""
    apart = place - copy.xy
    miss = lengths(apart) / (SAME_PLACE + DRIFT * np.minimum(age, LOST))
    far = covered & (miss > 4)
    parted = far & (np.r_[far[1:], True] | np.r_[True, far[:-1]])  # one stray fix parts nobody
    spell = np.r_[0, np.cumsum(parted[1:] | parted[:-1] | (copy.seconds > 12 * LOST))]
    moves = np.r_[(copy.metres > STANDING) & (copy.seconds > 0) & (copy.seconds <= LOST), False]
    telling = moves & covered
    for number in np.flatnonzero(np.bincount(spell, telling) >= FEWEST_MOVES):
        rows = slice(*np.searchsorted(spell, [number, number + 1]).tolist())
        at = rows.start + np.flatnonzero(telling[rows])
        step = copy.xy[at + 1] - copy.xy[at]
        lead = np.sum(apart[at] * step, axis=1) / copy.metres[at] ** 2 * copy.seconds[at]
        same_day = np.abs(copy.time - copy.time[at[0]]) < DAY / 2
        exact = lag == 0 and np.median(lengths(apart[at])) < 1
        nothing_else = len(at) >= 0.8 * np.sum(moves & same_day)
        lasting = copy.seconds[at].sum() >= LONG_TOGETHER
        # A real pair may stay together for hours, but was seen to drive apart before or after.
        ever_apart = np.sum(telling & parted & same_day) >= FEWEST_MOVES
        one_bus = exact or ((nothing_else or lasting) and not ever_apart)
        if one_bus and _level(miss[at], lead) and copy.metres[at].sum() >= SHORTEST:
            seen = rows.start + np.flatnonzero(covered[rows])
            yield slice(seen[0], seen[-1] + 1)


def _level(miss: Floats, lead: Floats) -> bool:
    """Whether neither was ahead in any third of the way. Real buses take turns to lead."""
    leads = [abs(np.median(third)) for third in np.array_split(lead, 3)]
    return bool(np.median(miss) <= 1 and max(leads) <= LEAD)
