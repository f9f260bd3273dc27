"""Choosing one service's pings from a dataset."""

from collections import Counter
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from avlflow.arrays import Bools, Floats, Ints
from avlflow.errors import InputError, suggestion
from avlflow.pings.cleaning import REPEATED
from avlflow.pings.clock import Clock
from avlflow.pings.frame import Frame
from avlflow.pings.inputs import natural_order
from avlflow.pings.settings import SelectionSettings
from avlflow.pings.stored import read_heard
from avlflow.tables import read_metadata, seconds, timestamps, write_parts
from avlflow.tracks.calendar import Calendar
from avlflow.tracks.intervals import ALWAYS, common, intervals, outside, union, within, without
from avlflow.tracks.parts import Spool, divide
from avlflow.tracks.repair import Repaired, repair
from avlflow.tracks.reports import Reports
from avlflow.tracks.source import LABELS, OURS, Heard, RowSource, points
from avlflow.tracks.track import Track, track_metadata, track_table
from avlflow.tracks.windows import (
    SERVICE_BREAK,
    calendar_windows,
    service_dawn,
    service_days,
    stretches,
)

OUTSIDE = "outside the window"
_QUARTER = 900  # seconds; pings are counted by these, to divide a long record


@dataclass(frozen=True)
class Part:
    """Some whole days of a service."""

    span: list[float]
    pings: pa.Table
    track: Track  # with the part's own windows, and its frozen times as `down`
    left_out: Counter[str]  # below 0 for rows that were counted as left out, and are used


def select(
    dataset_path: str | Path,
    selection: SelectionSettings,
    pings_path: str | Path,
    track_path: str | Path,
    exclude_dates: str | None = None,
) -> None:
    """Write a service's `pings.parquet` and repaired track, from the file that `ingest` wrote."""
    about = read_metadata(dataset_path)
    clock = Clock(**about["clock"])
    require_clock(selection, clock)
    chosen = chosen_routes([route["route"] or "" for route in about["routes"]], selection)
    routes = [route for route in about["routes"] if (route["route"] or "") in chosen]
    left_out = sum((Counter(route["left_out"]) for route in routes), Counter[str]())
    with (
        closing(RowSource([dataset_path], chosen, selection.vehicles)) as source,
        closing(Spool(Path(track_path).parent)) as pings,
        closing(Spool(Path(track_path).parent)) as rows,
    ):
        windows, spans, count = _survey(source, selection, clock)
        days = _excluded(source, selection, clock, exclude_dates) if exclude_dates else {}
        windows = without(windows, intervals(days.get("excluded", [])) - 0.0005)
        left_out["another vehicle"] = sum(r["rows"][1] - r["rows"][0] for r in routes) - count
        left_out[OUTSIDE] = count
        summaries, held = [], []
        renamed, frame = False, None
        for span in spans if len(windows) else ():
            if (part := read_part(source, selection, windows, span, frame)) is None:
                continue
            frame = part.track.frame
            pings.add(part.pings)
            rows.add(track_table(part.track))
            left_out.update(part.left_out)
            renamed |= part.pings["feed_vehicle"].null_count < len(part.pings)
            summaries.append(_without_pings(part.track))
            held.append(part.span)
        if not summaries:
            raise InputError(
                f"{subject(selection)} has no pings in the window but frozen or stuck ones"
                f"{', or on excluded dates' * bool(exclude_dates)}; "
                "widen --window, --days or --dates."
            )
        whole = _whole(summaries, selection, read_heard(dataset_path))
        whole = replace(whole, timezone=clock.zone, synthetic=about["synthetic"])
        tables = (table if renamed else table.drop_columns("feed_vehicle") for table in pings)
        write_parts(pings_path, tables, left_out=dict(+left_out), synthetic=whole.synthetic)
        write_parts(track_path, iter(rows), **track_metadata(whole), **days, part_times=held)


def require_clock(selection: SelectionSettings, clock: Clock) -> None:
    """Refuse local hours or days for data whose time zone is unknown."""
    if selection.period() and not clock.known:
        raise InputError(
            f"The data does not say which time zone {selection.period()} is in; "
            "give it with --timezone, such as --timezone Europe/London."
        )


