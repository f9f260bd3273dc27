"""A figure along the route: what was observed, against both models and the limit."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from avlflow.calibration.comparison import Checks
from avlflow.checking.results import Row
from avlflow.report import wording
from avlflow.report.charts import TERMINUS_SHADE, Chart, Key, Layer, axis, chart, layer
from avlflow.report.style import ACCENT, BLUE, INK

_GREY, _BAND = "#7d838a", "#c5ddee"
_SOURCES = {
    "paper": ("paper's model", _GREY),
    "calibrated": ("calibrated model", BLUE),
    "observed": ("real buses", INK),
}
_NUDGE = {"paper": -0.12, "calibrated": 0.12, "observed": 0.0}  # so that intervals do not hide each other
_LABELS = {"ewt": "excess wait (s)", "evwt": "share of gaps (%)", "bph": "share of the time (%)"}


def by_patch(checks: Checks, source: str, query: str) -> dict[int, Row]:
    """The rows that have an estimate."""
    rows = checks.get(source, ())
    return {row.patch: row for row in rows if row.query == query and row.patch and row.estimate is not None}


def profile(
    query: str, checks: Checks, termini: Sequence[bool], limit: float | None, spread: Mapping[int, float]
) -> Chart | None:
    """`spread` is how far the calibrated figure might move with other days of data."""
    found = {source: rows for source in _SOURCES if (rows := by_patch(checks, source, query))}
    if not found:
        return None
    scale, count = 1 if query == "ewt" else 100, len(termini)
    marks, legend = [], list[Key]()
    band = {n: row.estimate for n, row in found.get("calibrated", {}).items() if spread.get(n)}
    if band:
        middle, half = np.array(list(band.values())), np.array([spread[n] for n in band])
        marks.append(
            layer(
                "varea", {"x": list(band), "y1": middle - half, "y2": middle + half}, fill_color=_BAND, fill_alpha=0.6
            )
        )
        legend.append(("bar", _BAND, "calibrated model, had other days been recorded"))
    for source, rows in found.items():
        marks += _series(query, source, list(rows.values()), scale)
        legend.insert(0, ("dot" if source == "observed" else "line", *_SOURCES[source][::-1]))
    if limit is not None:
        ends = {"x": [0.5, count + 0.5], "y": [limit * scale] * 2}
        marks.append(layer("line", ends, line_color=ACCENT, line_width=2, line_dash="dashed"))
        legend.append(("dash", ACCENT, f"limit, {wording.figure(query, limit)}"))
    bounds = [scale * end for rows in found.values() for row in rows.values() for end in _interval(query, row)]
    tops = [*bounds, *(band[n] + spread[n] for n in band), (limit or 0) * scale, 1]  # type: ignore[operator]
    low, high = min(0, *(row.estimate or 0 for rows in found.values() for row in rows.values())), 1.08 * max(tops)
    low -= 0.04 * high
    shade = {"x": [number for number, terminus in enumerate(termini, 1) if terminus]}
    layers = [layer("vbar", shade, width=1, bottom=low, top=high, color=TERMINUS_SHADE), *marks]
    axes = axis("patch", 0.5, count + 0.5, {n: str(n) for n in range(1, count + 1)}), axis(_LABELS[query], low, high)
    return chart(
        query.upper(), layers, [*legend, ("bar", TERMINUS_SHADE, "terminus")], 300 if query == "ewt" else 220, axes
    )


def _interval(query: str, row: Row) -> tuple[float, float]:
    estimate, half_width = row.estimate or 0, row.half_width or 0
    low, high = estimate - half_width, estimate + half_width
    return (low, high) if query == "ewt" else (max(0, low), min(1, high))


def _series(query: str, source: str, rows: Sequence[Row], scale: float) -> Iterator[Layer]:
    name, colour = _SOURCES[source]
    x, y = np.array([row.patch for row in rows]) + _NUDGE[source], scale * np.array([row.estimate for row in rows])
    low, high = scale * np.array([_interval(query, row) for row in rows]).T
    yield layer("segment", {"x0": x, "x1": x, "y0": low, "y1": high}, line_color=colour, line_width=1.2)
    if source != "observed":
        yield layer("line", {"x": x, "y": y}, line_color=colour, line_width=2 if source == "calibrated" else 1.2)
    tips = [f"Patch {row.patch}, {name}\n{wording.estimate(vars(row))}" for row in rows]
    columns = {"x": x, "y": y, "fill_color": ["white" if row.not_observed else colour for row in rows]}
    marker = {"observed": "circle", "calibrated": "square", "paper": "triangle"}[source]
    yield layer("scatter", columns, tips, marker=marker, size=8 if source == "observed" else 5, line_color=colour)
