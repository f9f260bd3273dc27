"""Buses whose own clocks are wrong."""

from dataclasses import replace

import numpy as np

from avlflow.arrays import Bools, Floats, Ints, runs
from avlflow.tracks.incidents import Fault
from avlflow.tracks.motion import LOST, STANDING, lengths
from avlflow.tracks.reports import Reports

WRONG_BY = 60.0  # seconds; a smaller error cannot be told from a fix's usual age
STUCK_FOR = 120.0  # seconds; a clock that shows minutes only also repeats itself
IN_A_ROW = 5  # pings that must agree; one old fix says nothing of the clock
_AT_ONCE = 600.0  # seconds within which the buses' delays are compared


def by_the_poll(reports: Reports, polled: Floats) -> Reports:
    """Give the poll's time, less a fix's usual age, to a bus whose clock is stuck, slow or fast."""
    known = np.flatnonzero(np.isfinite(polled))
    if len(known) < IN_A_ROW or np.ptp(polled[known] - reports.time[known]) <= WRONG_BY:
        return reports
    known = known[np.lexsort((polled[known], reports.bus[known]))]
    rows, poll = reports[known], polled[known]
    stuck = _stuck(rows, poll)
    usual = _usual_age(rows.bus, poll, poll - rows.time, ~stuck)
    wrong = stuck | _offset(rows, poll, poll - rows.time - usual)
    time, which = reports.time.copy(), np.zeros(len(reports), bool)
    time[known[wrong]], which[known[wrong]] = np.round(poll - usual, 3)[wrong], True
    return replace(reports, time=time).marked(Fault.WRONG_CLOCK, which).sorted()


def _stuck(rows: Reports, poll: Floats) -> Bools:
    run = np.r_[0, np.cumsum(~rows.same_bus | (rows.seconds != 0))]
    waited = np.bincount(run[1:], np.diff(poll) * (np.diff(run) == 0), run[-1] + 1)
    return ((waited > STUCK_FOR) & (np.bincount(run) >= 3))[run]


def _usual_age(bus: Ints, poll: Floats, age: Floats, sound: Bools) -> Floats:
    """For each row. When every bus's fixes come late, it is the server that lags."""
    if not sound.any():
        return np.zeros(len(age))
    usual = np.full(len(age), np.median(age[sound]))
    order = np.argsort(poll, kind="stable")
    for moment in runs(poll[order] // _AT_ONCE):
        at = order[moment]
        witnesses = at[sound[at]]
        if len(np.unique(bus[witnesses])) >= 3:
            usual[at] = np.median(age[witnesses])
    return usual


def _offset(rows: Reports, poll: Floats, error: Floats) -> Bools:
    """Rows of a moving bus that are all about equally late, or early, poll after poll.

    Stored fixes that are sent in one burst share a poll, and their own times are right.
    """
    suspect = np.abs(error) > WRONG_BY
    steady = np.abs(np.diff(error)) < np.maximum(WRONG_BY / 2, 0.5 * np.diff(poll))
    steps = suspect[1:] & suspect[:-1] & rows.same_bus & (np.diff(poll) > 0) & steady
    agree = np.convolve(steps, np.ones(IN_A_ROW - 1), "valid") == IN_A_ROW - 1
    agree &= lengths(rows.xy[IN_A_ROW - 1 :] - rows.xy[: len(agree)]) > STANDING
    run = np.r_[0, np.cumsum(~(suspect[1:] & suspect[:-1] & rows.same_bus))]
    confirmed = np.bincount(run[: len(agree)], agree, run[-1] + 1)
    return suspect & (confirmed >= 0.1 * np.bincount(run))[run]


def without_a_clock(reports: Reports) -> Reports:
    """Mark the rows of a bus that drove on while its time stood still, with no poll to go by.

    They get the times that the usual polling would give, to show for how long it ran.
    """
    tied = reports.same_bus & (reports.seconds == 0)
    if np.count_nonzero(tied) < 2 * IN_A_ROW:
        return reports
    run = np.r_[0, np.cumsum(~tied)]
    count = np.bincount(run)
    drove_on = np.bincount(run[1:], tied & (reports.metres < 25 * reports.polling), len(count))
    stuck = (drove_on >= 0.9 * count) & (count * reports.polling > LOST)
    place = np.arange(len(run)) - (np.cumsum(count) - count)[run]
    pause = np.r_[np.where(reports.same_bus, reports.seconds, np.inf), np.inf][np.cumsum(count) - 1]
    polling = np.minimum(reports.polling, pause / count)
    time = reports.time + (stuck * polling)[run] * place
    return replace(reports, time=time).marked(Fault.STUCK_CLOCK, stuck[run] & (place > 0))


def running(misdated: Reports) -> Reports:
    """Of fixes so far out of date that they bear the poll's time, those of a bus on the move."""
    moving = np.zeros(len(misdated), bool)
    for spell in misdated.spells(3 * LOST):
        far = lengths(np.ptp(misdated.xy[spell], axis=0)) > 10 * STANDING
        moving[spell] = far and spell.stop - spell.start >= IN_A_ROW
    return misdated[moving].marked(Fault.WRONG_CLOCK)
