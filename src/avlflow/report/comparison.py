"""A figure along the route: what was observed, against both models and the limit."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from avlflow.checking.results import Row
from avlflow.patches.patches import Patches
from avlflow.report.charts import TERMINUS_SHADE, Axis, Chart, Key, Layer, layer
from avlflow.report.style import ACCENT, BLUE, INK
from avlflow.report.wording.standard import MEANINGS
from avlflow.report.wording.units import capital, measured

_GREY, _BAND = "#7d838a", "#c5ddee"
# Each one's name, colour and marker, and a nudge so that intervals do not hide each other.
SOURCES = {
    "paper": ("paper's model", _GREY, "triangle", -0.12),
    "calibrated": ("calibrated model", BLUE, "square", 0.12),
    "observed": ("observed", INK, "circle", 0.0),
}
_LABELS = {"ewt": "excess wait (s)", "evwt": "share of gaps (%)", "bph": "share of the time (%)"}


def comparison_chart(
    query: str,
    found: Mapping[str, Mapping[int, Row]],
    patches: Patches,
    limit: float | None,
    spread: Mapping[int, float],
) -> Chart:
    """`found` goes by source and patch. `spread` is how far other days might move the model."""
    scale, count = _scale(query), len(patches)
    marks, legend = list[Layer](), list[Key]()
    band = {n: row.estimate or 0 for n, row in found.get("calibrated", {}).items() if n in spread}
    if band:
        middle, half = np.array(list(band.values())), np.array([spread[n] for n in band])
        edges = {"x": list(band), "y1": middle - half, "y2": middle + half}
        marks.append(layer("varea", edges, fill_color=_BAND, fill_alpha=0.6))
        legend.append(("bar", _BAND, "calibrated model, had other days been recorded"))
    for source, rows in found.items():
        marks += _series(query, source, list(rows.values()), patches.names)
        name, colour, *_ = SOURCES[source]
        legend.insert(0, ("dot" if source == "observed" else "line", colour, name))
    if limit is not None:
        ends = {"x": [0.5, count + 0.5], "y": [limit * scale] * 2}
        marks.append(layer("line", ends, line_color=ACCENT, line_width=2, line_dash="dashed"))
        legend.append(("dash", ACCENT, f"limit, {measured(query, limit)}"))
    every = [row for rows in found.values() for row in rows.values()]
    tops = [*(scale * _interval(row)[1] for row in every), *(band[n] + spread[n] for n in band)]
    high = 1.08 * max(*tops, (limit or 0) * scale, 1)
    low = min(0, *(row.estimate or 0 for row in every)) - 0.04 * high
    termini = {"x": np.flatnonzero(patches.terminus) + 1}
    shade = layer("vbar", termini, width=1, bottom=low, top=high, color=TERMINUS_SHADE)
    legend.append(("bar", TERMINUS_SHADE, "terminus"))
    across = Axis("patch", 0.5, count + 0.5, [(n, str(n)) for n in range(1, count + 1)])
    name = f"{capital(MEANINGS[query])} ({query.upper()})"
    return Chart(name, [shade, *marks], legend, 300, (across, Axis(_LABELS[query], low, high)))


def _scale(query: str) -> int:
    return 1 if query == "ewt" else 100


def _interval(row: Row) -> tuple[float, float]:
    estimate, half_width = row.estimate or 0, row.half_width or 0
    low, high = estimate - half_width, estimate + half_width
    return (low, high) if row.query == "ewt" else (max(0, low), min(1, high))


def _series(query: str, source: str, rows: Sequence[Row], places: Sequence[str]) -> Iterator[Layer]:
    name, colour, marker, nudge = SOURCES[source]
    patches = np.array([row.patch for row in rows])
    x, y = patches + nudge, _scale(query) * np.array([row.estimate for row in rows])
    low, high = _scale(query) * np.array([_interval(row) for row in rows]).T
    bars = {"x0": x, "x1": x, "y0": low, "y1": high}
    yield layer("segment", bars, line_color=colour, line_width=1.2)
    if source != "observed":
        yield layer("line", {"x": x, "y": y}, line_color=colour, line_width=1.5)
    tips = [
        f"{places[patch - 1]}\n{capital(name)}: {_told(row)}"
        for patch, row in zip(patches, rows, strict=True)
    ]
    fills = ["white" if row.not_observed else colour for row in rows]
    columns = {"x": x, "y": y, "fill_color": fills}
    size = 8 if source == "observed" else 5
    yield layer("scatter", columns, tips, marker=marker, size=size, line_color=colour)


def _told(row: Row) -> str:
    half_width = None if row.half_width is None else measured(row.query, row.half_width)
    if row.not_observed:
        return "none seen" + (f", so under {half_width}" if half_width else "")
    return measured(row.query, row.estimate or 0) + (f" ± {half_width}" if half_width else "")
