"""A sweep's report.html."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from avlflow.advice.results import Forecast, Order
from avlflow.records import typed
from avlflow.report.page import embedded, render
from avlflow.report.wording.advice import cost, effect
from avlflow.report.wording.units import duration
from avlflow.sweeps.gathering import numbers
from avlflow.sweeps.recommending import ranking
from avlflow.sweeps.values import spelled

_MOST_ROWS = 100


def sweep_page(
    name: str | None, points: pa.Table, answer: Mapping[str, Any], sweep: str, pareto: str
) -> str:
    """`sweep` and `pareto` are the files of its two pictures."""
    order = np.arange(len(points))
    if answer["base"]:
        meets = np.array([verdict in ("holds", None) for verdict in points["verdict"].to_pylist()])
        ranked = ranking(points, meets, answer["base"]["fleet"])
        order = np.r_[ranked, np.flatnonzero(~np.isfinite(numbers(points, "net_gain")))]
    rows = points.take(order[:_MOST_ROWS]).to_pylist()
    pictures = {"sweep": embedded(sweep), "pareto": embedded(pareto)}
    return render(
        "sweep.html",
        name=name,
        answer=answer,
        rows=rows,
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
