"""The same queries asked of the street and of each model."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields
from pathlib import Path

import pyarrow as pa

from avlflow.checking.results import Row
from avlflow.checking.settings import CheckSettings
from avlflow.patches.logs import Departures
from avlflow.simulation.model import Model
from avlflow.tables import read_table, write_table

Checks = Mapping[str, Sequence[Row]]  # by source: observed, paper, calibrated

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


def check_all(log: Departures, models: Mapping[str, Model], settings: CheckSettings, seed: int) -> Checks:
    from avlflow.checking.observed import observe  # these load numba, which reading the results does not need
    from avlflow.checking.simulated import check

    patches = len(next(iter(models.values())).patches)
    observed = observe(log.bus, log.time, log.patch, log.spell, patches, None, settings, seed, log.session)
    predicted = {source: check(model, settings, seed).rows for source, model in models.items() if not model.one_way}
    return {"observed": observed, **predicted}


def write_checks(path: str | Path, checks: Checks, synthetic: bool) -> None:
    rows = [{"source": source, **asdict(row)} for source, rows in checks.items() for row in rows]
    write_table(path, pa.Table.from_pylist(rows, _SCHEMA), synthetic=synthetic)


def read_checks(path: str | Path) -> Checks:
    checks: dict[str, list[Row]] = {}
    for row in read_table(path).to_pylist():
        checks.setdefault(row["source"], []).append(Row(**{field.name: row[field.name] for field in fields(Row)}))
    return checks
