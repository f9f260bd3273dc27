"""What a dataset holds and how it was read, as plain data."""

import json
import re
from collections import Counter, defaultdict
from typing import Any

import numpy as np

from avlflow.arrays import runs
from avlflow.pings.cleaning import LIVE_GAP
from avlflow.pings.clock import QUARTER, Clock
from avlflow.pings.inputs import natural_order
from avlflow.pings.positions import System
from avlflow.pings.reader import Reader
from avlflow.pings.rows import Rows


def summarise(
    rows: Rows, names: list[str], reader: Reader, system: System, clock: Clock
) -> dict[str, Any]:
    """What `avlflow inspect` shows. `names` are the routes'."""
    routes = [
        {"route": names[rows.route[span.start]] or None, **_figures(rows, span, clock)}
        for span in runs(rows.route)
    ]
    whole = _figures(rows, slice(0, len(rows)), clock)
    return {
        "synthetic": reader.settings.synthetic,
        "read_as": _layouts(reader),
        "skipped": [{"file": name, "reason": str(error)} for name, error in reader.skipped.items()],
        "coordinates": system.description,
        "bounds": [round(float(end(a)), 6) for end in (np.min, np.max) for a in (rows.x, rows.y)],
        "centre": [round(value, 6) for value in rows.centre()],
        "geographic": system.geographic,
        "times": _time_kinds(reader, clock),
        "timezone": clock.timezone,
        "rows": reader.rows_read,
        **whole,
        "left_out": rows.ledger.total(),
        "days": _days(rows, clock),
        "routes": sorted(routes, key=lambda route: natural_order(route["route"])),
        "notes": [*dict.fromkeys(reader.notes), *system.notes, *_advice(rows, reader, clock)],
    }


def joined_summary(parts: list[dict[str, Any]], vehicles: dict[str, set[str]]) -> dict[str, Any]:
    """Of a dataset that was read in parts, with each route's vehicles."""
    read, layouts = [part for part in parts if "routes" in part], dict[str, dict[str, Any]]()
    for layout in (layout for part in read for layout in part["read_as"]):
        kind = json.dumps(layout | {"first_file": "", "files": 0})
        layouts.setdefault(kind, layout | {"files": 0})["files"] += layout["files"]
    routes = defaultdict(list)
    for route in (route for part in read for route in part["routes"]):
        routes[route["route"]].append(route)
    bounds = np.array([part["bounds"] for part in read])
    # Notes that differ only in a count or an example are one note.
    notes = {re.sub(r"[\d,]+", "", note): note for part in read[::-1] for note in part["notes"]}
    return read[0] | {
        "read_as": list(layouts.values()),
        "skipped": [file for part in parts for file in part["skipped"]],
        "bounds": [*bounds[:, :2].min(axis=0).tolist(), *bounds[:, 2:].max(axis=0).tolist()],
        "centre": np.median([part["centre"] for part in read], axis=0).round(6).tolist(),
        "rows": sum(part["rows"] for part in parts),
        **_joined_figures(read, set().union(*vehicles.values())),
        "left_out": dict(_total(parts, "left_out").most_common()),
        "days": dict(sorted(_total(read, "days").items())),
        "routes": [
            {"route": name, **_joined_figures(routes[name], vehicles[name or ""])}
            for name in sorted(routes, key=natural_order)
        ],
        "notes": list(notes.values()),
    }


def _total(parts: list[dict[str, Any]], counts: str) -> Counter[str]:
    return sum((Counter(part[counts]) for part in parts), Counter())


def _joined_figures(parts: list[dict[str, Any]], vehicles: set[str]) -> dict[str, Any]:
    polling = [part["polling"] for part in parts if part["polling"]]
    return {
        "pings": sum(part["pings"] for part in parts),
        "vehicles": len(vehicles),
        "polling": round(float(np.median(polling)), 1) if polling else None,
        "first": min(part["first"] for part in parts),
        "last": max(part["last"] for part in parts),
    }


def polling_of(rows: Rows, span: slice) -> float | None:
    """The usual seconds between two pings of a bus."""
    time, vehicle = rows.time[span], rows.vehicle[span]
    every = len(time) // 1_000_000 + 1
    step = time[1::every] - time[:-1:every]
    step = step[(vehicle[1::every] == vehicle[:-1:every]) & (step > 0) & (step <= LIVE_GAP)]
    return round(float(np.median(step)) / 1000, 1) if len(step) else None


def _figures(rows: Rows, span: slice, clock: Clock) -> dict[str, Any]:
    time = rows.time[span]
    return {
        "pings": len(time),
        "vehicles": int(np.count_nonzero(np.bincount(rows.vehicle[span]))),
        "polling": polling_of(rows, span),
        "first": clock.local(time.min() / 1000).isoformat(" ", "seconds"),
        "last": clock.local(time.max() / 1000).isoformat(" ", "seconds"),
    }


def _days(rows: Rows, clock: Clock) -> dict[str, int]:
    """Pings on each local date."""
    by_quarter = np.bincount(rows.time // int(QUARTER * 1000))
    days: Counter[str] = Counter()
    for quarter in np.flatnonzero(by_quarter).tolist():
        days[clock.local(quarter * QUARTER).date().isoformat()] += int(by_quarter[quarter])
    return dict(days)


def _layouts(reader: Reader) -> list[dict[str, Any]]:
    """One entry for all the files that were read the same way."""
    alike: dict[str, dict[str, Any]] = {}
    for name, layout in reader.layouts.items():
        entry = alike.setdefault(json.dumps(layout), {"first_file": name, "files": 0, **layout})
        entry["files"] += 1
    return list(alike.values())


def _time_kinds(reader: Reader, clock: Clock) -> str:
    words = {"local": "local", "absolute": "with their own UTC offset" if clock.changes else "UTC"}
    return " and ".join(words[kind] for kind, count in reader.time_kinds.items() if count)


def _advice(rows: Rows, reader: Reader, clock: Clock) -> list[str]:
    notes = []
    if not clock.known and reader.time_kinds["local"]:
        notes.append(
            "The times state no zone and are kept as written, as if UTC; "
            "give --timezone to convert them."
        )
    elif clock.located:
        notes.append(
            f"Results give times of day in {clock.located}, where the pings lie; "
            "--timezone overrides." + " `inspect` shows them in UTC." * (not clock.known)
        )
    elif not clock.known:
        notes.append("Times and days are shown in UTC; give --timezone for local ones.")
    layouts = reader.layouts.values()
    if any("trip" in layout["columns"] for layout in layouts) and not rows.route.any():
        notes.append(
            "The pings have trips but no routes; "
            "give --gtfs, or put trips.txt or trips_performed beside them."
        )
    elif not rows.route.any():
        notes.append(
            "No column gives a route, so all pings are one service; "
            "if one does, give --column route=NAME."
        )
    encodings = {str(layout.get("encoding", "utf")) for layout in layouts}
    guessed = encodings - {reader.settings.encoding}
    for encoding in sorted(name for name in guessed if not name.startswith("utf")):
        notes.append(
            f"The text is not UTF-8 and was read as {encoding}; "
            "if names look wrong, give --encoding."
        )
    return notes
