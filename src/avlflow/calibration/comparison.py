"""The same queries asked of the street and of each model."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields, replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from avlflow.arrays import Floats
from avlflow.checking.observed import observe
from avlflow.checking.results import Row, verdict
from avlflow.checking.settings import CheckSettings
from avlflow.checking.simulated import check
from avlflow.headways.intervals import FEWEST_HEADWAYS, excess_wait
from avlflow.patches.logs import Departures
from avlflow.periods.plan import NO_PLAN, Plan
from avlflow.simulation.model import Model
from avlflow.tables import read_table, write_table

Checks = Mapping[str, Sequence[Row]]  # by source: observed, paper, calibrated

_FOR_VERDICTS = 1_500_000  # the most departures that are simulated for the sake of a verdict alone
_SCHEMA = pa.schema(
    {
        "source": pa.string(),
        "query": pa.string(),
        "patch": pa.int64(),
        "estimate": pa.float64(),
        "half_width": pa.float64(),
        "verdict": pa.string(),
        "departures": pa.int64(),
        "not_observed": pa.bool_(),
        "precise": pa.bool_(),
    }
)


def predicted_rows(
    models: Mapping[str, Model],
    patches: int,
    settings: CheckSettings,
    seed: int,
    plan: Plan = NO_PLAN,
) -> Checks:
    """Each model's figures. With a timetable, `ewt` is the wait beyond its own."""
    return {
        source: _beyond(plan, patches, _predicted(model, settings, seed), settings)
        for source, model in models.items()
        if not model.one_way
    }


def observed_rows(
    log: Departures, patches: int, settings: CheckSettings, seed: int, plan: Plan
) -> Sequence[Row]:
    """The figures of one log."""
    log = log.with_unseen()  # or a bus that the feed lost would count as one that did not run
    rows = observe(
        log.bus, log.time, log.patch, log.spell, patches, plan.headway, settings, seed, log.session
    )
    return _beyond(plan, patches, rows, settings)


def _beyond(
    plan: Plan, patches: int, rows: Sequence[Row], settings: CheckSettings
) -> Sequence[Row]:
    if not plan.headway or plan.timetable is None:
        return rows
    by_design = plan.waits(patches) - plan.headway / 2
    return [_less(by_design, row, settings) for row in rows]


def _predicted(model: Model, settings: CheckSettings, seed: int) -> tuple[Row, ...]:
    """A figure that lies very near its limit stays undecided: nor could the data settle it."""
    brief = settings.model_copy(update={"budget": min(settings.budget, _FOR_VERDICTS)})
    rows = check(model, brief, seed).rows
    if brief.budget == settings.budget or all(row.precise for row in rows):
        return rows
    return check(model, settings.model_copy(update={"settle_verdicts": False}), seed).rows


def _less(by_design: Floats, row: Row, settings: CheckSettings) -> Row:
    """Take the waiting that an uneven timetable asks for out of a row of `ewt`."""
    if row.query != "ewt" or row.patch is None or row.estimate is None:
        return row
    estimate = row.estimate - float(by_design[row.patch - 1])
    judged = verdict("<", settings.ewt_limit, estimate, row.half_width if row.precise else None)
    return replace(row, estimate=estimate, verdict=judged)


def data_uncertainty(log: Departures, plan: Plan, patches: int, confidence: float) -> pa.Table:
    """The half-width of the observed EWT at each patch, and with no patch of their mean.

    The calibrated model is matched to that figure, so it depends as much on the days recorded.
    """
    found = log.gaps().against(np.full(patches, plan.headway)) if plan.headway else log.gaps()
    found = found[np.bincount(found.place, minlength=patches)[found.place] >= FEWEST_HEADWAYS]
    parts = {None: found} | {j + 1: found[found.place == j] for j in range(patches)}
    rows = [
        {
            "patch": patch,
            "half_width": excess_wait(own, confidence).half_width if len(own) else None,
        }
        for patch, own in parts.items()
    ]
    schema = pa.schema({"patch": pa.int64(), "half_width": pa.float64()})
    return pa.Table.from_pylist(rows[1:] + rows[:1], schema)


def write_checks(path: str | Path, checks: Checks, synthetic: bool) -> None:
    rows = [{"source": source, **asdict(row)} for source, rows in checks.items() for row in rows]
    write_table(path, pa.Table.from_pylist(rows, _SCHEMA), synthetic=synthetic)


def read_checks(path: str | Path) -> Checks:
    checks: dict[str, list[Row]] = {}
    for row in read_table(path).to_pylist():
        values = {field.name: row[field.name] for field in fields(Row)}
        checks.setdefault(row["source"], []).append(Row(**values))
    return checks
