"""A sweep in two pictures: its figures against the varied keys, and waiting time against cost."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from avlflow.arrays import Bools, Floats, Ints
from avlflow.report.style import ACCENT, BLUE, INK, plot_style, save_figure
from avlflow.sweeps.choices import Choices, meeting
from avlflow.sweeps.columns import numbers
from avlflow.sweeps.constraints import Constraint

_TITLES = {
    "wait": "mean excess wait (s)",
    "added_on_board": "added time on board (s a lap)",
    "held": "holding (s a lap)",
}
# Far apart, and none like the star's.
_COLOURS = (
    BLUE,
    "#e69f00",
    "#117733",
    "#aa4499",
    "#555555",
    "#56b4e9",
    "#882255",
    "#999933",
    "#44bb99",
)
_MARKERS = "os^DvP<X>"
_STAR: dict[str, Any] = {
    "marker": "*",
    "ms": 14,
    "mfc": ACCENT,
    "mec": "white",
    "ls": "",
    "zorder": 5,
}
_RING = _STAR | {"marker": "o", "mfc": "none", "mec": ACCENT, "mew": 1.5}  # hides no colour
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
            axes.plot(x[order], y[order], color=BLUE, lw=1)
        if name == "wait":
            error = numbers(points, "wait_half_width")
            axes.vlines(x, y - error, y + error, color=BLUE, lw=0.7)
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
    shown, meets, size = _thinned(len(x)), meeting(points), 4 if len(x) < 500 else 1.5
    axes.plot(x[shown & meets], y[shown & meets], "o", ms=size, color=BLUE)
    axes.plot(x[shown & ~meets], y[shown & ~meets], "o", ms=size, **_HOLLOW)
    _mark(axes, x, y, points, answer, name)
    axes.set_ylabel(_TITLES[name])


def _mark(
    axes: Axes, x: Floats, y: Floats, points: pa.Table, answer: Mapping[str, Any], name: str
) -> None:
    winner = _winner(points, answer)
    axes.plot(x[winner], y[winner], **_STAR)
    if name == "wait":
        _base_line(axes, answer)


def _base_line(axes: Axes, answer: Mapping[str, Any]) -> None:
    if answer["base"] and answer["base"]["wait"] is not None:
        axes.axhline(answer["base"]["wait"], color=INK, lw=0.8, ls="--")


def _dot_legend(answer: Mapping[str, Any]) -> list[Line2D]:
    return [
        Line2D([], [], marker="o", ms=4, ls="", color=BLUE, label="meets the requirements"),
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
    figure, short = Figure(figsize=(11, 3.8)), shown & ~meeting(points)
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
    """Excess wait against its two costs. Colour tells the control, and shape the rest."""
    choices = Choices.of(points, answer["keys"], answer["uncertain"] if answer["base"] else [])
    table = choices.table
    controls, services = _kinds(table)
    wait, front = numbers(table, "wait"), numbers(table, "pareto") == 1
    shown, size = front | _thinned(len(wait)), 5 if len(wait) < 300 else 2.5
    star = np.unique(choices.of_point[_winner(points, answer)])
    with plot_style():
        figure = Figure(figsize=(9, 4.6))
        for axes, name in zip(
            figure.subplots(1, 2, sharey=True), ("added_on_board", "held"), strict=True
        ):
            cost = numbers(table, name)
            for control, colour in zip(np.unique(controls), _COLOURS, strict=False):
                for service, marker in zip(np.unique(services), _MARKERS, strict=False):
                    own = shown & (controls == control) & (services == service)
                    look = {"color": colour, "ms": size, "mew": 0.8}
                    axes.plot(cost[own & ~front], wait[own & ~front], marker, mfc="none", **look)
                    axes.plot(cost[own & front], wait[own & front], marker, zorder=3, **look)
            axes.plot(cost[star], wait[star], **_RING)
            _base_line(axes, answer)
            for limit in map(Constraint.parse, answer["constraints"]):
                if limit.figure == name:
                    axes.axvline(limit.bound, color=ACCENT, lw=0.8, ls=":")
            axes.set_xlabel(_TITLES[name])
        figure.axes[0].set_ylabel(_TITLES["wait"])
        legend: list[Any] = [
            Patch(color=colour, label=name)
            for name, colour in zip(np.unique(controls), _COLOURS, strict=False)
        ]
        shapes = zip(np.unique(services), _MARKERS, strict=False)
        legend += [
            Line2D([], [], marker=marker, ls="", color=INK, label=name) for name, marker in shapes
        ]
        title = "Filled marks are on the Pareto front; hollow ones are beaten by another point"
        save_figure(path, _finished(figure, answer, legend + _dot_legend(answer)[2:], title, _RING))


def _kinds(table: pa.Table) -> tuple[Any, Any]:
    """Each point's control, and its timetable and fleet. Too many to tell apart are told less finely."""
    controls, _, timetables = np.char.rpartition(np.array(table["strategy"].to_pylist()), "; ").T
    if len(set(controls)) > len(_COLOURS):
        controls = np.char.partition(controls, " at ")[:, 0]
    if len(names := np.unique(controls)) > len(_COLOURS):
        controls = np.where(np.isin(controls, names[: len(_COLOURS) - 1]), controls, "others")
    sizes, fleets = np.unique(numbers(table, "fleet").astype(int), return_inverse=True)
    bands = np.array_split(sizes, min(len(sizes), len(_MARKERS) // len(set(timetables))))
    labels = [f"{band[0]:2}" + f" to {band[-1]}" * (len(band) > 1) for band in bands for _ in band]
    buses = np.char.add(np.array(labels)[fleets], " buses, ")
    return controls, np.char.add(buses, timetables)


def _finished(
    figure: Figure,
    answer: Mapping[str, Any],
    legend: list[Any],
    title: str = "",
    mark: Mapping[str, Any] = _STAR,
) -> Figure:
    if answer["recommended"]:
        label = "recommended" if answer["outcome"] == "meets" else "best tried"
        legend.append(Line2D([], [], label=label, **mark))
    figure.legend(handles=legend, loc="outside lower center", ncols=min(4, len(legend)))
    caveat = "Model fitted to synthetic data" if answer["synthetic"] else ""
    if title := ". ".join(filter(None, [title, caveat])):
        figure.suptitle(title)
    return figure


def _winner(points: pa.Table, answer: Mapping[str, Any]) -> Bools:
    """The recommended point, in each scenario."""
    if not answer["recommended"]:
        return np.zeros(len(points), bool)
    choice = Choices.of(points, answer["keys"], answer["uncertain"]).of_point
    return choice == choice[points["point"].index(answer["recommended"]["point"]).as_py()]


def _thinned(count: int) -> Bools:
    return np.random.default_rng(0).random(count) < _MOST_DOTS / count
