"""Simulating what-ifs, and boiling each down to its waiting time and its costs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import pyarrow as pa

from avlflow.checking.results import Row, Verdict
from avlflow.checking.settings import CheckSettings
from avlflow.checking.simulated import check
from avlflow.simulation.model import Model
from avlflow.sweeps.columns import BATCH
from avlflow.sweeps.design import Point, point_id, values_of
from avlflow.sweeps.whatifs import base_model, what_if


@dataclass(frozen=True)
class Outcome:
    """One run of one model. The figures are NaN if the budget allowed no estimate."""

    wait: float  # excess waiting time, averaged over the patches
    wait_half_width: float  # as if the patches' errors all went one way, so on the safe side
    worst_wait: float
    held: float  # these three are seconds for one bus and one lap
    on_board: float
    layover: float
    fleet: int
    verdict: Verdict | None
    rows: tuple[Row, ...]

    def against(self, base: "Outcome") -> dict[str, float]:
        """The wait saved and the time added, in seconds."""
        return {
            "gain": base.wait - self.wait,
            "added_on_board": self.on_board - base.on_board,
            "added_layover": self.layover - base.layover,
        }


def measure(model: Model, settings: CheckSettings, seed: int) -> Outcome:
    """Simulate a model until it is as precise as `settings` ask."""
    results = check(model, settings, seed)
    assert results.costs is not None  # `ewt` is a steady-state query
    nan = float("nan")
    ewt = [row for row in results.rows if row.query == "ewt"]
    waits = [nan if row.estimate is None else row.estimate for row in ewt]
    return Outcome(
        wait=fmean(waits),
        wait_half_width=fmean(nan if row.half_width is None else row.half_width for row in ewt),
        worst_wait=max(waits),
        held=results.costs.held,
        on_board=results.costs.on_board,
        layover=results.costs.lap - results.costs.on_board,
        fleet=model.running,
        verdict=results.verdict,
        rows=results.rows,
    )


def run_batch(
    model: Model,
    fixed: Mapping[str, Any],
    keys: Sequence[str],
    points: Sequence[Point],
    inferred_with: Sequence[str],
    settings: CheckSettings,
    seed: int,
) -> pa.Table:
    """A row for each point. All have the same seed, and so meet the same traffic.

    The keys in `inferred_with` are settings under which `model` was fitted, and are not applied.
    """
    changes = [
        {key: value for key, value in values_of(point, keys).items() if key not in inferred_with}
        for point in points
    ]
    models = [what_if(model, fixed, values) for values in changes]
    base = measure(base_model(model, fixed), settings, seed)
    records = [
        {"point": point_id(point, keys), **_record(measure(changed, settings, seed), base)}
        for point, changed in zip(points, models, strict=True)
    ]
    return pa.Table.from_pylist(records, BATCH)


def _record(outcome: Outcome, base: Outcome) -> dict[str, Any]:
    figures = vars(outcome) | outcome.against(base)
    return {name: known(value) for name, value in figures.items()} | {
        "precise": all(row.precise for row in outcome.rows),
        "departures": outcome.rows[0].departures,
        "rows": [vars(row) for row in outcome.rows],
    }


def known(value: Any) -> Any:
    """Files hold null where arithmetic holds NaN."""
    return None if value != value else value
