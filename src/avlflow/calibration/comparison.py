"""The same queries asked of the street and of each model."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields, replace
from pathlib import Path

import pyarrow as pa

from avlflow.arrays import Floats
from avlflow.checking.observed import observe
from avlflow.checking.results import Row, verdict
from avlflow.checking.settings import CheckSettings
from avlflow.checking.simulated import check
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


def check_all(
    log: Departures,
    patches: int,
    models: Mapping[str, Model],
    settings: CheckSettings,
    seed: int,
    plan: Plan = NO_PLAN,
) -> Checks:
    """The observed figures and each model's. With a timetable, `ewt` is the wait beyond its own."""
    predicted = {
        source: _beyond(plan, patches, _predicted(model, settings, seed), settings)
        for source, model in models.items()
        if not model.one_way
    }
    return {"observed": observed_rows(log, patches, settings, seed, plan)} | predicted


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


def write_checks(path: str | Path, checks: Checks, synthetic: bool) -> None:
    rows = [{"source": source, **asdict(row)} for source, rows in checks.items() for row in rows]
    write_table(path, pa.Table.from_pylist(rows, _SCHEMA), synthetic=synthetic)


def read_checks(path: str | Path) -> Checks:
    checks: dict[str, list[Row]] = {}
    for row in read_table(path).to_pylist():
        values = {field.name: row[field.name] for field in fields(Row)}
        checks.setdefault(row["source"], []).append(Row(**values))
    return checks
