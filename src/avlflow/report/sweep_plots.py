"""A sweep in two pictures: its figures against the varied keys, and waiting time against cost."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from avlflow.arrays import Bools, Floats, Ints
from avlflow.report.style import ACCENT, FAINT, INK, plot_style, save_figure
from avlflow.sweeps.gathering import numbers

_TITLES = {
    "wait": "mean excess wait (s)",
    "added_on_board": "added time on board (s a lap)",
    "held": "holding (s a lap)",
}
_BLUE = "#0072b2"
_STAR: dict[str, Any] = {
    "marker": "*",
    "ms": 14,
    "mfc": ACCENT,
    "mec": "white",
    "ls": "",
    "zorder": 5,
}
_HOLLOW: dict[str, Any] = {"mfc": "white", "mec": INK, "mew": 0.6}
_MOST_DOTS, _MOST_TICKS, _MOST_PANELS = 20_000, 8, 12
_ROOM = 30  # letters that fit side by side beneath a panel


@dataclass(frozen=True)
class _Key:
    name: str
    levels: list[Any]  # its distinct values, in order
    codes: Ints  # each point's level
    numeric: bool

    @classmethod
    def of(cls, points: pa.Table, name: str) -> "_Key":
        coded = points[name].combine_chunks().dictionary_encode(null_encoding="encode")
        levels, codes = coded.dictionary.to_pylist(), np.asarray(coded.indices)
        if not all(type(level) in (int, float) for level in levels):
            return cls(name, levels, codes, numeric=False)
        return cls(name, sorted(levels), np.argsort(np.argsort(levels))[codes], numeric=True)

    @property
    def places(self) -> Floats:
        """Where each point lies along an axis."""
        if self.numeric:
            return np.array(self.levels, float)[self.codes]
        return self.codes.astype(float)

    def label(self, axis: Any, by_level: bool = False) -> None:
        axis.set_label_text(self.name)
        if by_level or not self.numeric:
            ticks = range(0, len(self.levels), -(-len(self.levels) // _MOST_TICKS))
            texts = [_text(self.levels[tick]) for tick in ticks]
            crowded = axis.axis_name == "x" and len(texts) * max(map(len, texts)) > _ROOM
            slant = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
            axis.set_ticks(ticks, texts, **slant)
        elif all(isinstance(level, int) for level in self.levels):
            axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))


def _text(value: Any) -> str:
    if value is None:
        return "unset"
    return f"{value:g}" if isinstance(value, float) else str(value).lower()[:18]


def plot_sweep(path: str | Path, points: pa.Table, answer: Mapping[str, Any]) -> None:
    """Curves for one varied key, heat maps for a grid of more, scatters by key for a sample."""
    keys = [_Key.of(points, name) for name in answer["keys"]]
    keys.sort(key=lambda key: -len(key.levels))
    keys = [key for key in keys if len(key.levels) > 1] or keys[:1]
    with plot_style():
        if len(keys) == 1:
            figure = _curves(points, answer, keys[0])
        elif np.prod([float(len(key.levels)) for key in keys]) == len(points):
            figure = _heat_maps(points, answer, keys)
        else:
            figure = _scatters(points, answer, keys[:_MOST_PANELS])
        save_figure(path, figure)


def _curves(points: pa.Table, answer: Mapping[str, Any], key: _Key) -> Figure:
    figure, order = Figure(figsize=(9, 3.3)), np.argsort(key.places)
    for axes, name in zip(figure.subplots(1, 3), _TITLES, strict=True):
        x, y = key.places, numbers(points, name)
        if key.numeric:
            axes.plot(x[order], y[order], color=_BLUE, lw=1)
        if name == "wait":
            error = numbers(points, "wait_half_width")
            axes.vlines(x, y - error, y + error, color=_BLUE, lw=0.7)
        _dots(axes, x, y, points, answer, name)
        key.label(axes.xaxis)
    return _finished(figure, answer, _dot_legend(answer))


def _scatters(points: pa.Table, answer: Mapping[str, Any], keys: Sequence[_Key]) -> Figure:
    rows, columns = -(-len(keys) // 3), min(3, len(keys))
    figure = Figure(figsize=(9, 0.7 + 2.6 * rows))
    for number, key in enumerate(keys, 1):
        axes = figure.add_subplot(rows, columns, number)
        _dots(axes, key.places, numbers(points, "wait"), points, answer, "wait")
        key.label(axes.xaxis)
    return _finished(figure, answer, _dot_legend(answer))


def _dots(
    axes: Axes, x: Floats, y: Floats, points: pa.Table, answer: Mapping[str, Any], name: str
) -> None:
    shown, meets, size = _thinned(len(x)), _meets(points), 4 if len(x) < 500 else 1.5
    axes.plot(x[shown & meets], y[shown & meets], "o", ms=size, color=_BLUE)
    axes.plot(x[shown & ~meets], y[shown & ~meets], "o", ms=size, **_HOLLOW)
    _mark(axes, x, y, points, answer, name)
    axes.set_ylabel(_TITLES[name])


def _mark(
    axes: Axes, x: Floats, y: Floats, points: pa.Table, answer: Mapping[str, Any], name: str
) -> None:
    winner = _winner(points, answer)
    axes.plot(x[winner], y[winner], **_STAR)
    if name == "wait" and answer["base"] and answer["base"]["wait"] is not None:
        axes.axhline(answer["base"]["wait"], color=INK, lw=0.8, ls="--")


def _dot_legend(answer: Mapping[str, Any]) -> list[Line2D]:
    return [
        Line2D([], [], marker="o", ms=4, ls="", color=_BLUE, label="meets the requirements"),
        Line2D([], [], marker="o", ms=4, ls="", label="fails, or undecided", **_HOLLOW),
        *[Line2D([], [], color=INK, lw=0.8, ls="--", label="base model")] * bool(answer["base"]),
    ]


def _heat_maps(points: pa.Table, answer: Mapping[str, Any], keys: Sequence[_Key]) -> Figure:
    """Of the two keys with most values, with any others held at the recommended point."""
    across, up, *held = keys
    winner = _winner(points, answer)
    anchor, shown = int(np.argmax(winner)), np.ones(len(points), bool)
    for key in held:
        shown &= key.codes == key.codes[anchor]
    figure, short = Figure(figsize=(11, 3.8)), shown & ~_meets(points)
    size = min(5, 90 / len(across.levels))
    for axes, name in zip(figure.subplots(1, 3), _TITLES, strict=True):
        grid = np.full((len(up.levels), len(across.levels)), np.nan)
        grid[up.codes[shown], across.codes[shown]] = numbers(points, name)[shown]
        figure.colorbar(axes.imshow(grid, origin="lower", aspect="auto", cmap="YlGnBu"), ax=axes)
        axes.plot(across.codes[short], up.codes[short], "x", ms=size, color=ACCENT, mew=0.6)
        axes.plot(across.codes[winner], up.codes[winner], **_STAR)
        axes.set_title(_TITLES[name])
        across.label(axes.xaxis, by_level=True)
        up.label(axes.yaxis, by_level=True)
    label = "fails the requirements, or undecided"
    legend = [Line2D([], [], marker="x", ls="", color=ACCENT, label=label)]
    where = ", ".join(f"{key.name} = {_text(key.levels[key.codes[anchor]])}" for key in held)
    return _finished(figure, answer, legend, where and f"With {where}")


def plot_pareto(path: str | Path, points: pa.Table, answer: Mapping[str, Any]) -> None:
    """Excess wait against each of its two costs, with a Pareto front for each size of fleet."""
    wait, fleets = numbers(points, "wait"), numbers(points, "fleet")
    front = numbers(points, "pareto") == 1
    rest = ~front & _thinned(len(wait))
    sizes = np.unique(fleets[front])
    with plot_style():
        figure = Figure(figsize=(9, 4))
        colours = colormaps["viridis"](np.linspace(0.25, 0.85, len(sizes)))
        panels = figure.subplots(1, 2, sharey=True)
        for axes, name in zip(panels, ("added_on_board", "held"), strict=True):
            cost = numbers(points, name)
            label = "beaten by another point"
            legend = axes.plot(cost[rest], wait[rest], "o", ms=2.5, color=FAINT, label=label)
            for size, colour in zip(sizes, colours, strict=True):
                own = front & (fleets == size)
                label = f"front, {size:g} buses"
                legend += axes.plot(cost[own], wait[own], "o", ms=3.5, color=colour, label=label)
            _mark(axes, cost, wait, points, answer, "wait")
            axes.set_xlabel(_TITLES[name])
        figure.axes[0].set_ylabel(_TITLES["wait"])
        legend = legend if len(legend) < _MOST_TICKS else [*legend[:2], legend[-1]]
        save_figure(path, _finished(figure, answer, legend + _dot_legend(answer)[2:]))


def _finished(
    figure: Figure, answer: Mapping[str, Any], legend: list[Line2D], title: str = ""
) -> Figure:
    if answer["recommended"]:
        label = "recommended" if answer["outcome"] == "meets" else "best tried"
        legend.append(Line2D([], [], label=label, **_STAR))
    figure.legend(handles=legend, loc="outside lower center", ncols=min(5, len(legend)))
    caveat = "Model fitted to synthetic data" if answer["synthetic"] else ""
    if title := ". ".join(filter(None, [title, caveat])):
        figure.suptitle(title)
    return figure


def _winner(points: pa.Table, answer: Mapping[str, Any]) -> Bools:
    chosen = answer["recommended"]["point"] if answer["recommended"] else None
    return np.array([point == chosen for point in points["point"].to_pylist()])


def _meets(points: pa.Table) -> Bools:
    return np.array([verdict in ("holds", None) for verdict in points["verdict"].to_pylist()])


def _thinned(count: int) -> Bools:
    return np.random.default_rng(0).random(count) < _MOST_DOTS / count
