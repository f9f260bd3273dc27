"""How a service's results came about: the map's steps, the rows left out, and the provenance."""

from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from avlflow.mapping.progress import REASONS
from avlflow.mapping.settings import MapSettings
from avlflow.report.page import embedded, flattened
from avlflow.report.results import Results

_STEPS = (
    ("Heat map", "Where the pings fall.", ("pixel", "interpolation", "contrast")),
    ("Blurred", "Scatter from the GPS is smoothed into streets.", ("blur",)),
    ("Skeleton", "Faint streets are dropped, and the rest thinned to lines.", ("threshold", "erosion")),
    ("Ends and crossings", "Where lines end or meet. This follows from the skeleton.", ()),
    ("Graph", "The lines become straight pieces.", ("tolerance", "split")),
)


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
    sieves = (
        ("Rows in the input, of all routes", reading["rows"], reading["left_out"]),
        ("Rows of this route", results.selected + sum(passed_over.values()), passed_over),
        ("Pings to be placed on the route", sum(status), dict(zip(REASONS[1:], status[1:], strict=True))),
        ("Patch crossings to be timed", len(crossings.reason), Counter(filter(None, crossings.reason.tolist()))),
    )
    return [{"what": what, "total": total, "reasons": (+Counter(why)).most_common()} for what, total, why in sieves]


def provenance(service: Mapping[str, Any], raw: Mapping[str, str]) -> dict[str, Any]:
    """Files go by their names alone, since a report is forwarded and its author's folders are nobody's business."""
    settings = flattened(service)
    settings["check.queries"] = [Path(query).name for query in settings["check.queries"]]
    files = [(Path(name).name, digest) for name, digest in raw.items()]
    return {"files": files, "settings": settings}
