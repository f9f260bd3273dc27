"""A sweep's report.html."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from avlflow.advice.results import Forecast, Order
from avlflow.records import typed
from avlflow.report import sweep_wording
from avlflow.report.page import embedded, render
from avlflow.report.wording.advice import cost, effect
from avlflow.report.wording.units import duration
from avlflow.sweeps.choices import Choices
from avlflow.sweeps.constraints import Constraint
from avlflow.sweeps.values import spelled

_MOST_ROWS = 100


def sweep_page(
    name: str | None, points: pa.Table, answer: Mapping[str, Any], sweep: str, pareto: str
) -> str:
    """`sweep` and `pareto` are the files of its two pictures."""
    choices = Choices.of(points, answer["keys"], answer["uncertain"] if answer["base"] else [])
    constraints = list(map(Constraint.parse, answer["constraints"]))
    order = np.arange(len(choices.table))
    if answer["recommended"]:
        ranked = choices.ranked(answer["base"]["fleet"], constraints)
        order = np.r_[ranked, np.setdiff1d(order, ranked)]
    table = choices.table.append_column("allowed", pa.array(choices.allowed(constraints)))
    rows = table.take(order[:_MOST_ROWS]).to_pylist()
    pictures = {"sweep": embedded(sweep), "pareto": embedded(pareto)}
    return render(
        "sweep.html",
        name=name,
        answer=answer,
        keys=choices.keys,
        count=len(order),
        rows=rows,
        words=sweep_wording,
        pictures=pictures,
        spelled=spelled,
        effect=_effect(answer),
        plan=duration(answer["planned_headway"]),
    )


def _effect(answer: Mapping[str, Any]) -> str:
    if not answer["recommended"]:
        return ""
    order = typed(Order, {"kind": "", "label": ""} | answer["recommended"])
    base = typed(Forecast, answer["base"])
    return f"{effect(order, base)} {cost(order, base)}"
