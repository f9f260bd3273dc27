"""Cutting a sweep into batches, around those that an earlier run has finished.

A batch is two files named after its points: the order, which lists them, and the result. How the
points are cut has no bearing on their figures, so the cut may depend on what is already there.
"""

import hashlib
import json
import math
import random
from collections.abc import Sequence
from pathlib import Path

from avlflow.files import read_json, write_text
from avlflow.sweeps.design import Point, point_of, values_of

_USUAL_POINTS = 400  # a point takes 30 ms or more, and a job on a cluster a few seconds to start
_LEAST_POINTS = 20  # that are worth starting another core for
_MOST_JOBS = 500  # beyond which batches grow instead, since schedulers slow down with many jobs


def arrange(
    folder: Path, keys: Sequence[str], points: Sequence[Point], size: int | None, cores: int
) -> list[str]:
    """The names of batches that hold all the points between them. New ones get their orders."""
    missing, names = set(points), []
    for result in sorted(folder.glob("[!.]*.parquet")):
        if held := missing.intersection(_ordered_under(keys, result.with_suffix(".json"))):
            missing -= held
            names.append(result.stem)
    left = [point for point in points if point in missing]
    # Mixed, so that batches cost alike: the time left is easy to tell, and no slow one comes last.
    random.Random(0).shuffle(left)
    count = math.ceil(len(left) / size) if size else _batch_count(len(left), cores)
    new = [_place_order(folder, keys, left[first::count]) for first in range(count)]
    return sorted(names + new)


def _batch_count(points: int, cores: int) -> int:
    count = min(points // _USUAL_POINTS, _MOST_JOBS)
    if count > cores:
        return count - count % cores
    return min(cores, math.ceil(points / _LEAST_POINTS))


def read_order(path: str | Path) -> tuple[list[str], list[Point]]:
    """The sorted keys and the points of a batch."""
    order = read_json(path)
    return order["keys"], order["points"]


def _ordered_under(keys: Sequence[str], order: Path) -> list[Point]:
    if not order.is_file():
        return []
    own, points = read_order(order)
    if own == keys:
        return points
    settings = (values_of(point, own) for point in points)
    return [point_of(values, keys) for values in settings if set(values).issubset(keys)]


def _place_order(folder: Path, keys: Sequence[str], points: Sequence[Point]) -> str:
    text = json.dumps({"keys": keys, "points": points})
    name = hashlib.sha256(text.encode()).hexdigest()[:16]
    if not (folder / f"{name}.json").is_file():
        write_text(folder / f"{name}.json", text)
    return name
