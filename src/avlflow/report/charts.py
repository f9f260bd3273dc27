"""Interactive charts as plain data, which templates/charts.js hands to BokehJS."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

Chart = dict[str, Any]
Layer = dict[str, Any]
Key = tuple[str, str, str]  # an entry of a legend: its swatch's shape and colour, and its meaning

TERMINUS_SHADE = "#eceae4"


def layer(glyph: str, columns: Mapping[str, Any], tips: Sequence[str] | None = None, **style: Any) -> Layer:
    """One of Bokeh's glyphs. `columns` are its properties that vary, and `tips` what each mark says on hover."""
    data = {name: _plain(column) for name, column in columns.items()}
    return {"glyph": glyph, "columns": data, "tips": tips and list(tips), "style": style}


def labels(x: Any, y: Any, texts: Sequence[str], **style: Any) -> Layer:
    """Never for names from the data: Bokeh reads dollar signs in labels as mathematics."""
    usual = {"text_font_size": "11px", "text_align": "center", "text_baseline": "middle", "text_font": "sans-serif"}
    return layer("text", {"x": x, "y": y, "text": texts}, **usual | style)


def axis(label: str, start: float, end: float, ticks: Mapping[float, str] | None = None) -> dict[str, Any]:
    return {"label": label, "range": [float(start), float(end)], "ticks": ticks and list(ticks.items())}


def chart(
    name: str,
    layers: Sequence[Layer],
    legend: Sequence[Key],
    height: int,
    axes: tuple[dict[str, Any], dict[str, Any]] | None = None,
    zoom: bool = False,
) -> Chart:
    """Without axes it is a map, with both directions to one scale."""
    return {"name": name, "layers": layers, "legend": legend, "height": height, "axes": axes, "zoom": zoom}


def _plain(column: Any) -> Any:
    if isinstance(column, np.ndarray):
        return column.astype(float).round(3).tolist()
    return [_plain(item) for item in column] if isinstance(column, list | tuple) else column
