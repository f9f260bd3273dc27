"""Whether an order to hold buses was obeyed, as far as the pings show."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from avlflow.calibration.entries import Entries
from avlflow.headways.intervals import ENOUGH_HEADWAYS, wilson
from avlflow.periods.evidence import Evidence

_CLOSE = 0.75  # of the mean headway: a bus that comes so soon after the last is due to be held
_LEAST_HOLD = 30.0  # seconds


@dataclass(frozen=True)
class Held:
    """Of the buses that entered a patch close behind another, those that stayed unusually long."""

    place: str
    close_before: int
    close_after: int
    before: float  # shares of those
    after: float
    more_often: bool  # clearly


def held(evidence: Evidence, first_day: int, confidence: float) -> Iterator[Held]:
    """At each patch that had enough such buses, before a day and from it.

    Unusually long is longer than nine in ten of the other buses took before that day.
    """
    period, count = evidence.period, len(evidence.patches)
    confidence = 1 - (1 - confidence) / count
    for patch in range(1, count + 1):
        own = Entries.of(evidence.log, evidence.crossings, patch)
        timed = np.isfinite(own.gap + own.seconds)
        day = period.days[period.day_of(np.full(len(own.time), (patch - 2) % count + 1), own.time)]
        close, later = timed & (own.gap < _CLOSE * evidence.headway), day >= first_day
        others, sides = own.seconds[timed & ~close & ~later], (close & ~later, close & later)
        sizes = [int(side.sum()) for side in sides]
        if min(len(others), *sizes) >= ENOUGH_HEADWAYS:
            long = max(np.quantile(others, 0.9), np.median(others) + _LEAST_HOLD)
            was, now = (float(np.mean(own.seconds[side] > long)) for side in sides)
            more = wilson(now, sizes[1], confidence)[0] > wilson(was, sizes[0], confidence)[1]
            yield Held(evidence.patches.names[patch - 1], sizes[0], sizes[1], was, now, more)
