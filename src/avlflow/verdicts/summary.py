"""A service's findings, from those of its periods."""

from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np

from avlflow.headways.limits import MEASURED, WORST_FIRST, worst_measured, worst_verdict
from avlflow.mapping.route import Route
from avlflow.periods.evidence import Logs
from avlflow.tracks.intervals import union
from avlflow.verdicts.court import Court
from avlflow.verdicts.findings import Findings, PeriodFindings, Scope


def summarise(
    name: str,
    route: Route,
    logs: Logs,
    court: Court,
    periods: Sequence[PeriodFindings],
    changed_on: date | None,
    scope: Scope,
) -> Findings:
    """The service does as well as its worst period."""
    ranks = [_rank(period, index == logs.split.main) for index, period in enumerate(periods)]
    worst = ranks.index(min(ranks))
    patches, timetable = logs.patches, court.operations
    doubts = [*route_doubts(route), *logs.split.doubts, *(timetable.doubts if timetable else ())]
    outcome = worst_verdict(period.outcome for period in periods if period.measured)
    windows = union(np.vstack([period.times for period in logs.split.periods]))
    return Findings(
        service=name,
        synthetic=patches.synthetic,
        one_way=not patches.closed,
        timezone=logs.split.calendar.timezone,
        km=route.line.length / 1000,
        patches=len(patches),
        names=patches.names,
        termini=tuple((np.flatnonzero(patches.terminus) + 1).tolist()),
        method=route.method,
        explained=route.explained,
        supported=route.supported,
        measured=worst_measured(period.measured for period in periods),
        days_judged=len({day.date for period in periods for day in period.judged_days}),
        days_missed=len({day.date for period in periods for day in period.missed_days}),
        outcome=outcome or "undecided",
        verdict=worst_verdict(period.verdict for period in periods),
        frequent=any(period.terms.frequent for period in periods),
        on_time=_on_time(periods),
        changed_on=changed_on,
        scope=scope,
        no_timetable=logs.no_timetable,
        no_counts=court.ridership.unused,
        count_notes=court.ridership.notes,
        feed=court.feed.health(logs.departures, windows),
        doubts=(*doubts, *periods[worst].doubts),
        periods=tuple(periods),
        worst_period=worst,
        main_period=logs.split.main,
    )


def _on_time(periods: Sequence[PeriodFindings]) -> float | None:
    judged = [period.timetable for period in periods if period.timetable]
    timed = [own.punctuality for own in judged if own.punctuality]
    if not timed:
        return None
    shares = [own.on_time.value for own in timed]
    return float(np.average(shares, weights=[own.departures for own in timed]))


def _rank(period: PeriodFindings, main: bool) -> tuple[float, ...]:
    """Lowest for the worst. Where no standard applies, the main period speaks for the service."""
    if period.measured is None:
        return len(MEASURED), -main
    severity = period.figures[0].severity if period.figures else 0.0
    return MEASURED.index(period.measured), WORST_FIRST.index(period.outcome), -severity


def route_doubts(route: Route) -> Iterator[str]:
    """What may be wrong with the route as it was found."""
    if route.explained < 0.75:
        yield (
            f"The route explains only {route.explained:.0%} of the driving; "
            "the rest is branches or other work."
        )
    if route.supported < 0.9:
        yield f"Few buses were seen on {1 - route.supported:.0%} of the route."
    if route.spacing > 65:
        yield f"With one ping for every {route.spacing:.0f} m of it, the route's shape is rough."
