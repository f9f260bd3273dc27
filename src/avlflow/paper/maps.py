"""The paper's maps."""

from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from avlflow.arrays import Floats
from avlflow.mapping.graph import Graph
from avlflow.mapping.line import Line, lengths
from avlflow.mapping.raster import Raster
from avlflow.mapping.route import Route
from avlflow.patches.patches import Patches
from avlflow.report.style import ACCENT, FAINT, INK, patch_colours, text_colour
from avlflow.tracks.track import Track

WIDTH = 7.0  # inches
_THUMBNAIL = np.array([900.0, 560.0])  # metres either side of its centre
_MOST_LINES = 20_000
_LONGEST_SILENCE = 600.0  # seconds between two pings that are still joined


def steps(rasters: dict[str, Raster], marks: Raster, graph: Graph, route: Route) -> Figure:
    """Each of the rasters, the last being the skeleton; its ends and crossings; and the graph."""
    figure = Figure(figsize=(WIDTH, 3.7))
    panels = figure.subplots(2, 3).ravel()
    *_, skeleton = rasters.values()
    for axes, raster in zip(panels, [*rasters.values(), skeleton], strict=False):
        size = np.array(raster.darkness.shape) * raster.pixel
        extent = (raster.west, raster.west + size[1], raster.south, raster.south + size[0])
        axes.imshow(raster.darkness, cmap="gray_r", vmin=0, vmax=1, origin="lower", extent=extent)
    marked = marks.centres(np.argwhere(marks.darkness))
    panels[-2].plot(*marked.T, "o", color=ACCENT, markersize=4)
    panels[-1].add_collection(LineCollection(list(graph.segments), colors=INK, linewidths=1))
    panels[-1].plot(*graph.nodes.T, "o", color=ACCENT, markersize=3)
    centre = route.line.at(np.array(route.termini[-1].stand - 0.8 * _THUMBNAIL[0]))
    low, high = centre - _THUMBNAIL, centre + _THUMBNAIL
    titles = [*rasters, "ends and crossings", "graph"]
    for letter, axes, title in zip("abcdef", panels, titles, strict=True):
        _frame(axes, low, high, f"({letter}) {title}", scale=letter == "a")
    return figure


def heat_and_patches(whole: Track, track: Track, route: Route, patches: Patches) -> Figure:
    """All the pings of `whole`, and then the patches from each terminus to the next."""
    legs = _legs(patches)
    low, high = _bounds(route.line)
    xy = whole.xy
    if whole.frame != track.frame:
        xy = track.frame.to_metres(whole.frame.from_metres(xy))
    # The heat map takes in a depot nearby, but not the strays.
    reach = 0.3 * (high - low).max()
    busy = np.quantile(xy, [0.005, 0.995], axis=0)
    busy_low, busy_high = np.clip(busy, low - reach, high + reach)
    heat_view = np.minimum(low, busy_low - 300), np.maximum(high, busy_high + 300)
    views = [heat_view, *[(low, high)] * len(legs)]
    heights = [_height(*view) for view in views]
    figure = Figure(figsize=(WIDTH, sum(heights) + 0.3 * len(views) + 0.3))
    first, *others = figure.subplots(len(views), height_ratios=heights)
    _draw_heat(first, whole, xy)
    _frame(first, *views[0], "(a) heat map of all hours")
    for index, (axes, leg) in enumerate(zip(others, legs, strict=True)):
        _draw_patches(axes, route.line, patches, leg)
        letter = chr(ord("b") + index)
        _frame(axes, low, high, f"({letter}) {_direction(route.line, patches, leg)}")
    return figure


def route_map(route: Route) -> Figure:
    """The route, with its direction and its termini."""
    low, high = _bounds(route.line)
    figure = Figure(figsize=(WIDTH, _height(low, high) + 0.6))
    axes = figure.subplots()
    line = route.line
    axes.plot(*line.xy.T, color=INK, linewidth=1.5)
    # Arrows keep to one side of the street, so that the two directions do not cover each other.
    places = (np.arange(24) + 0.5) * line.length / 24
    headings = line.heading(places)
    size = 0.012 * (high - low).max()
    beside = line.at(places) + size * headings @ [[0, -1], [1, 0]]
    for point, heading in zip(beside, headings, strict=True):
        arrow = {"arrowstyle": "->", "color": ACCENT, "shrinkA": 0, "shrinkB": 0}
        half = 1.4 * size * heading
        axes.annotate("", point + half, point - half, arrowprops=arrow)
    stands = line.at(np.array([terminus.stand for terminus in route.termini]))
    axes.plot(
        *stands.T,
        "s",
        color="w",
        markeredgecolor=INK,
        markeredgewidth=1.5,
        markersize=8,
        label="terminus",
    )
    axes.legend(loc="upper center", frameon=True)
    _frame(axes, low, high, f"{line.length / 1000:.1f} km in all")
    return figure


