"""A sweep's answer: which point to choose."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from avlflow.advice.settings import AdviceSettings
from avlflow.arrays import Bools, Ints
from avlflow.checking.settings import CheckSettings
from avlflow.simulation.model import Model
from avlflow.sweeps.confirming import Trial
from avlflow.sweeps.design import Design, values_of
from avlflow.sweeps.gathering import numbers
from avlflow.sweeps.whatifs import base_model, what_if

FORMAT = 1
_MOST_TRIES = 5  # of points that met the requirements in the sweep, but may not on fresh seeds


def recommend(
    table: pa.Table,
    design: Design,
    inferred_with: Sequence[str],
    model: Model,
    fixed: Mapping[str, Any],
    settings: CheckSettings,
    weighing: AdviceSettings,
    seed: int,
) -> dict[str, Any]:
    """`table` has a row for each of the design's points. docs/sweeps.md describes the result."""
    verdicts = np.array(table["verdict"].fill_null("none").to_pylist())
    answer: dict[str, Any] = {
        "format": FORMAT,
        "synthetic": model.synthetic,
        "keys": design.keys,
        "set": dict(fixed),
        "planned_headway": model.plan,
        "ride": weighing.ride,
        "points": len(table),
        "precise": int(numbers(table, "precise").sum()),
        "verdicts": dict(Counter(verdicts.tolist())),
        **dict.fromkeys(("base", "recommended", "lowest_wait")),
        "by_fleet": [],
        "fresh_seeds": [],
    }
    if inferred_with:  # these points are rival readings of the data, not choices
        return answer | {"outcome": "sensitivity"}
    base = base_model(model, fixed)
    meets = np.isin(verdicts, ("holds", "none"))
    points = design.points()
    keys = sorted(design.keys)
    if not len(order := ranking(table, meets, base.running)):
        return answer | {"outcome": "no_estimate"}
    trial = Trial.of(base, settings, weighing, seed)

    def swept(index: Any) -> dict[str, Any]:
        row = table.slice(index, 1).drop_columns(design.keys).to_pylist()[0]
        return {"values": values_of(points[index], keys), **row}

    def confirmed(index: Any) -> dict[str, Any]:
        row = swept(index)
        fresh = trial.confirm(what_if(model, fixed, row["values"]))
        named = {"point": row["point"], "values": row["values"]}
        return named | {"wait_in_sweep": row["wait"], **fresh}

    tried = []
    for index in order[meets[order]][:_MOST_TRIES] if meets[order[0]] else order[:1]:
        tried.append(confirmed(index))
        if passes := tried[-1]["verdict"] in ("holds", None):
            break
    winner = tried[-1 if passes else 0]
    lowest = np.nanargmin(numbers(table, "wait"))
    winner_is_lowest = winner["point"] == table["point"][lowest].as_py()
    _, best_of_each_fleet = np.unique(numbers(table, "fleet")[order], return_index=True)
    return answer | {
        "outcome": "meets" if passes else "none_meets",
        "base": trial.base(),
        "recommended": winner,
        "lowest_wait": winner if winner_is_lowest else confirmed(lowest),
        "by_fleet": [swept(index) for index in order[best_of_each_fleet]],
        "fresh_seeds": trial.seeds,
    }


def ranking(table: pa.Table, meets: Bools, fleet: int) -> Ints:
    """The points, best first.

    First come those that meet the requirements, then those with the fewest buses beyond `fleet`,
    and then the passengers' time decides.
    """
    net, fleets = numbers(table, "net_gain"), numbers(table, "fleet")
    added_buses = np.maximum(0, fleets - fleet)
    order = np.lexsort((fleets, numbers(table, "held"), -net, added_buses, ~meets))
    return order[np.isfinite(net[order])]
