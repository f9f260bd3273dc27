"""A dataset's `pings.parquet`: its pings by route, then the faulty rows that show a bus running."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from avlflow.arrays import Floats, Ints, runs
from avlflow.pings.clock import Clock
from avlflow.pings.positions import System
from avlflow.pings.rows import FAULTS, Rows
from avlflow.tables import TIMESTAMP, read_metadata, write_parts

GROUP = 1 << 16  # rows in a row group, which is the least that can be read
LEAST_SILENCE = 120.0  # seconds; a shorter pause of the whole feed is not recorded


@dataclass(frozen=True)
class Dataset:
    rows: Rows  # sorted by route, bus and time
    faulty: Rows  # sorted by route and time
    vehicles: list[str]  # the names of the numbers in the rows
    routes: list[str]
    labels: dict[str, list[str]]  # likewise, for `trip`, `instance` and `stop_name`
    system: System
    clock: Clock
    summary: dict[str, Any]
    idle: Ints  # sorted ms at which a bus that was not in service reported, so that the feed was up


def write_dataset(path: str | Path, dataset: Dataset, **metadata: Any) -> None:
    """Store a dataset so that any route is read cheaply."""
    rows = dataset.rows
    routes = [
        {
            "route": route or None,
            "rows": [span.start, span.stop],
            "left_out": dict(+rows.ledger.by_route[int(rows.route[span.start])]),
        }
        for route, span in route_spans(dataset).items()
    ]
    write_parts(
        path,
        _groups(dataset),
        routes=routes,
        faulty=list(_faulty_blocks(dataset)),
        heard=_heard(dataset).tolist(),
        clock=asdict(dataset.clock),
        synthetic=dataset.summary["synthetic"],
        silence=_silence(dataset),
        **metadata,
    )


def route_spans(dataset: Dataset) -> dict[str, slice]:
    """The rows of each route, or of "" for none."""
    route = dataset.rows.route
    return {dataset.routes[route[span.start]]: span for span in runs(route)}


def read_heard(path: str | Path) -> Floats:
    """The stretches, shape (n, 2) in UTC seconds, in which any bus on any route was reporting."""
    return np.array(read_metadata(path).get("heard", []), float).reshape(-1, 2)


def _groups(dataset: Dataset) -> Iterator[pa.Table]:
    names = {
        "route": dataset.routes,
        "vehicle": dataset.vehicles,
        "fault": FAULTS,
        **dataset.labels,
    }
    words = {name: pa.array(values, pa.string()) for name, values in names.items()}
    east, north = ("lon", "lat") if dataset.system.geographic else ("x", "y")
    for rows in (dataset.rows, dataset.faulty):
        for start in range(0, len(rows), GROUP):
            part = {name: column[start : start + GROUP] for name, column in rows.columns().items()}
            columns = {
                "route": _coded(part["route"], words["route"]),
                "vehicle": _coded(part["vehicle"], words["vehicle"]),
                "time": pa.array(part["time"], TIMESTAMP),
                east: part["x"],
                north: part["y"],
            }
            columns |= {name: _labels(part[name], words[name]) for name in dataset.labels}
            if "age" in part:
                columns["polled"] = pa.array(_polled(part), TIMESTAMP, mask=np.isnan(part["age"]))
            if len(dataset.faulty):
                fault = part.get("fault", np.zeros(len(part["time"]), np.uint8))
                columns["fault"] = _labels(fault, words["fault"])
            yield pa.table(columns)


def _coded(numbers: Ints, words: pa.Array) -> pa.DictionaryArray:
    return pa.DictionaryArray.from_arrays(numbers.astype(np.int32), words)


def _labels(numbers: Ints, words: pa.Array) -> pa.DictionaryArray:
    """With only the words in use, since each row group stores its dictionary."""
    encoded = pa.array(numbers).dictionary_encode()
    return pa.DictionaryArray.from_arrays(encoded.indices, words.take(encoded.dictionary))


def _polled(part: dict[str, Any]) -> Ints:
    age = np.round(np.nan_to_num(part["age"]).astype(float) * 1000).astype(np.int64)
    return np.asarray(part["time"] + age)


def _faulty_blocks(dataset: Dataset) -> Iterator[dict[str, Any]]:
    """Where each route's faulty rows lie, and when they are from, cut at the row groups."""
    faulty, offset = dataset.faulty, len(dataset.rows)
    for start in range(0, len(faulty), GROUP):
        for span in runs(faulty.route[start : start + GROUP]):
            first, after = start + span.start, start + span.stop
            yield {
                "route": dataset.routes[faulty.route[first]],
                "rows": [offset + first, offset + after],
                "times": (faulty.time[[first, after - 1]] / 1000).tolist(),
            }


def _silence(dataset: Dataset) -> float:
    return max(LEAST_SILENCE, 3.0 * (dataset.summary["polling"] or 0))


def _heard(dataset: Dataset) -> Floats:
    silence = 1000 * _silence(dataset)
    found = [_joined(dataset.idle, dataset.idle, silence)] if len(dataset.idle) else []
    for rows in (dataset.rows, dataset.faulty):
        for start in range(0, len(rows), GROUP):
            time = np.sort(rows.time[start : start + GROUP])
            found.append(_joined(time, time, silence))
    starts, ends = np.sort(np.concatenate(found), axis=0).T
    return _joined(starts, ends, silence) / 1000


def _joined(starts: Ints, ends: Ints, silence: float) -> Ints:
    """The union of stretches, from their sorted starts and ends, bridging short pauses."""
    breaks = np.flatnonzero(starts[1:] - ends[:-1] > silence)
    return np.column_stack([starts[np.r_[0, breaks + 1]], ends[np.r_[breaks, -1]]])