def _draw_heat(axes: Axes, track: Track, xy: Floats) -> None:
    joined = np.flatnonzero((np.diff(track.bus) == 0) & (np.diff(track.time) < _LONGEST_SILENCE))
    shown = joined[:: 1 + len(joined) // _MOST_LINES]
    segments = list(np.stack([xy[shown], xy[shown + 1]], axis=1))
    lines = LineCollection(segments, colors="k", linewidths=0.4, alpha=0.1, rasterized=True)
    axes.add_collection(lines)
    axes.plot(*xy[shown].T, "k.", markersize=1, markeredgewidth=0, alpha=0.3, rasterized=True)


def _legs(patches: Patches) -> list[list[int]]:
    """The patches from each terminus up to and including the next."""
    starts = [*(np.flatnonzero(patches.terminus).tolist() or [0]), len(patches)]
    if len(starts) == 2:
        return [list(range(len(patches)))]
    legs = (range(first, last + 1) for first, last in pairwise(starts))
    return [[index % len(patches) for index in leg] for leg in legs]


def _direction(line: Line, patches: Patches, leg: list[int]) -> str:
    if len(leg) == len(patches):
        return "patches"
    east, north = np.diff(line.at(patches.edges[[leg[0], leg[-1]]]), axis=0)[0]
    if abs(east) >= abs(north):
        ends, forwards = ("west", "east"), east
    else:
        ends, forwards = ("south", "north"), north
    return "patches from " + " to ".join(ends if forwards > 0 else ends[::-1])


def _draw_patches(axes: Axes, line: Line, patches: Patches, leg: list[int]) -> None:
    axes.plot(*line.xy.T, color=FAINT, linewidth=0.8)
    colours = patch_colours(len(patches))
    span = np.ptp(line.xy, axis=0).max()
    labels: list[Floats] = []
    for index in leg:
        start, end = patches.edges[index : index + 2]
        stretch = line.between(start, end)
        axes.plot(*stretch.T, color=colours[index], linewidth=4.5, solid_capstyle="butt")
        middle = line.at(np.array((start + end) / 2))
        taken = np.vstack([line.at(np.linspace(0, line.length, 500)), *labels])
        labels.append(_clear_spot(middle, 0.035 * span, taken))
        shape = "square" if patches.terminus[index] else "round"
        axes.annotate(
            str(index + 1),
            tuple(middle),
            tuple(labels[-1]),
            ha="center",
            va="center",
            fontsize=8,
            color=text_colour(colours[index]),
            bbox={"boxstyle": shape, "fc": colours[index], "ec": "none"},
            arrowprops={"arrowstyle": "-", "color": INK, "linewidth": 0.5, "shrinkA": 0},
        )


def _clear_spot(point: Floats, distance: float, taken: Floats) -> Floats:
    """Of the places at a distance from a point, the one furthest from everything drawn so far."""
    angles = np.linspace(0, 2 * np.pi, 16, endpoint=False)
    spots = point + distance * np.column_stack([np.sin(angles), np.cos(angles)])
    return spots[np.argmax(lengths(spots[:, None] - taken).min(axis=1))]


def _bounds(line: Line) -> tuple[Floats, Floats]:
    margin = 0.06 * np.ptp(line.xy, axis=0).max()
    return line.xy.min(axis=0) - margin, line.xy.max(axis=0) + margin


def _height(low: Floats, high: Floats) -> float:
    east, north = high - low
    return float(min(WIDTH * north / east, 4.0))


def _frame(axes: Axes, low: Floats, high: Floats, title: str, scale: bool = True) -> None:
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal", xticks=[], yticks=[])
    axes.set_title(title, loc="left")
    axes.spines[:].set(visible=True, color=FAINT)
    if scale:
        _draw_scale(axes, float(high[0] - low[0]))


def _draw_scale(axes: Axes, width: float) -> None:
    choices = (10, 100, 200, 500, 1000, 2000, 5000, 10_000)
    metres = max(choice for choice in choices if choice <= max(width / 6, 10))
    share = metres / width
    axes.plot([0.95 - share, 0.95], [0.05, 0.05], color=INK, linewidth=2, transform=axes.transAxes)
    middle = (0.95 - share / 2, 0.05)
    label = f"{metres / 1000:g} km"
    axes.annotate(label, middle, (0, 3), "axes fraction", "offset points", fontsize=7, ha="center")
