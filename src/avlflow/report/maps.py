"""Maps of a route's patches, and of a network's routes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress, pairwise
from typing import Any

import numpy as np
import shapely

from avlflow.advice.results import HoldingPoint
from avlflow.arrays import Floats
from avlflow.mapping.line import Line
from avlflow.patches.patches import Patches
from avlflow.pings.frame import Frame
from avlflow.report.charts import Chart, Key, Layer, Name, labels, layer
from avlflow.report.style import BLUE, INK

_RADIUS = 6378137.0  # of the sphere on which street maps are drawn, in metres
_WORST = "#c2185b"
_HOLD: dict[str, Any] = {"marker": "square", "size": 11, "fill_color": BLUE, "line_color": "white"}
_RING: dict[str, Any] = {"size": 22, "fill_color": None, "line_color": _WORST, "line_width": 3}


@dataclass(frozen=True)
class Colouring:
    """A colour and a tip for each line of a map."""

    name: str
    colours: Sequence[str]
    tips: Sequence[str]
    legend: Sequence[Key]


@dataclass(frozen=True)
class Stop:
    """In the coordinates of result files."""

    name: str
    place: tuple[float, float]


def mercator(points: Floats) -> Floats:
    """Longitudes and latitudes as street maps draw them."""
    lon, lat = np.radians(points).T
    return _RADIUS * np.column_stack([lon, np.arcsinh(np.tan(lat))])


def on_map(frame: Frame, xy: Floats) -> Floats:
    """From a service's own plane to the map's. Planar data stays as it is."""
    if frame.lon is None:
        return xy
    return placed(frame, frame.from_metres(xy))


def placed(frame: Frame, points: Floats) -> Floats:
    """From the coordinates of result files, keeping a route on the date line in one piece."""
    if frame.lon is None:
        return points
    lon = (points[:, 0] - frame.lon + 180) % 360 - 180 + frame.lon
    return mercator(np.column_stack([lon, points[:, 1]]))


@dataclass(frozen=True)
class RouteMap:
    """Each direction is moved to its right, so that two which share a street are both seen."""

    line: Line
    patches: Patches
    frame: Frame
    stops: Sequence[Stop]

    def chart(
        self,
        colouring: Colouring,
        worst: tuple[float, str] | None = None,
        holds: Sequence[HoldingPoint] = (),
    ) -> Chart:
        """`worst` is a place to ring, by its metres along the route and its name."""
        columns = self._stretches | {"line_color": colouring.colours}
        lines = layer("multi_line", columns, colouring.tips, line_width=7, line_join="round")
        layers, names = [lines, *self._marks], self._names
        legend = [*colouring.legend, ("dot", INK, "terminus")]
        if holds:
            xy = self.frame.to_metres(np.array([(own.x, own.y) for own in holds]))
            tips = [f"Hold buses here\n{own.name}" for own in holds]
            layers.append(layer("scatter", _points(self._drawn(xy)), tips, **_HOLD))
            legend.append(("square", BLUE, "hold buses here"))
        if worst:
            ((x, y),) = self._drawn(self._beside(np.array([worst[0]])))
            layers.append(layer("scatter", {"x": [x], "y": [y]}, **_RING))
            legend.append(("ring", _WORST, "the worst place"))
            names = [Name(x, y, f"Worst: {worst[1]}", bold=True), *names]
        return map_chart(colouring.name, layers, legend, names, self._outline, self.frame)

    @cached_property
    def _gap(self) -> float:
        return float(np.ptp(self.line.xy, axis=0).max()) / 90

    @cached_property
    def _outline(self) -> Floats:
        return self._drawn(self.line.xy)

    def _drawn(self, xy: Floats) -> Floats:
        return on_map(self.frame, xy).round()

    def _beside(self, metres: Floats, gaps: float = 1) -> Floats:
        ahead = self.line.heading(metres, 2 * self._gap)
        right = np.column_stack([ahead[:, 1], -ahead[:, 0]])
        return self.line.at(metres) + gaps * self._gap * right

    @cached_property
    def _stretches(self) -> dict[str, list[Floats]]:
        places = np.array([np.linspace(*ends, 150) for ends in pairwise(self.patches.edges)])
        lines = self._drawn(self._beside(places.ravel())).reshape(*places.shape, 2)
        return line_columns(list(lines), self._gap / 15)

    @cached_property
    def _stops(self) -> Floats:
        return placed(self.frame, np.reshape([stop.place for stop in self.stops], (-1, 2))).round()

    @cached_property
    def _marks(self) -> list[Layer]:
        """Stops, arrows, the patches' numbers and the scale."""
        middles = (self.patches.edges[:-1] + self.patches.edges[1:]) / 2
        east, north = self.line.heading(middles, 2 * self._gap).T
        arrows = _points(self._drawn(self._beside(middles))) | {"angle": np.arctan2(-east, north)}
        ends, names = self.patches.terminus, [stop.name for stop in self.stops]
        tags = _points(self._tags) | {"fill_color": [INK if end else "white" for end in ends]}
        stops = _points(self._stops)
        return [
            layer("scatter", stops, names, size=4, fill_color="white", line_color=INK),
            layer("scatter", arrows, marker="triangle", size=9, fill_color=INK, line_color="white"),
            layer("scatter", tags, self.patches.names, size=18, line_color=INK, name="tags"),
            *(
                labels(self._tags[own], [str(n + 1) for n in np.flatnonzero(own)], text_color=ink)
                for own, ink in ((ends, "white"), (~ends, INK))
            ),
            *scale_bar(self._outline, self.frame),
        ]

    @cached_property
    def _tags(self) -> Floats:
        """Each patch's number goes beside its middle, unless the route or another is in the way."""
        route, edges = shapely.LineString(self.line.xy), self.patches.edges
        tags = np.full((len(self.patches), 2), np.inf)
        for patch in np.argsort(np.diff(edges)):  # a short patch has least choice
            metres = np.interp([0.5, 0.35, 0.65, 0.2, 0.8], [0, 1], edges[patch : patch + 2])
            options = np.vstack([self._beside(metres, gaps) for gaps in (4.5, -4.5, 9)])
            from_tags = np.linalg.norm(options[:, None] - tags, axis=2).min(axis=1)
            room = np.minimum(from_tags / 5, shapely.distance(route, shapely.points(options)) / 3.5)
            tags[patch] = options[np.argmax(np.minimum(room, self._gap))]
        return self._drawn(tags)

    @cached_property
    def _names(self) -> list[Name]:
        """The termini, and then each stop's name once."""
        ends = compress(enumerate(self._tags.tolist()), self.patches.terminus)
        termini = [Name(x, y, self.patches.names[end], bold=True) for end, (x, y) in ends]
        stops = dict(zip((stop.name for stop in self.stops), self._stops.tolist(), strict=True))
        return [*termini, *(Name(x, y, name) for name, (x, y) in stops.items() if name)]


