"""tallies.parquet: each period's census, for the steps that compare one service with another."""

from collections.abc import Mapping
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from avlflow.days.census import Census, Count
from avlflow.headways.waits import Sums
from avlflow.tables import read_metadata, read_table, write_table

_KINDS = {kind.__name__: kind for kind in (Census, Count, Sums)}


def write_tallies(path: str | Path, periods: Mapping[str, Census]) -> None:
    """A row for each array, and in the metadata how they fit together."""
    arrays: list[np.ndarray] = []

    def described(part: Any) -> Any:
        if isinstance(part, np.ndarray):
            arrays.append(part.astype(float).ravel())
            return {"row": len(arrays) - 1, "shape": part.shape, "type": part.dtype.name}
        if is_dataclass(part):
            return {type(part).__name__: {name: described(own) for name, own in vars(part).items()}}
        return list(map(described, part)) if isinstance(part, tuple) else part

    layout = {name: described(census) for name, census in periods.items()}
    write_table(path, {"values": pa.array(arrays, pa.list_(pa.float64()))}, periods=layout)


def read_tallies(path: str | Path) -> dict[str, Census]:
    """By the period's name."""
    rows = read_table(path)["values"]

    def built(part: Any) -> Any:
        if isinstance(part, dict) and "row" in part:
            return np.asarray(rows[part["row"]].values).astype(part["type"]).reshape(part["shape"])
        if isinstance(part, dict):
            ((kind, fields),) = part.items()
            return _KINDS[kind](**{name: built(own) for name, own in fields.items()})
        return tuple(map(built, part)) if isinstance(part, list) else part

    return {name: built(own) for name, own in read_metadata(path)["periods"].items()}
