"""index.html: all services on a map and in a league table."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from avlflow.arrays import Floats
from avlflow.pings.frame import Frame
from avlflow.report import wording
from avlflow.report.charts import Chart
from avlflow.report.maps import graded, network_map
from avlflow.report.page import render


@dataclass(frozen=True)
class Drawn:
    """A service's route. Those of one dataset share a map."""

    dataset: str
    xy: Floats
    frame: Frame


def index_page(league: pa.Table, routes: Mapping[str, Drawn], advice: Mapping[str, Mapping[str, Any]]) -> str:
    """`routes` and `advice` go by folder, and lack the unusable services."""
    rows = [row | {"gain": _gain(row, advice.get(row["folder"]))} for row in league.to_pylist()]
    return render("index.html", rows=rows, maps=list(_maps([row for row in rows if row["folder"] in routes], routes)))


def _gain(row: Mapping[str, Any], advice: Mapping[str, Any] | None) -> float | None:
    sound = advice and advice["recommended"] and not wording.reason_not_to_advise(row["frequent"], row["trust"])
    return advice["recommended"]["gain"] if advice and sound else None


def _maps(rows: Sequence[Mapping[str, Any]], routes: Mapping[str, Drawn]) -> Iterator[Chart]:
    for dataset in dict.fromkeys(route.dataset for route in routes.values()):
        own = [row for row in rows if routes[row["folder"]].dataset == dataset]
        drawn = [routes[row["folder"]] for row in own]
        lines = [drawn[0].frame.to_metres(route.frame.from_metres(route.xy)) for route in drawn]
        # Where only some are frequent, the rest recede: their passengers go by the timetable.
        judged = [row["frequent"] or not any(other["frequent"] for other in own) for row in own]
        waits = [row["worst_ewt"] if counts else None for row, counts in zip(own, judged, strict=True)]
        colouring = graded(dataset, waits, "s", "not measured" if all(judged) else "not frequent, or not measured")
        yield network_map(lines, colouring, [_tip(row) for row in own])


def _tip(row: Mapping[str, Any]) -> str:
    wait = wording.wait(row["worst_ewt"])
    name = f"{row['service']}{' (synthetic data)' * row['synthetic']}"
    return f"{name}\nA bus every {wording.duration(row['headway'])}\nWorst excess wait: {wait}"
