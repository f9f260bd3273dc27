"""Putting rows in order, and leaving out those that only the rows around them show to be faulty."""

import numpy as np

from avlflow.arrays import Bools, Ints, runs
from avlflow.pings.rows import DAYS_OLD, FAULTS, FUTURE, Rows

REPEATED = "repeated fix"
MINUTE = 60_000  # times here are in ms
HOUR = 60 * MINUTE
LIVE_GAP = 15 * MINUTE  # a bus that is reporting does so at least this often
# A bus with more positions at one time has a stuck clock, and returns to them lap after lap.
STUCK_PLACES = 20


def clean(rows: Rows) -> None:
    """Sort by route, bus and time, and keep each fix once."""
    _group(rows)
    _settle_repeated_hour(rows)
    _sort_times(rows)
    _leave_out_repeats(rows)
    _leave_out_strays(rows)


def clean_faulty(rows: Rows) -> None:
    """Sort faulty rows by route and time, without those that say nothing new, or not when."""
    rows.take(rows.fold == 0)
    if len(rows) == 0:
        return
    _group(rows)
    _sort_times(rows)
    x, y = np.nan_to_num(rows.x), np.nan_to_num(rows.y)
    stands = rows.continues() & (x[1:] == x[:-1]) & (y[1:] == y[:-1])
    # These have their poll's time, so only a move shows that the fix is a new one.
    misdated = np.isin(rows.optional["fault"][1:], [FAULTS.index(DAYS_OLD), FAULTS.index(FUTURE)])
    rows.take(np.r_[True, ~(stands & (misdated | (rows.time[1:] == rows.time[:-1])))])
    rows.take(np.lexsort([rows.time, rows.route]))


def _group(rows: Rows) -> None:
    for name in ("vehicle", "route"):
        key = getattr(rows, name)
        if np.any(key[1:] < key[:-1]):
            rows.take(_stable_order(key))


def _stable_order(key: Ints) -> Ints:
    """`np.argsort`, in two thirds of its memory: each key carries its place in its low bits."""
    packed = key.astype(np.int64)
    packed <<= 32
    packed += np.arange(len(key), dtype=np.int32)
    packed.sort()
    return packed.astype(np.int32)


def _buses(rows: Rows) -> list[slice]:
    cuts = [0, *(np.flatnonzero(~rows.continues()) + 1).tolist(), len(rows)]
    return [slice(cuts[i], cuts[i + 1]) for i in range(len(cuts) - 1)]


def _sort_times(rows: Rows) -> None:
    for bus in _buses(rows):
        time = rows.time[bus]
        # Of the copies of a fix, the one that was polled first is kept.
        keys = [rows.optional["age"][bus], time] if "age" in rows.optional else [time]
        stale_first = (time[1:] == time[:-1]) & (keys[0][1:] < keys[0][:-1])
        if np.any(time[1:] < time[:-1]) or stale_first.any():
            order = np.lexsort(keys)
            for column in (whole[bus] for whole in rows.columns().values()):
                column[:] = column[order]


def _settle_repeated_hour(rows: Rows) -> None:
    """When clocks go back, tell the two passes through an hour apart by the order of the rows."""
    if not rows.fold.any():
        return
    unknown = np.zeros(len(rows), bool)
    for bus in _buses(rows):
        time, fold = rows.time[bus], rows.fold[bus]
        doubtful = np.flatnonzero(fold)
        for autumn in runs(time[doubtful].astype("datetime64[ms]").astype("datetime64[Y]")):
            at = doubtful[autumn]
            shift = int(fold[at[0]]) * MINUTE
            later = _second_pass(time[at], time[fold == 0], shift)
            if later is None:
                unknown[bus][at] = True
            else:
                time[at[later]] += shift
    rows.leave_out("time repeated by daylight saving", unknown)


def _second_pass(time: Ints, certain: Ints, shift: int) -> Bools | None:
    """Which of a bus's doubtful times, in file order, are the later reading; None if unclear."""
    steps = np.diff(time)
    if (steps < 0).sum() > max(1, (steps > 0).sum()):  # newest first
        later = _second_pass(time[::-1], certain, shift)
        return None if later is None else later[::-1]
    back = np.flatnonzero(steps < -shift / 4)
    if len(back):
        # Unroll the hour like an angle, so that a late fix from before the change stays there.
        turns = np.cumsum((steps < -shift / 2).astype(int) - (steps > shift / 2))
        return np.r_[0, turns] > 0 if turns.max() > 0 else np.arange(len(time)) > back[0]
    ran_before = np.any((certain < time.min()) & (certain > time.min() - LIVE_GAP))
    ran_after = np.any((certain > time.max() + shift) & (certain < time.max() + shift + LIVE_GAP))
    return None if ran_before == ran_after else np.full(len(time), ran_after)


def _leave_out_repeats(rows: Rows) -> None:
    def as_before() -> Bools:
        return np.r_[False, rows.continues() & (rows.time[1:] == rows.time[:-1])]

    def in_same_place() -> Bools:
        return np.r_[False, (rows.x[1:] == rows.x[:-1]) & (rows.y[1:] == rows.y[:-1])]

    rows.leave_out(REPEATED, as_before() & in_same_place())
    # What is left of a tie has several positions, so a repeat need not follow its original.
    tie = as_before()
    at = np.flatnonzero(tie | np.r_[tie[1:], False])
    keys = np.array([rows.y[at], rows.x[at], np.cumsum(~tie[at])])
    order = np.lexsort(keys)
    repeat = np.zeros(len(rows), bool)
    repeat[at[order[1:]]] = (keys[:, order[1:]] == keys[:, order[:-1]]).all(axis=0)
    which = keys[2].astype(int)
    repeat[at] &= np.bincount(which, ~repeat[at])[which] <= STUCK_PLACES
    rows.leave_out(REPEATED, repeat)


def live(continues: Bools, time: Ints) -> Bools:
    """The fixes that have another, of the same bus, shortly before or after."""
    step = np.diff(time)
    close = continues & (step > 0) & (step <= LIVE_GAP)
    return np.r_[False, close] | np.r_[close, False]


def _leave_out_strays(rows: Rows) -> None:
    """Feeds repeat the last fix of a bus that is switched off, for days.

    It stands alone, when no bus reports.
    """
    reporting = live(rows.continues(), rows.time)
    alone = np.flatnonzero(~reporting)
    if len(alone) == 0 or 2 * len(alone) > len(rows):  # a snapshot or two: nothing to compare with
        return
    hour = rows.time // HOUR
    busy = np.flatnonzero(np.bincount(hour[reporting]))
    del hour
    if "age" in rows.optional:  # a bus that moves under a stuck clock can be timed by its polls
        tie = np.r_[False, rows.continues() & (rows.time[1:] == rows.time[:-1]), False]
        alone = alone[~(tie[alone] | tie[alone + 1])]
    stray = np.zeros(len(rows), bool)
    stray[alone] = ~np.isin(rows.time[alone] // HOUR, np.r_[busy - 1, busy, busy + 1])
    rows.leave_out("lone old or future-dated fix", stray)
