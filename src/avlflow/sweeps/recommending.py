"""A sweep's answer: which point to choose, or why none is best."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa

from avlflow.advice.changes import Change
from avlflow.advice.forecasts import Forecaster
from avlflow.advice.results import Forecast
from avlflow.advice.settings import AdviceSettings
from avlflow.arrays import known
from avlflow.checking.settings import CheckSettings
from avlflow.simulation.model import Model
from avlflow.sweeps.choices import Choices, meeting
from avlflow.sweeps.columns import numbers
from avlflow.sweeps.constraints import Constraint
from avlflow.sweeps.design import Design, Values, values_of
from avlflow.sweeps.measuring import FreshRuns
from avlflow.sweeps.sensitivity import FEW_SAMPLES, SAMPLES, sensitivity
from avlflow.sweeps.whatifs import base_model

FORMAT = 1
_OF_ADVICE = ("kind", "label", "needs", "holds_at", "hours_saved", "hours_low", "hours_high")
_MOST_TRIES = 5  # of points that passed in the sweep, but may not on fresh seeds


def recommend(
    table: pa.Table,
    design: Design,
    inferred_with: Sequence[str],
    model: Model,
    fixed: Mapping[str, Any],
    settings: CheckSettings,
    weighing: AdviceSettings,
    seed: int,
    constraints: Sequence[Constraint] = (),
) -> dict[str, Any]:
    """`table` has a row for each of the design's points. docs/try-a-strategy.md describes the result."""
    answer: dict[str, Any] = {
        "format": FORMAT,
        "synthetic": model.synthetic,
        "keys": design.keys,
        "uncertain": list(design.uncertain),
        "constraints": list(map(str, constraints)),
        "set": dict(fixed),
        "planned_headway": model.plan,
        "ride": weighing.ride,
        "passengers": model.passengers or None,
        "points": len(table),
        "precise": int(numbers(table, "precise").sum()),
        "verdicts": dict(Counter(table["verdict"].fill_null("none").to_pylist())),
        "notes": table["note"].drop_null().unique().to_pylist(),
        **dict.fromkeys(("base", "recommended", "lowest_wait", "sensitivity")),
        **{name: [] for name in ("by_fleet", "trade_offs", "fresh_seeds")},
    }
    if inferred_with:  # these points are rival readings of the data, not choices
        return answer | {"outcome": "sensitivity"}
    if not np.isfinite(numbers(table, "net_gain")).any():
        return answer | {"outcome": "no_estimate"}
    chosen: Values | None = {}
    if design.choices:
        fresh = FreshRuns(
            model, fixed, design.parts(list(design.uncertain)), settings, weighing, seed
        )
        chooser = _Chooser(table, design, fresh, weighing, constraints)
        answer |= chooser.answer(base_model(model, fixed).fleet) | {"fresh_seeds": fresh.seeds}
        chosen = chooser.leading
    else:
        answer["outcome"] = "sensitivity"
    if design.uncertain and chosen is not None:
        samples = FEW_SAMPLES if answer["notes"] else SAMPLES
        at = {**fixed, **chosen}
        found = sensitivity(model, at, design.uncertain, samples, settings.confidence, seed)
        answer["sensitivity"] = found and {"at": chosen, **found}
    return answer


class _Chooser:
    """Ranks the choices by their figures in the sweep, and has the best of them confirmed."""

    def __init__(
        self,
        table: pa.Table,
        design: Design,
        fresh: FreshRuns,
        weighing: AdviceSettings,
        constraints: Sequence[Constraint],
    ) -> None:
        self._choices = Choices.of(table, design.keys, list(design.uncertain))
        self._points, self._keys = design.points(), sorted(design.keys)
        self._forecaster = Forecaster(fresh, weighing, fresh.verdict)
        self._constraints, self._least_gain = constraints, weighing.least_gain
        self._confirmed = cache(self._confirm)
        self.leading: Values | None = None  # the choice that came first, once there is an answer

    def answer(self, fleet: int) -> dict[str, Any]:
        choices, constraints = self._choices, self._constraints
        base = _plain(self._forecaster.base())
        if not len(order := choices.ranked(fleet, constraints)):
            return {"outcome": "none_allowed", "base": base}
        varied = [key for key in choices.keys if len(choices.table[key].unique()) > 1]
        open_ended = [
            key for key in varied if choices.open_ended(key, constraints, self._least_gain)
        ]
        answer = {
            "base": base,
            "by_fleet": list(map(self._swept, choices.along("fleet", order))),
            "trade_offs": [
                {"key": key, "points": list(map(self._swept, choices.along(key, order)))}
                for key in open_ended
            ],
        }
        if open_ended and open_ended == varied:
            self.leading = self._swept(order[0])["values"]
            return answer | {"outcome": "trade_off"}
        if not (winner := self._winner(order)):
            return answer | {"outcome": "none_allowed"}
        self.leading = winner["values"]
        lowest = order[np.argmin(numbers(choices.table, "wait")[order])]
        return answer | {
            "outcome": "meets" if winner["verdict"] in ("holds", None) else "none_meets",
            "recommended": winner,
            "lowest_wait": self._confirmed(lowest),
        }

    def _winner(self, order: Any) -> dict[str, Any] | None:
        """The first that passes on fresh seeds too, or else the first within the constraints."""
        meets, fallback = meeting(self._choices.table), None
        for index in order[:_MOST_TRIES]:
            if fallback and not meets[index]:
                break
            point = self._confirmed(index)
            if all(own.allows(point[own.figure]) for own in self._constraints):
                if point["verdict"] in ("holds", None):
                    return point
                fallback = fallback or point
        return fallback

    def _swept(self, index: int) -> dict[str, Any]:
        choices = self._choices
        row = choices.table.slice(index, 1).drop_columns(choices.keys).to_pylist()[0]
        values = values_of(self._points[choices.first[index]], self._keys)
        return {"values": {key: values[key] for key in values if key in choices.keys}, **row}

    def _confirm(self, index: int) -> dict[str, Any]:
        row = self._swept(index)
        order = self._forecaster.order(Change("", "", row["values"], None))
        return {"point": row["point"], "wait_in_sweep": row["wait"], **_plain(order)}


def _plain(forecast: Forecast) -> dict[str, Any]:
    """Without the words of a service's advice, and with null for NaN."""
    fields = (own for own in asdict(forecast).items() if own[0] not in _OF_ADVICE)
    return {name: known(own) if isinstance(own, float) else own for name, own in fields}
