"""Choosing one service's pings from a dataset."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from avlflow.arrays import Bools, Floats, Ints
from avlflow.errors import InputError, suggestion
from avlflow.pings.cleaning import REPEATED
from avlflow.pings.clock import Clock
from avlflow.pings.frame import Frame
from avlflow.pings.inputs import natural_order
from avlflow.pings.settings import SelectionSettings
from avlflow.pings.stored import read_heard, read_rows
from avlflow.tables import read_metadata, seconds, write_table
from avlflow.tracks.intervals import EVER, between, within
from avlflow.tracks.track import Track, write_track
from avlflow.tracks.windows import calendar_windows, stretches

OUTSIDE = "outside the window"


def select(
    dataset_path: str | Path, selection: SelectionSettings, pings_path: str | Path, track_path: str | Path
) -> None:
    """Write a service's `pings.parquet` and its track, from the file that `ingest` wrote."""
    about = read_metadata(dataset_path)
    clock = Clock(**about["clock"])
    require_clock(selection, clock)
    routes = _chosen_routes(about["routes"], selection)
    left_out = sum((Counter(route["left_out"]) for route in routes), Counter[str]())
    table = _rows_of(dataset_path, routes, selection, clock, left_out)
    bus, time = np.asarray(table["vehicle"].combine_chunks().indices), seconds(table["time"])
    windows, inside = _windows(selection, clock, bus, time)
    pings = _keeping(table.select(range(4)), inside, OUTSIDE, left_out)
    pings = pings.set_column(0, "vehicle", pings["vehicle"].cast(pa.string()))
    write_table(pings_path, pings, left_out=dict(+left_out), synthetic=about["synthetic"])

    first_of_moment = np.r_[True, (bus[1:] != bus[:-1]) | (time[1:] != time[:-1])]
    followed = first_of_moment & (inside | within(windows, time, selection.margin))
    points = np.column_stack([table[2], table[3]])
    frame = Frame(*_centre(points[inside])) if "lon" in table.column_names else Frame()
    numbers, bus = np.unique(bus[followed], return_inverse=True)
    vehicles = tuple(table["vehicle"].chunk(0).dictionary.take(numbers).to_pylist())
    xy = frame.to_metres(points[followed])
    labels: dict[str, Any] = {}
    for name in {"trip", "stop_name"} & set(table.column_names):
        column = table[name].chunk(0)
        words, index = column.dictionary.to_pylist(), np.asarray(column.indices)[followed]
        labels[f"{name}s"], labels[name] = tuple(words), np.where(np.array(words)[index] == "", -1, index)
    labels["down"] = between(np.vstack([[-EVER, -EVER], read_heard(dataset_path), [EVER, EVER]]))
    track = Track(vehicles, bus, time[followed], xy, windows, frame, clock.zone, about["synthetic"], **labels)
    write_track(track_path, track)


def require_clock(selection: SelectionSettings, clock: Clock) -> None:
    if selection.period() and not clock.known:
        raise InputError(
            f"The data does not say which time zone {selection.period()} is in; give it with --timezone, "
            "such as --timezone Europe/London."
        )


def _chosen_routes(routes: list[dict[str, Any]], selection: SelectionSettings) -> list[dict[str, Any]]:
    names = sorted((route["route"] for route in routes if route["route"] is not None), key=natural_order)
    if selection.route is None:
        if len(routes) > 1 and not selection.vehicles:
            raise InputError(
                f"The data has {len(routes)} routes; give --all-routes, or --route and {suggestion('', names)}"
            )
        return routes
    if not names:
        raise InputError(
            f"Route {selection.route} cannot be chosen, because the data gives no routes; leave out --route, "
            "or name the column with --column route=NAME."
        )
    if selection.route not in names:
        raise InputError(f"The data has no pings of route '{selection.route}'; {suggestion(selection.route, names)}")
    return [route for route in routes if route["route"] == selection.route]


def _rows_of(
    path: str | Path, routes: list[dict[str, Any]], selection: SelectionSettings, clock: Clock, left_out: Counter[str]
) -> pa.Table:
    """The chosen buses' rows in and near the window, sorted by bus and time, in one chunk."""
    parts, extremes, wanted = [], [], not selection.period()
    for part in read_rows(path, routes[0]["rows"][0], routes[-1]["rows"][1], ("trip", "stop_name")):
        if selection.vehicles:
            chosen = np.asarray(pc.is_in(part["vehicle"], pa.array(selection.vehicles)))
            part = _keeping(part, chosen, "another vehicle", left_out)
        time = seconds(part["time"])
        extremes += [time.min(), time.max()] if len(time) else []
        if selection.period():
            windows = calendar_windows(selection, clock, time)
            wanted |= bool(within(windows, time).any())
            part = _keeping(part, within(windows, time, selection.margin), OUTSIDE, left_out)
        parts.append(part)
    if not extremes:
        raise InputError(f"{_subject(selection)} has no pings of the vehicles {', '.join(selection.vehicles[:12])}.")
    if not wanted:
        first, last = (f"{clock.local(moment):%a %Y-%m-%d %H:%M}" for moment in (min(extremes), max(extremes)))
        raise InputError(
            f"{_subject(selection)} has no pings in the window {selection.period()}; "
            f"its pings run from {first} to {last}."
        )
    table = pa.concat_tables(parts).unify_dictionaries().combine_chunks()
    return _across_routes(table, left_out) if len(routes) > 1 else table


def _keeping(table: pa.Table, keep: Bools, reason: str, left_out: Counter[str]) -> pa.Table:
    left_out[reason] += int((~keep).sum())
    return table.filter(keep)


def _across_routes(table: pa.Table, left_out: Counter[str]) -> pa.Table:
    """Sort anew. A bus that changes route may send its last fix again under the new one."""
    keys = np.array([table[3], table[2], seconds(table["time"]), table["vehicle"].chunk(0).indices])
    order = np.lexsort(keys)
    fresh = np.r_[True, (keys[:, order[1:]] != keys[:, order[:-1]]).any(axis=0)]
    return _keeping(table.take(order), fresh, REPEATED, left_out)


def _windows(selection: SelectionSettings, clock: Clock, bus: Ints, time: Floats) -> tuple[Floats, Bools]:
    """The windows that hold any pings, and which pings were asked for."""
    if not selection.period():
        return stretches(bus, time), np.ones(len(time), bool)
    windows = calendar_windows(selection, clock, time)
    inside = within(windows, time)
    if selection.window is None:
        return stretches(bus[inside], time[inside]), inside
    return windows[np.unique(np.searchsorted(windows[:, 0], time[inside], "right") - 1)], inside


def _subject(selection: SelectionSettings) -> str:
    return "The data" if selection.route is None else f"Route {selection.route}"


def _centre(points: Floats) -> list[float]:
    """A middle that far-off points do not move. Taking actual values keeps it on the route at the date line."""
    return [float(value) for value in np.quantile(points, 0.5, axis=0, method="lower")]
