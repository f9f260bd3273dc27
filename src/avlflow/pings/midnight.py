"""Times after midnight that are written under the date on which their service day began."""

import numpy as np

from avlflow.arrays import Bools, Ints
from avlflow.pings.clock import to_utc
from avlflow.pings.rows import Rows
from avlflow.pings.times import Times

HOUR, DAY = 3600, 86400
EVENING, MORNING = 22 * HOUR, 8 * HOUR  # only the rows between these take part
LATEST_CHANGE = 5 * HOUR  # by which a new service day has begun
_BIN = 600


def carry_over_midnight(rows: Rows, timezone: str | None, service_dates: bool) -> list[str]:
    """Move such rows, which must still be in file order, on by a day. Returns notes.

    The sign is a bus whose clock goes from late to early under one date. Sorting by time hides
    that; then, if the column is named as a service date, the buses' positions decide.
    """
    written = rows.optional.pop("written", None)
    if written is None:
        return []
    night = np.flatnonzero((written > 0) & ((written % DAY >= EVENING) | (written % DAY < MORNING)))
    night = night[np.lexsort([written[night] // DAY, rows.vehicle[night]])]
    day, clock = np.divmod(written[night].astype(np.int64), DAY)
    duty = (rows.vehicle[night].astype(np.int64) << 16) + day  # a bus on a date
    wrapped = _after_wrap(duty, clock)
    if wrapped.any():
        wrapping = np.unique(duty[wrapped])
        evident = len(wrapping) > _date_changes(duty[~wrapped], clock[~wrapped], wrapping)
    else:
        evident = service_dates and _continues_on_same_date(rows, night, duty, clock)
    if not evident:
        return []
    change = _quietest(clock)  # for the buses that show no wrap
    moved = night[np.where(np.isin(duty, duty[wrapped]), wrapped, clock < change)]
    local = written[moved] + float(DAY) + rows.time[moved] % 1000 / 1000
    utc, rows.fold[moved] = to_utc(Times(local, np.full(len(moved), np.nan)), timezone)
    rows.time[moved] = np.where(np.isnan(utc), rows.time[moved] + 1000 * DAY, np.round(utc * 1000))
    return [f"Dates are of service days, so {len(moved):,} rows past midnight were moved on a day."]


def _quietest(clock: Ints) -> float:
    """The middle of the night's first hour with the fewest rows, which is when the day changes."""
    counts = np.bincount(clock // _BIN, minlength=DAY // _BIN)[: LATEST_CHANGE // _BIN]
    return float(np.convolve(counts, np.ones(HOUR // _BIN), "valid").argmin() * _BIN + HOUR / 2)


def _date_changes(duty: Ints, clock: Ints, wrapping: Ints) -> int:
    """How often a bus that shows no wrap passes midnight into the next date."""
    late = np.setdiff1d(duty[clock > DAY - HOUR // 2], wrapping)
    return len(np.intersect1d(late + 1, duty[clock < HOUR // 2]))


def _after_wrap(duty: Ints, clock: Ints) -> Bools:
    """The early rows that follow their duty's late ones, if the file is in order of time."""
    step = np.where(duty[1:] == duty[:-1], np.diff(clock), 0)
    small = step[np.abs(step) < DAY // 2]
    forward, back = np.sum(small > 0), np.sum(small < 0)
    if back > 9 * forward:  # newest first
        return _after_wrap(duty[::-1], clock[::-1])[::-1]
    if forward < 9 * back or len(duty) == 0:
        return np.zeros(len(duty), bool)
    wraps = np.r_[0, np.cumsum(step < -EVENING + 2 * HOUR)]
    before_duty = np.maximum.accumulate(np.where(np.r_[True, duty[1:] != duty[:-1]], wraps, 0))
    return np.asarray((wraps > before_duty) & (clock < MORNING))


def _continues_on_same_date(rows: Rows, night: Ints, duty: Ints, clock: Ints) -> bool:
    """Whether buses carry on at 00:00 under the same date, rather than under the next."""
    order = np.argsort(clock, kind="stable")
    late, early = order[clock[order] > DAY - HOUR // 2], order[clock[order] < HOUR // 2][::-1]
    place = rows.x[night] + 1j * rows.y[night]
    last = dict(zip(duty[late].tolist(), place[late].tolist(), strict=True))
    first = dict(zip(duty[early].tolist(), place[early].tolist(), strict=True))
    votes = 0
    for key, end in last.items():
        same, following = (abs(first.get(key + later, np.inf) - end) for later in (0, 1))
        votes += (same < following) - (following < same)
    return votes > 0