def network_map(
    lines: Sequence[Floats], names: Sequence[str], colouring: Colouring, frame: Frame
) -> Chart:
    """The lines are as `on_map` gives them, and the first are drawn on top."""
    everything = np.vstack(lines)
    columns = line_columns(lines[::-1], np.ptp(everything, axis=0).max() / 2000)
    columns |= {"line_color": list(colouring.colours[::-1])}
    routes = layer("multi_line", columns, colouring.tips[::-1], line_width=3, line_join="round")
    centre = everything.mean(axis=0)
    far_ends = [xy[np.argmax(np.linalg.norm(xy - centre, axis=1))].round().tolist() for xy in lines]
    written = [Name(x, y, name, bold=True) for (x, y), name in zip(far_ends, names, strict=True)]
    layers = [routes, *scale_bar(everything, frame)]
    return map_chart(colouring.name, layers, colouring.legend, written, everything, frame)


def map_chart(
    name: str,
    layers: Sequence[Layer],
    legend: Sequence[Key],
    names: Sequence[Name],
    xy: Floats,
    frame: Frame,
) -> Chart:
    across, down = np.ptp(xy, axis=0)
    height = int(np.clip(160 + 700 * down / max(across, 1), 300, 560))
    on_earth = frame.lon is not None
    return Chart(name, layers, legend, height, zoom=True, names=names, mercator=on_earth)


def _points(xy: Floats) -> dict[str, Floats]:
    return {"x": xy[:, 0], "y": xy[:, 1]}


def line_columns(lines: Sequence[Floats], tolerance: float) -> dict[str, list]:
    simple = [shapely.LineString(xy).simplify(tolerance, preserve_topology=False) for xy in lines]
    points = [shapely.get_coordinates(line).round() for line in simple]
    return {"xs": [xy[:, 0] for xy in points], "ys": [xy[:, 1] for xy in points]}


def scale_bar(xy: Floats, frame: Frame) -> list[Layer]:
    stretch = 1 / np.cos(np.radians(frame.lat or 0))  # of Mercator's map, at this latitude
    size = np.ptp(xy, axis=0).max()
    lengths = [n * 10**power for power in range(8) for n in (1, 2, 5)]
    metres = max(length for length in lengths if length <= max(1, size / stretch / 4))
    x = np.array([0, metres * stretch]) + xy[:, 0].min()
    y = np.full(2, xy[:, 1].min() - size / 9)
    text = f"{metres / 1000:g} km" if metres >= 1000 else f"{metres} m"
    return [
        layer("line", {"x": x, "y": y}, line_color=INK, line_width=2, name="scale"),
        labels(np.array([[x.mean(), y[0]]]), [text], y_offset=-9, text_color=INK),
    ]
