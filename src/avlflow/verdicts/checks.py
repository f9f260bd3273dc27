"""A period's queries, judged only where the requirement applies and the feed is not the cause."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from avlflow.calibration.comparison import Checks, check_all, observed_rows
from avlflow.checking.results import Row
from avlflow.checking.settings import CheckSettings
from avlflow.periods.evidence import Evidence
from avlflow.periods.plan import Plan
from avlflow.simulation.model import Model
from avlflow.tracks.calendar import HOUR

BUILT_IN = ("ewt", "ewt_quatex", "evwt", "bph")  # the requirements on frequent services
# Buses an hour can only be counted once an hour of the period has passed.
_LEAST_FOR_BPH = 1.5 * HOUR


def period_checks(
    evidence: Evidence, models: Mapping[str, Model], settings: CheckSettings, seed: int
) -> Checks:
    """The observed rows, each model's, and with a timetable its own as `scheduled`."""
    patches, plan = len(evidence.patches), evidence.plan
    if not evidence.terms.frequent:
        settings = settings.model_copy(update={"settle_verdicts": False})
    checks = dict(check_all(evidence.log, patches, models, settings, seed, plan))
    for reading in evidence.log.readings():
        other_rows = observed_rows(reading, patches, settings, seed, plan)
        checks["observed"] = _unless_disputed(checks["observed"], other_rows)
    if plan.timetable is not None:
        as_planned = Plan(plan.headway, plan.timetable)
        checks["scheduled"] = observed_rows(plan.timetable, patches, settings, seed, as_planned)
    if not evidence.terms.frequent:
        return {
            source: [_waived(row, row.query in BUILT_IN) for row in rows]
            for source, rows in checks.items()
        }
    observed = _unless_planned(checks["observed"], evidence)
    waived = _not_asked(evidence, checks.get("scheduled", ()), settings)
    checks["observed"] = [_waived(row, (row.query, row.patch) in waived) for row in observed]
    return checks


def _unless_disputed(rows: Sequence[Row], others: Sequence[Row]) -> list[Row]:
    return [
        row if row.verdict == other.verdict else replace(row, verdict="undecided")
        for row, other in zip(rows, others, strict=True)
    ]


def _unless_planned(rows: Sequence[Row], evidence: Evidence) -> list[Row]:
    """A branch, or just under six buses an hour, may be the plan. Only a timetable can tell."""
    side = evidence.side_patches
    marginal = evidence.terms.source == "observed" and evidence.log.mean_headway() > HOUR / 6

    def excused(row: Row) -> bool:
        return (row.query in BUILT_IN and row.patch in side) or (row.query == "bph" and marginal)

    return [
        replace(row, verdict="undecided") if row.verdict == "fails" and excused(row) else row
        for row in rows
    ]


def _waived(row: Row, waived: bool) -> Row:
    return replace(row, verdict=None) if waived else row


def _not_asked(
    evidence: Evidence, scheduled: Sequence[Row], settings: CheckSettings
) -> set[tuple[str, int | None]]:
    """The queries and patches at which a frequent period is not judged."""
    everywhere = range(1, len(evidence.patches) + 1)
    short = np.diff(evidence.period.windows).max() < _LEAST_FOR_BPH
    waived: set[tuple[str, int | None]] = {("bph", patch) for patch in everywhere if short}
    if evidence.terms.source == "gtfs":  # excess wait is then judged at the stops
        waived |= {(query, patch) for query in ("ewt", "ewt_quatex") for patch in everywhere}
        # Buses are not blamed where the timetable itself comes near a limit, as on a branch.
        limits = {"evwt": settings.evwt_limit, "bph": settings.bph_limit}
        kept = {
            (row.query, row.patch)
            for row in scheduled
            if row.estimate is not None and row.estimate < limits.get(row.query, 0) / 2
        }
        waived |= {(query, patch) for query in limits for patch in everywhere} - kept
    return waived
