"""Interactive charts as plain data, which templates/charts.js hands to BokehJS."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from avlflow.arrays import Floats

Key = tuple[str, str, str]  # an entry of a legend: its swatch's shape and colour, and its meaning

TERMINUS_SHADE = "#eceae4"


@dataclass(frozen=True)
class Layer:
    """One of Bokeh's glyphs."""

    glyph: str
    columns: dict[str, Any]  # its properties that vary
    tips: Sequence[str] | None  # what each mark says on hover
    style: dict[str, Any]


@dataclass(frozen=True)
class Axis:
    """Without `ticks`, Bokeh chooses them."""

    label: str
    start: float
    end: float
    ticks: Sequence[tuple[float, str]] = ()


@dataclass(frozen=True)
class Name:
    """Written beside a place on a map, if there is room at that zoom."""

    x: float
    y: float
    text: str
    bold: bool = False


@dataclass(frozen=True)
class Chart:
    """Without axes it is a map, with both directions to one scale."""

    name: str
    layers: Sequence[Layer]
    legend: Sequence[Key]
    height: int
    axes: tuple[Axis, Axis] | None = None
    zoom: bool = False
    names: Sequence[Name] = ()  # the first have the first claim to room
    mercator: bool = False  # so that a street map fits beneath it


def layer(
    glyph: str,
    columns: Mapping[str, Any],
    tips: Sequence[str] | None = None,
    **style: Any,
) -> Layer:
    """`columns` may hold arrays."""
    return Layer(glyph, {name: _plain(column) for name, column in columns.items()}, tips, style)


def labels(xy: Floats, texts: Sequence[str], **style: Any) -> Layer:
    """Short texts, centred on their places."""
    font = {"text_font_size": "11px", "text_font": "sans-serif"}
    centred = {"text_align": "center", "text_baseline": "middle"}
    return layer("text", {"x": xy[:, 0], "y": xy[:, 1], "text": texts}, **font | centred | style)


def _plain(column: Any) -> Any:
    if isinstance(column, np.ndarray):
        return column.astype(float).round(3).tolist()
    return [_plain(item) for item in column] if isinstance(column, list | tuple) else column
