"""Maps of a route's patches, and of a network's routes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from avlflow.arrays import Floats
from avlflow.mapping.line import Line
from avlflow.patches.patches import Patches
from avlflow.report.charts import Chart, Key, Layer, chart, labels, layer
from avlflow.report.style import INK

_RAMP = ("#f3cf7a", "#eda247", "#dc6b2f", "#ad342b", "#5f1428")  # darker is worse, in grey print too
UNKNOWN = "#b4b8bd"
_ARROW = {"fill_color": INK, "line_color": "white"}
_TAG = {"size": 18, "line_color": INK}


@dataclass(frozen=True)
class Colouring:
    name: str
    colours: list[str]
    legend: list[Key]


def graded(name: str, values: Sequence[float | None], unit: str, blank: str, high_is_bad: bool = True) -> Colouring:
    """At most five classes between round numbers, and none so narrow that a trifle would look like a contrast."""
    known = [value for value in values if value is not None]
    low, high = min(known, default=0), max(known, default=0)
    steps = (size * 10**power for power in range(9) for size in (1, 2, 5))
    step = next(step for step in steps if high // step - low // step < len(_RAMP) and step >= high / 15)
    classes = range(int(low // step), int(high // step) + 1) if known else range(0)
    ramp = _RAMP[len(_RAMP) - len(classes) :]
    shade = dict(zip(classes, ramp if high_is_bad else ramp[::-1], strict=True))
    legend = [("bar", colour, f"{n * step} to {(n + 1) * step} {unit}") for n, colour in shade.items()]
    colours = [UNKNOWN if value is None else shade[int(value // step)] for value in values]
    return Colouring(name, colours, legend + [("bar", UNKNOWN, blank)] * (len(known) < len(values)))


def route_map(line: Line, patches: Patches, colouring: Colouring, tips: Sequence[str]) -> Chart:
    """Each direction is moved to its right, so that two which share a street are both seen."""
    gap, edges = float(np.ptp(line.xy, axis=0).max()) / 90, patches.edges
    places = [np.linspace(a, b, 2 + int(1500 * (b - a) / line.length)) for a, b in np.c_[edges[:-1], edges[1:]]]
    stretches = _columns([_beside(line, metres, gap) for metres in places])
    middles = (edges[:-1] + edges[1:]) / 2
    (x, y), (east, north) = _beside(line, middles, gap).T, line.heading(middles, 2 * gap).T
    (tag_x, tag_y), (cut_x, cut_y) = _tags(line, patches, gap).T, _beside(line, edges, gap).T
    ends = patches.terminus.tolist()
    layers = [
        layer("multi_line", stretches | {"line_color": colouring.colours}, tips, line_width=6, line_join="round"),
        layer("scatter", {"x": cut_x, "y": cut_y}, size=4, fill_color="white", line_color=INK),
        layer("scatter", {"x": x, "y": y, "angle": np.arctan2(-east, north)}, marker="triangle", size=9, **_ARROW),
        layer("scatter", {"x": tag_x, "y": tag_y, "fill_color": [INK if e else "white" for e in ends]}, tips, **_TAG),
        *(
            labels(tag_x[own], tag_y[own], [str(n + 1) for n in np.flatnonzero(own)], text_color=colour)
            for own, colour in ((patches.terminus, "white"), (~patches.terminus, INK))
        ),
        *_scale_bar(line.xy),
    ]
    return chart(colouring.name, layers, [*colouring.legend, ("dot", INK, "terminus")], _height(line.xy), zoom=True)


def _beside(line: Line, metres: Floats, gap: float, gaps: float = 1) -> Floats:
    ahead = line.heading(metres, 2 * gap)
    return line.at(metres) + gaps * gap * np.column_stack([ahead[:, 1], -ahead[:, 0]])


def _tags(line: Line, patches: Patches, gap: float) -> Floats:
    """Where each patch's number goes: beside its middle, unless the route or another number is in the way."""
    route, tags = shapely.LineString(line.xy), np.full((len(patches), 2), np.inf)
    for patch in np.argsort(np.diff(patches.edges)):  # a short patch has least choice
        metres = np.interp([0.5, 0.35, 0.65, 0.2, 0.8], [0, 1], patches.edges[patch : patch + 2])
        options = np.vstack([_beside(line, metres, gap, gaps) for gaps in (4.5, -4.5, 9)])
        from_tags = np.linalg.norm(options[:, None] - tags, axis=2).min(axis=1)
        room = np.minimum(from_tags / 5, shapely.distance(route, shapely.points(options)) / 3.5)
        tags[patch] = options[np.argmax(np.minimum(room, gap))]
    return tags


def network_map(lines: Sequence[Floats], colouring: Colouring, tips: Sequence[str]) -> Chart:
    """The first lines are drawn on top."""
    everything = np.vstack(lines)
    tolerance = np.ptp(everything, axis=0).max() / 2000
    simple = [shapely.get_coordinates(shapely.LineString(xy).simplify(tolerance)) for xy in lines]
    columns = _columns(simple[::-1]) | {"line_color": colouring.colours[::-1]}
    layers = [layer("multi_line", columns, tips[::-1], line_width=3, line_join="round"), *_scale_bar(everything)]
    return chart(colouring.name, layers, colouring.legend, _height(everything), zoom=True)


def _columns(lines: Sequence[Floats]) -> dict[str, list]:
    return {"xs": [xy[:, 0].round() for xy in lines], "ys": [xy[:, 1].round() for xy in lines]}


def _height(xy: Floats) -> int:
    width, height = np.ptp(xy, axis=0)
    return int(np.clip(120 + 700 * height / max(width, 1), 260, 520))


def _scale_bar(xy: Floats) -> list[Layer]:
    size = np.ptp(xy, axis=0).max()
    metres = max(length for power in range(8) for n in (1, 2, 5) if (length := n * 10**power) <= max(1, size / 4))
    x, y = np.array([0, metres]) + xy[:, 0].min(), np.full(2, xy[:, 1].min() - size / 9)
    text = f"{metres / 1000:g} km" if metres >= 1000 else f"{metres} m"
    return [
        layer("line", {"x": x, "y": y}, line_color=INK, line_width=2),
        labels(x[:1] + metres / 2, y[:1], [text], y_offset=-9, text_color=INK),
    ]
