"""What a dataset holds and how it was read, as plain data."""

import json
from collections import Counter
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


def _figures(rows: Rows, span: slice, clock: Clock) -> dict[str, Any]:
    time, vehicle = rows.time[span], rows.vehicle[span]
    every = len(time) // 1_000_000 + 1
    step = time[1::every] - time[:-1:every]
    step = step[(vehicle[1::every] == vehicle[:-1:every]) & (step > 0) & (step <= LIVE_GAP)]
    return {
        "pings": len(time),
        "vehicles": int(np.count_nonzero(np.bincount(vehicle))),
        "polling": round(float(np.median(step)) / 1000, 1) if len(step) else None,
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
