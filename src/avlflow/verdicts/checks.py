"""A period's queries, judged only where the requirement applies and the feed is not the cause."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from avlflow.calibration.comparison import Checks, observed_rows, predicted_rows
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
    patches, plan, frequent = len(evidence.patches), evidence.plan, evidence.terms.frequent
    if not frequent:
        settings = settings.model_copy(update={"settle_verdicts": False})
    checks = {"observed": on_every_reading(evidence, settings, seed)}
    checks |= predicted_rows(models, patches, settings, seed, plan)
    if plan.timetable is not None:
        as_planned = Plan(plan.headway, plan.timetable)
        checks["scheduled"] = observed_rows(plan.timetable, patches, settings, seed, as_planned)
    if not frequent:
        return {
            source: [waived(row, row.query in BUILT_IN) for row in rows]
            for source, rows in checks.items()
        }
    spared = _not_asked(evidence, checks.get("scheduled", ()), settings)
    checks["observed"] = [
        waived(row, (row.query, row.patch) in spared) for row in checks["observed"]
    ]
    return checks


def on_every_reading(evidence: Evidence, settings: CheckSettings, seed: int) -> Sequence[Row]:
    """The observed rows. One is undecided if a bus that the feed lost could turn its verdict."""
    rows, *others = (
        observed_rows(log, len(evidence.patches), settings, seed, evidence.plan)
        for log in (evidence.log, *evidence.log.readings())
    )
    return [
        row
        if all(own.verdict == row.verdict for own in rest)
        else replace(row, verdict="undecided")
        for row, *rest in zip(rows, *others, strict=True)
    ]


def waived(row: Row, spared: bool) -> Row:
    """With no verdict, if it is spared one."""
    return replace(row, verdict=None) if spared else row


def _not_asked(
    evidence: Evidence, scheduled: Sequence[Row], settings: CheckSettings
) -> set[tuple[str, int | None]]:
    """The queries and patches at which a frequent period is not judged."""
    everywhere, terms = range(1, len(evidence.patches) + 1), evidence.terms
    spared: set[tuple[str, int | None]] = {(q, patch) for q in BUILT_IN for patch in terms.branch}
    short = np.diff(evidence.period.windows).max() < _LEAST_FOR_BPH
    # Just under so many buses an hour may be all that was planned. Only a timetable can tell.
    marginal = terms.source == "observed" and evidence.headway > HOUR / settings.least_buses
    spared |= {("bph", patch) for patch in everywhere if short or marginal}
    if terms.source == "gtfs":  # excess wait is then judged at the stops
        spared |= {(query, patch) for query in ("ewt", "ewt_quatex") for patch in everywhere}
        # Buses are not blamed where the timetable itself comes near a limit, as on a branch.
        limits = {"evwt": settings.evwt_limit, "bph": settings.bph_limit}
        kept = {
            (row.query, row.patch)
            for row in scheduled
            if row.estimate is not None and row.estimate < limits.get(row.query, 0) / 2
        }
        spared |= {(query, patch) for query in limits for patch in everywhere} - kept
    return spared
