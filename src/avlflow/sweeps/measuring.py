"""Simulating what-ifs, and boiling each down to its waiting time and its costs."""

import warnings
from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any

import numpy as np
import pyarrow as pa
from scipy.special import bdtr

from avlflow.advice.settings import AdviceSettings
from avlflow.advice.trials import Contest
from avlflow.arrays import Floats, known
from avlflow.checking.results import Verdict
from avlflow.checking.settings import CheckSettings
from avlflow.checking.simulated import Checked, check
from avlflow.simulation.model import Model
from avlflow.simulation.own_rules import SlowRuleWarning
from avlflow.simulation.runs import Effects, Performance
from avlflow.sweeps.columns import BATCH
from avlflow.sweeps.design import Point, Values, point_id, values_of
from avlflow.sweeps.values import spelled
from avlflow.sweeps.whatifs import base_model, strategy_name, what_if


def _effects(checks: Sequence[Checked]) -> Effects:
    """The waits are NaN where the budget allowed no estimate."""
    runs = []
    for own in checks:
        assert own.costs is not None  # `ewt` is a steady-state query
        waits = [row.estimate for row in own.rows if row.query == "ewt"]
        runs.append(Performance(np.array(waits, float), own.costs))
    return Effects.of(runs)


def run_batch(
    model: Model,
    fixed: Mapping[str, Any],
    keys: Sequence[str],
    points: Sequence[Point],
    inferred_with: Sequence[str],
    settings: CheckSettings,
    seed: int,
    shared: Sequence[str] = (),
) -> pa.Table:
    """A row for each point. All have the same seed, and so meet the same traffic.

    The keys in `inferred_with` are settings under which `model` was fitted, and are not applied.
    Those in `shared` also hold for the base that a point is compared with.
    """
    bases: dict[str, Effects] = {}
    records = []
    for point in points:
        values = {
            key: own for key, own in values_of(point, keys).items() if key not in inferred_with
        }
        world = {key: values[key] for key in shared if key in values}
        if (label := spelled(world)) not in bases:
            bases[label] = _effects([check(base_model(model, {**fixed, **world}), settings, seed)])
        record = _record(what_if(model, fixed, values), bases[label], settings, seed)
        records.append({"point": point_id(point, keys), **record})
    return pa.Table.from_pylist(records, BATCH)


def _record(model: Model, base: Effects, settings: CheckSettings, seed: int) -> dict[str, Any]:
    with warnings.catch_warnings(record=True, action="always", category=SlowRuleWarning) as told:
        checked = check(model, settings, seed)
    notes = (str(own.message) for own in told or () if own.category is SlowRuleWarning)
    effects, rows = _effects([checked]), checked.rows
    # As if the patches' errors all went one way, so on the safe side.
    half_width = fmean(np.array([row.half_width for row in rows if row.query == "ewt"], float))
    seconds = {
        "wait": effects.wait,
        "wait_half_width": np.array(half_width),
        "worst_wait": effects.waits.max(),
        "gain": effects.gain(base),
        "added_on_board": effects.on_board - base.on_board,
        "held": effects.held,
        "added_layover": effects.layover - base.layover,
    }
    return {name: known(value.item()) for name, value in seconds.items()} | {
        "added_ride": effects.added_ride(base, 0).item() if effects.riders else None,
        "fleet": model.fleet,
        "verdict": checked.verdict,
        "precise": all(row.precise for row in rows),
        "departures": rows[0].departures,
        "strategy": strategy_name(model),
        "note": next(notes, None),
        "rows": [vars(row) for row in rows],
    }


class FreshRuns(Contest):
    """A sweep's model on seeds that the sweep did not use, and in each of its scenarios."""

    def __init__(
        self,
        model: Model,
        fixed: Mapping[str, Any],
        scenarios: Sequence[Values],
        settings: CheckSettings,
        weighing: AdviceSettings,
        used_seed: int,
    ) -> None:
        """A scenario gives the uncertain inputs their values. With none, there is an empty one."""
        self._model, self._fixed, self._scenarios = model, fixed, scenarios
        self._settings, self.ride = settings, weighing.ride
        runs = len(scenarios) * -(-weighing.fresh_seeds // len(scenarios))
        self.seeds = list(range(used_seed + 1, used_seed + 1 + runs))
        self.base = self.effects(None)

    def models(self, values: Mapping[str, Any] | None) -> list[Model]:
        model, fixed = self._model, self._fixed
        if values is None:
            return [base_model(model, {**fixed, **scenario}) for scenario in self._scenarios]
        return [what_if(model, fixed, {**values, **scenario}) for scenario in self._scenarios]

    def effects(self, values: Mapping[str, Any] | None) -> Effects:
        models = self.models(values) * (len(self.seeds) // len(self._scenarios))
        settings = self._settings.model_copy(update={"queries": ("ewt",)})
        runs = zip(models, self.seeds, strict=True)
        return _effects([check(model, settings, seed) for model, seed in runs])

    def span(self, figures: Floats) -> tuple[float, float]:
        """Over scenarios, the whole range. Over seeds, the ranks that surely enclose the median."""
        ordered, count = np.sort(figures), len(figures)
        rare = bdtr(np.arange(count), count, 0.5) <= (1 - self._settings.confidence) / 2
        skipped = max(rare.sum() - 1, 0) if len(self._scenarios) == 1 else 0
        return float(ordered[skipped]), float(ordered[-1 - skipped])

    def verdict(self, values: Mapping[str, Any] | None) -> Verdict | None:
        """The worst in any scenario. Unlike a point's own run, these go on to settle close calls."""
        settings = self._settings.model_copy(update={"settle_verdicts": True})
        worst = None
        for model in self.models(values):
            if (found := check(model, settings, self.seeds[0]).verdict) == "fails":
                return found
            worst = worst if worst == "undecided" else found
        return worst
