"""Which bus of the log a vehicle of the counts is. Repairing a feed may have renamed it."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from avlflow.arrays import Floats, Ints
from avlflow.passengers.passages import ERA
from avlflow.passengers.stored import alike
from avlflow.tables import seconds
from avlflow.tracks.calendar import QUARTER

Alias = tuple[str, str, float, float]  # the feed's id and the log's, from when and until when
_MARGIN = 120.0  # seconds


def read_aliases(pings: str | Path) -> Iterator[Alias]:
    """From a service's pings, which keep the feed's id wherever it was changed."""
    with pq.ParquetFile(pings) as file:
        if "feed_vehicle" not in file.schema_arrow.names:
            return
        for batch in file.iter_batches(1 << 20, columns=["feed_vehicle", "vehicle", "time"]):
            table = pa.table(batch).drop_null()
            time = seconds(table["time"])
            ids = [table[name].cast(pa.string()) for name in ("feed_vehicle", "vehicle")]
            table = pa.table([*ids, time // QUARTER, time], ["old", "new", "quarter", "time"])
            spans = table.group_by(["old", "new", "quarter"], use_threads=False).aggregate(
                [("time", "min"), ("time", "max")]
            )
            columns = (spans[name].to_pylist() for name in ("old", "new", "time_min", "time_max"))
            yield from zip(*columns, strict=True)


class CountedBuses:
    """`counted` are the counts' vehicles, and `logged` those of the log."""

    def __init__(
        self, counted: Sequence[str], logged: Sequence[str], aliases: Sequence[Alias]
    ) -> None:
        buses, vehicles = _numbered(logged), _numbered(counted)
        self._usual = np.array([buses.get(own, buses.get(alike(own), -1)) for own in counted])
        spans = sorted(
            (vehicles[old] * ERA + start - _MARGIN, vehicles[old] * ERA + end + _MARGIN, buses[new])
            for old, new, start, end in aliases
            if old and old in vehicles and new in buses
        )
        self._start, self._end, self._bus = np.array([(-1, -1, -1), *spans]).T

    @property
    def any_known(self) -> bool:
        return bool((self._usual >= 0).any())

    def of(self, vehicle: Ints, time: Floats) -> Ints:
        """-1 for one that the log does not have."""
        key = vehicle * ERA + np.nan_to_num(time)
        span = np.searchsorted(self._start, key, "right") - 1
        return np.where(key <= self._end[span], self._bus[span].astype(int), self._usual[vehicle])


def _numbered(names: Sequence[str]) -> dict[str, int]:
    """As they are spelled, and else as they are alike."""
    return {spell(own): n for spell in (alike, str) for n, own in enumerate(names)}
