"""Where a period's waits are measured: at the timetable's stops, or else as buses leave patches."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from avlflow.arrays import Ints
from avlflow.checking.results import places_of
from avlflow.headways.places import Spots, Waiting
from avlflow.headways.waits import Headways
from avlflow.patches.logs import Departures
from avlflow.periods.evidence import Evidence
from avlflow.stops.waits import at_stops
from avlflow.verdicts.court import Court


@dataclass(frozen=True)
class PeriodWaiting:
    """A period's headways, with the index of the day that each belongs to."""

    waiting: Waiting
    day_of: Callable[[Headways], Ints]
    at_stops: bool


def period_waiting(evidence: Evidence, court: Court) -> PeriodWaiting:
    """Every figure of waiting that a period is given comes from these headways."""
    period = evidence.period
    if court.operations and evidence.terms.source == "gtfs":
        waiting = at_stops(
            court.operations, period.times, court.rule, period.windows[period.learnt]
        )
        if (waiting.measurable & waiting.spots.judged).any():
            return PeriodWaiting(waiting, lambda found: period.day_at(found.middle), True)
    return PeriodWaiting(
        at_patches(evidence, court), lambda found: period.day_of(found.place + 1, found.end), False
    )


def at_patches(evidence: Evidence, court: Court) -> Waiting:
    """Against the stated headway, or else the baseline's; with neither, against their own."""
    period, log, count = evidence.period, evidence.log, len(evidence.patches)
    found, plan = log.gaps(), None
    if evidence.plan.headway:
        plan = np.full(count, evidence.plan.headway)
    elif period.baseline:
        plan = found[period.learnt[period.day_of(found.place + 1, found.end)]].sums(count).headway

    def planned(reading: Departures) -> Headways:
        return reading.gaps() if plan is None else reading.gaps().against(plan)

    spanned = Headways.between(log.patch - 1, log.time, period.stretch_of(log.patch, log.time))
    return Waiting(_spots(evidence, court), planned(log), (*map(planned, log.readings()),), spanned)


def _spots(evidence: Evidence, court: Court) -> Spots:
    patches, termini = evidence.patches, evidence.trunk_termini
    number, starts = np.arange(1, len(patches) + 1), np.flatnonzero(termini)
    origin = np.full(len(patches), -1)
    if len(starts):
        origin = starts[np.searchsorted(starts, number - 1, "right") - 1]
    trunk = ~np.isin(number, evidence.terms.branch)
    judged = trunk & np.isin(number, list(places_of("ewt", termini, court.check)))
    km = patches.edges[1:] / 1000
    return Spots(
        np.array(patches.names), number, km, origin, trunk, judged if judged.any() else trunk
    )
