"""The one account of when each bus could not be placed, and why. It needs no route.

The patches and the stops both read it, and each adds only where in its work the bus then was.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from avlflow.arrays import Bools, Floats
from avlflow.tracks.incidents import Fault, Incident
from avlflow.tracks.intervals import intervals
from avlflow.tracks.motion import LOST
from avlflow.tracks.reports import Reports

LONG = 1200.0  # seconds; over less, the usual pace says well enough where a bus was
LONGEST_ABSENCE = 4 * 3600.0  # seconds after which a returning bus starts a new duty
TOGETHER = (3, 180.0)  # so many buses, within so many seconds


class Belief(IntEnum):
    """Whether the bus was running on the route. The middle two are doubts."""

    NOT = 0
    UNLIKELY = 1
    LIKELY = 2
    SURE = 3


@dataclass(frozen=True)
class Absence(Incident):
    """A bus was at other work (NOT), was hidden by a fault (SURE), or is in doubt."""

    belief: Belief = Belief.UNLIKELY


class Absences:
    """To ask why a bus was not followed at some time. `down` is when no bus could be."""

    def __init__(self, rows: Iterable[Absence], down: Floats | None = None) -> None:
        self._rows = defaultdict[str, list[Absence]](list)
        for row in rows:
            self._rows[row.vehicle].append(row)
        spans = [] if down is None else down.tolist()
        self._rows[""] += [Absence(Fault.FEED_DOWN, "", a, b, Belief.SURE) for a, b in spans]
        self._spans = {v: intervals((a.start, a.end) for a in own) for v, own in self._rows.items()}

    def during(self, vehicle: str, start: float, end: float) -> Absence | None:
        """Other work in a tenth of that time settles it; else what fills half of it, if any."""
        shares: dict[Absence, float] = {}
        for name in filter(self._spans.__contains__, (vehicle, "")):
            share = np.diff(self._spans[name].clip(start, end))[:, 0] / max(end - start, 1)
            shares |= {self._rows[name][n]: share[n] for n in np.flatnonzero(share)}
        for belief, least in ((Belief.NOT, 0.1), (Belief.SURE, 0.5), (Belief.UNLIKELY, 0.5)):
            alike = [row for row in shares if row.belief == belief]
            if sum(map(shares.__getitem__, alike)) > least:
                return max(alike, key=shares.__getitem__)
        return None


def find_absences(pings: Reports, known: list[Absence]) -> tuple[Absence, ...]:
    """Those whose cause is `known`, each silence that they leave open, and each long standstill."""
    causes = Absences(known)
    first, last = pings.repeats()
    long = pings.time[last] - pings.time[first] > LONG
    motionless = (
        Absence(Fault.MOTIONLESS, pings.names[pings.bus[a]], *pings.time[[a, b]].tolist())
        for a, b in zip(first[long], last[long], strict=True)
    )
    return (*known, *_silences(pings[~pings.strays()], causes), *motionless)


def _silences(pings: Reports, causes: Absences) -> Iterator[Absence]:
    """One with no ping at its far end is judged by its first while."""
    spells = pings.spells(LOST)
    pause = np.r_[np.inf, np.where(pings.same_bus, pings.seconds, np.inf), np.inf]
    for spell in spells:
        vehicle = pings.names[pings.bus[spell.start]]
        first, last = pings.time[spell][[0, -1]].tolist()
        before, after = pause[[spell.start, spell.stop]].tolist()
        if before > LONGEST_ABSENCE and not causes.during(vehicle, first - LONG, first):
            yield Absence(Fault.SILENT, vehicle, first - LONGEST_ABSENCE, first)
        if not causes.during(vehicle, last, last + (after if after <= LONGEST_ABSENCE else LONG)):
            yield Absence(Fault.SILENT, vehicle, last, last + min(after, LONGEST_ABSENCE))


def lost_together(moments: Floats) -> Bools:
    """Buses that fall silent together, or are heard again together, were lost by the feed.

    `moments`, shape (n, 2), has those two times for buses on the road, and NaN for the others.
    """
    buses, seconds = TOGETHER
    near = [np.searchsorted(np.sort(time), [time - seconds, time + seconds]) for time in moments.T]
    return np.asarray(np.any([stop - first >= buses for first, stop in near], axis=0))
