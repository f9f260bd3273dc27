"""Telling apart the buses that report under one id, or under none."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from avlflow.arrays import Bools, Floats, Ints, runs
from avlflow.tracks.dealing import follow_each
from avlflow.tracks.incidents import Fault
from avlflow.tracks.motion import LOST, STANDING, lengths
from avlflow.tracks.reports import Namer, Reports

NAMELESS = "unnamed"  # what a bus is called if the feed never names it
ZIGZAG = (8, 20)  # so many impossible steps among so many are two buses, not stray fixes
FEWEST_PINGS, LEAST_TIME = 10, 600.0  # and seconds, of a bus; less is a fix that wanders
_BREAK = 3600.0  # seconds of silence, after which an id's buses are sought anew


def split(reports: Reports) -> Reports:
    """Give each bus an id of its own. Rows with no id that belong to no bus are dropped."""
    blank = reports.names.index("") if "" in reports.names else -1
    heard = set(reports.bus[np.r_[True, ~reports.same_bus]].tolist())
    suspects = {blank, *_zigzagging(reports)} & heard
    if not suspects:
        return reports
    sound = reports[~np.isin(reports.bus, list(suspects))]
    polling = (sound if len(sound) else reports).polling
    if blank in suspects:
        reports = _filling_holes(reports.marked(Fault.NO_ID, reports.bus == blank), blank, polling)
    bus = reports.bus.copy()
    shared = np.zeros(len(reports), bool)
    namer = Namer(reports.names)
    for spell in reports.spells(_BREAK):
        if (feed_id := int(reports.bus[spell.start])) not in suspects:
            continue
        rows = reports[spell]
        if feed_id == blank:
            bus[spell] = _named(rows, _paths(rows, sound, polling)[0], namer, NAMELESS)
        elif len(_zigzagging(rows)):
            paths, echoes = _paths(rows, sound, polling)
            pairs = combinations(paths, 2)
            if any(_side_by_side(rows.time[a], rows.time[b], polling) for a, b in pairs):
                bus[spell] = _named(rows, paths, namer, reports.names[feed_id])
                shared[spell] = _while_several(rows, bus[spell], feed_id)
            else:  # one bus, whose stray fixes are left for matching to name
                bus[spell][echoes] = -1
    reports = replace(reports, names=tuple(namer.numbers), bus=bus)
    return reports.marked(Fault.SHARED_ID, shared)[bus >= 0].sorted()


def _zigzagging(reports: Reports) -> list[int]:
    count, among = ZIGZAG
    at = np.flatnonzero(reports.impossible)
    dense = at[count - 1 :] - at[: max(len(at) - count + 1, 0)] < among
    return np.unique(reports.bus[at[count - 1 :][dense]]).tolist()


def _filling_holes(reports: Reports, blank: int, polling: float) -> Reports:
    """Give a row with no id to the bus that was there and skipped a ping just then."""
    nameless = reports.of(blank)
    time, xy = reports.time[nameless], reports.xy[nameless]
    bus = reports.bus.copy()
    best = np.ones(len(time))
    for rows in runs(reports.bus):
        if rows != nameless:
            place, since, until = reports.place_at(rows, time)
            nearest = np.minimum(since, until)
            miss = lengths(place - xy) / (2 * STANDING + 5 * nearest)
            fits = (nearest > 0.4 * polling) & (since + until <= LOST) & (miss < best)
            bus[nameless][fits], best[fits] = reports.bus[rows.start], miss[fits]
    return replace(reports, bus=bus).sorted()


def _paths(rows: Reports, others: Reports, polling: float) -> tuple[list[Ints], Bools]:
    """The rows of each bus, in order of their first; and the rows that only echo a bus."""
    label = follow_each(rows.time, rows.xy, polling)
    size = np.bincount(label)
    paths: list[Ints] = []
    echoes = np.zeros(len(rows), bool)
    for number in np.argsort(-size, kind="stable")[: np.count_nonzero(size >= FEWEST_PINGS)]:
        path = np.flatnonzero(label == number)
        same = next((n for n, longer in enumerate(paths) if _take_turns(rows, path, longer)), None)
        if same is not None:
            paths[same] = np.union1d(paths[same], path)
        elif any(_echoes(rows.xy[path], rows.xy[longer], others.xy) for longer in paths):
            echoes[path] = True
        else:
            paths.append(path)
    paths = [path for path in paths if _is_a_bus(rows.time[path], polling)]
    return sorted(paths, key=lambda path: path[0]), echoes


def _is_a_bus(time: Floats, polling: float) -> bool:
    """Odd pings can be strung together too, but not poll after poll for long."""
    steps = np.diff(time)
    unbroken = np.bincount(np.cumsum(steps > 5 * polling), steps * (steps <= 5 * polling))
    return bool(np.median(steps) <= 1.6 * polling and unbroken.max() >= LEAST_TIME)


def _side_by_side(one: Floats, other: Floats, polling: float) -> bool:
    """Whether two paths were both heard, poll after poll. A bus sends odd bursts; it is not two."""
    turn = 1.5 * polling
    both = np.intersect1d(one // turn, other // turn)
    needed = int(max(LEAST_TIME / turn, 2 * FEWEST_PINGS))
    return bool(np.any(both[needed:] - both[:-needed] <= 1.5 * needed))


def _take_turns(rows: Reports, one: Ints, other: Ints) -> bool:
    """Whether two paths only share out one bus's pings: together they go no further than each."""
    start, end = max(one[0], other[0]), min(one[-1], other[-1])
    one, other = (path[(path >= start) & (path <= end)] for path in (one, other))
    if min(len(one), len(other)) == 0:
        return False
    *each, both = (rows[path].metres.sum() for path in (one, other, np.union1d(one, other)))
    return bool(both <= 1.3 * max(each) + 10 * STANDING)


def _echoes(xy: Floats, original: Floats, others: Floats) -> bool:
    """Whether these are another path's fixes sent again, as by a second server that lags.

    In a feed that gives the stop's position, all buses have the same fixes.
    """
    places = np.unique(xy @ [1, 1j])
    if np.isin(places, original @ [1, 1j]).mean() <= 0.5:
        return False
    return bool(np.isin(places, others[:100_000] @ [1, 1j]).mean() < 0.3)


def _named(rows: Reports, paths: list[Ints], namer: Namer, feed_id: str) -> Ints:
    bus = np.full(len(rows), -1)
    for path in paths:
        bus[path] = namer.number(feed_id, rows.time[path[0]], rows.time[path[-1]])
    return bus


def _while_several(rows: Reports, bus: Ints, first: int) -> Bools:
    others = rows.time[(bus >= 0) & (bus != first)]
    return (rows.time >= others.min(initial=np.inf)) & (rows.time <= others.max(initial=-np.inf))
