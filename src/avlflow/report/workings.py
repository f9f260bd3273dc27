"""How a service's results came about: the map's steps, the rows left out, and the provenance."""

from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from avlflow.mapping.progress import REASONS
from avlflow.mapping.settings import MapSettings
from avlflow.report.page import embedded
from avlflow.report.results import Results
from avlflow.settings import flattened

_STEPS = (
    ("Heat map", "Where the pings fall.", ("pixel", "interpolation", "contrast")),
    ("Blurred", "Scatter from the GPS is smoothed into streets.", ("blur",)),
    ("Skeleton", "Faint streets are dropped, and the rest thinned to lines.", ("threshold", "erosion")),
    ("Ends and crossings", "Where lines end or meet. This follows from the skeleton.", ()),
    ("Graph", "The lines become straight pieces.", ("tolerance", "split")),
)

# The files' short names for reasons, where they do not speak for themselves.
_MEANINGS = {
    "off route": "away from the route: at a depot, on a branch or on a diversion",
    "stray fix": "a position that no bus could have reached in the time",
    "stale repeat": "an old position, sent again after the bus had driven on",
    "repeated fix": "the same position and time, sent again",
    "gap": "the bus went unseen for too long",
    "jump": "the bus skipped part of the route",
    "backwards": "the bus seemed to go backwards",
    "parked": "the bus was parked",
    "data ends": "the bus was not seen again",
}


def map_steps(results: Results, given: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    for (title, about, keys), picture in zip(_STEPS, results.map_pictures, strict=True):
        settings = [_map_setting(key, results.map_settings[key], given.get(key) is None) for key in keys]
        yield {"title": title, "about": about, "picture": embedded(picture, 640), "settings": settings}


def _map_setting(key: str, value: float, derived: bool) -> dict[str, Any]:
    field: Any = MapSettings.model_fields[key]
    shown = f"{float(f'{value:.3g}'):g} {field.json_schema_extra['unit']}".strip()
    return {"key": f"map.{key}", "value": shown, "derived": derived, "about": field.description}


def left_out(results: Results) -> list[dict[str, Any]]:
    """For each sieve, how many went into it and why some did not come out."""
    reading, crossings, passed_over = results.reading, results.crossings, results.passed_over
    status = np.bincount(results.progress.status[results.track.in_window], minlength=len(REASONS)).tolist()
    unplaced = dict(zip(REASONS[1:], status[1:], strict=True))
    unplaced["a second position for the same bus and moment"] = results.selected - sum(status)
    sieves = (
        ("Rows in the input, of all routes", reading["rows"], reading["left_out"]),
        ("Rows of this route", results.selected + sum(passed_over.values()), passed_over),
        ("Pings to be placed on the route", results.selected, unplaced),
        ("Patch crossings to be timed", len(crossings.reason), Counter(filter(None, crossings.reason.tolist()))),
    )
    return [{"what": what, "total": total, "reasons": _explained(why)} for what, total, why in sieves]


def _explained(counts: Mapping[str, int]) -> list[tuple[str, int]]:
    return [(_MEANINGS.get(reason, reason), count) for reason, count in (+Counter(counts)).most_common()]


def provenance(service: Mapping[str, Any], raw: Mapping[str, str]) -> dict[str, Any]:
    """Files go by their names alone, since a report is forwarded and its author's folders are nobody's business."""
    settings = dict(flattened(service))
    settings["check.queries"] = [Path(query).name for query in settings["check.queries"]]
    files = [(Path(name).name, digest) for name, digest in raw.items()]
    return {"files": files, "settings": settings}