def chosen_routes(routes: list[str], selection: SelectionSettings) -> list[str]:
    """Those of the data's routes that are the service's; "" is no route."""
    names = list(filter(None, routes))
    names.sort(key=natural_order)
    if selection.route is None:
        if len(routes) > 1 and not selection.vehicles:
            raise InputError(
                f"The data has {len(routes)} routes; "
                f"give --all-routes, or --route and {suggestion('', names)}"
            )
        return routes
    if not names:
        raise InputError(
            f"Route {selection.route} cannot be chosen, because the data gives no routes; "
            "leave out --route, or name the column with --column route=NAME."
        )
    if selection.route not in names:
        raise InputError(
            f"The data has no pings of route '{selection.route}'; "
            f"{suggestion(selection.route, names)}"
        )
    return [selection.route]


def _excluded(
    source: RowSource, selection: SelectionSettings, clock: Clock, dates: str
) -> dict[str, Any]:
    """The times of those service dates, and the start of a service day that gives them."""
    time = np.concatenate([time[::10] for time in source.times()])
    calendar = Calendar(clock.zone, service_dawn(selection, clock.zone, time))
    return {"dawn": calendar.dawn, "excluded": service_days(calendar, dates).tolist()}


def _survey(
    source: RowSource, selection: SelectionSettings, clock: Clock
) -> tuple[Floats, Floats, int]:
    """The windows asked for, the times of the parts, and how many pings the service has."""
    extremes = []
    count = 0
    wanted = False
    quarters = Counter[int]()
    windows = ALWAYS
    for time in filter(len, source.times()):
        extremes += [time.min(), time.max()]
        count += len(time)
        if selection.period():
            windows = calendar_windows(selection, clock, time)
        wanted |= bool(within(windows, time).any())
        near = within(windows, time, selection.margin)
        numbers, counts = np.unique(time[near] // _QUARTER, return_counts=True)
        quarters.update(dict(zip(numbers.tolist(), counts.tolist(), strict=True)))
    if not extremes:
        vehicles = ", ".join(selection.vehicles[:12])
        raise InputError(f"{subject(selection)} has no pings of the vehicles {vehicles}.")
    if not wanted:
        first, last = clock.local(min(extremes)), clock.local(max(extremes))
        raise InputError(
            f"{subject(selection)} has no pings in the window {selection.period()}; "
            f"its pings run from {first:%a %Y-%m-%d %H:%M} to {last:%a %Y-%m-%d %H:%M}."
        )
    starts, sizes = np.array(sorted(quarters.items())).T
    if selection.period():
        windows = calendar_windows(selection, clock, starts * _QUARTER)
    return windows, divide(starts * _QUARTER, sizes), count


def read_part(
    source: RowSource,
    selection: SelectionSettings,
    windows: Floats,
    span: Floats,
    frame: Frame | None,
    brisk: float | None = None,
) -> Part | None:
    """The repaired pings of one span of time; None if it has none in the windows."""
    during = common(union(windows + np.array([-1, 1]) * selection.margin), span)
    pings = source.pings(during)
    time = seconds(pings["time"])
    inside = within(windows, time) & within(during, time)
    if not inside.any():
        return None
    frame = frame or frame_of(source, pings.filter(inside))
    heard = source.heard(pings, during, frame)
    repaired = repair(heard, partial(source.some_of, frame=frame), brisk)
    kept = _once_each(repaired.pings[within(during, repaired.pings.time)])
    asked = kept[within(windows, kept.time)]
    if len(asked) == 0:
        return None
    left_out = _account(heard, repaired, inside, asked)
    left_out[OUTSIDE] -= int(inside.sum())
    track = _track(heard, repaired, kept, _used_windows(selection, windows, asked), frame)
    return Part(span.tolist(), _pings_table(heard, asked), track, left_out)


def _once_each(pings: Reports) -> Reports:
    """A bus that changes route may send its last fix again under the new one."""
    again = pings.same_bus & (pings.seconds == 0) & (pings.metres == 0)
    return pings[np.r_[True, ~again][: len(pings)]]


def _used_windows(selection: SelectionSettings, windows: Floats, asked: Reports) -> Floats:
    """Those that hold any pings; with no hours chosen, the stretches of service."""
    if selection.window is None:
        return stretches(asked.bus, asked.time)
    return windows[np.unique(np.searchsorted(windows[:, 0], asked.time, "right") - 1)]


def _account(heard: Heard, repaired: Repaired, inside: Bools, asked: Reports) -> Counter[str]:
    """Why sound rows of the window are not among its pings, and which other rows are."""
    missing = np.r_[inside, np.zeros(len(heard.route) - len(inside), bool)]
    gained = asked.row[~missing[asked.row] & (heard.route[asked.row] == OURS)]
    missing[asked.row] = False
    left_out = Counter[str]()
    for reason, rows in repaired.dropped.items():
        left_out[reason] = int(missing[rows.row].sum())
        missing[rows.row] = False
    pings = repaired.pings
    moved = pings.row[pings.time != seconds(heard.table["time"])[pings.row]]
    left_out[OUTSIDE] = int(missing[moved].sum()) - int(np.sum(gained < len(inside)))
    left_out[REPEATED] = int(missing.sum() - missing[moved].sum())
    if len(faulty := gained[gained >= len(inside)]):
        left_out.subtract(heard.table["fault"].take(faulty).to_pylist())
    return left_out


def _pings_table(heard: Heard, pings: Reports) -> pa.Table:
    rows = heard.table.select([0, 2, 3]).take(pings.row)
    names = pa.array(pings.names, pa.string())
    given = np.asarray(rows["vehicle"].combine_chunks().indices)
    columns = {"vehicle": names.take(pings.bus), "time": timestamps(pings.time)}
    columns |= {name: rows[name] for name in rows.column_names[1:]}
    columns["feed_vehicle"] = names.take(pa.array(given, mask=given == pings.bus))
    return pa.table(columns)


def _track(
    heard: Heard, repaired: Repaired, pings: Reports, windows: Floats, frame: Frame
) -> Track:
    pings = pings[np.r_[True, ~pings.same_bus | (pings.seconds > 0)][: len(pings)]]
    labels: dict[str, Any] = {}
    for name in set(LABELS) & set(heard.table.column_names):
        labels[f"{name}s"], labels[name] = _labels(heard.table[name].combine_chunks(), pings.row)
    return Track(
        pings.names,
        pings.bus,
        pings.time,
        pings.xy,
        windows,
        frame,
        down=repaired.frozen_feed,
        incidents=repaired.incidents,
        absences=repaired.absences,
        brisk=repaired.brisk,
        **labels,
    )


def _labels(column: pa.DictionaryArray, rows: Ints) -> tuple[tuple[str, ...], Ints]:
    words = tuple(column.dictionary.to_pylist())
    index = np.asarray(column.indices.fill_null(-1))[rows]
    return words, np.where(index == words.index(""), -1, index) if "" in words else index


def _without_pings(track: Track) -> Track:
    labels: dict[str, Any] = dict.fromkeys(LABELS)
    return replace(track, bus=np.empty(0, int), time=np.empty(0), xy=np.empty((0, 2)), **labels)


def _whole(parts: list[Track], selection: SelectionSettings, heard: Floats) -> Track:
    """What the parts' tracks say of the whole record."""
    windows = np.vstack([part.windows for part in parts])
    return replace(
        parts[0],
        windows=np.unique(windows, axis=0) if selection.window else union(windows, SERVICE_BREAK),
        down=union(np.vstack([outside(heard), *(part.down for part in parts)])),
        incidents=tuple(incident for part in parts for incident in part.incidents),
        absences=tuple(absence for part in parts for absence in part.absences),
    )


def subject(selection: SelectionSettings) -> str:
    """How a message names a service."""
    return "The data" if selection.route is None else f"Route {selection.route}"


def frame_of(source: RowSource, pings: pa.Table) -> Frame:
    """The plane about a middle that far-off points do not move.

    Taking actual values keeps it on the route at the date line.
    """
    middle = np.quantile(points(pings), 0.5, axis=0, method="lower")
    return Frame(*middle.tolist()) if source.geographic else Frame()
