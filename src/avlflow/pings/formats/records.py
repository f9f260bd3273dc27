"""From flat records, which the formats of live feeds give, to sheets."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

import pyarrow as pa

from avlflow.pings import limits
from avlflow.pings.sheet import EmptyFileError, NoPingsError, Sheet

Record = dict[str, Any]
_BATCH = 20_000
_SAMPLE = 200  # few, since an archive may be thousands of small files


def record_sheets(
    name: str, records: Iterator[Record], layout: dict, left_out: Counter[str]
) -> Iterator[Sheet]:
    """A sheet for each batch of records, since the keys may change along a feed."""
    empty = True
    while batch := list(islice(records, _BATCH)):
        empty = False
        yield _sheet(name, batch, layout, left_out.copy())
        left_out.clear()
    if empty:
        problem = "is not valid JSON" if left_out else "holds no vehicle positions"
        raise EmptyFileError(f"{name} {problem}.")


def _sheet(name: str, batch: list[Record], layout: dict, left_out: Counter[str]) -> Sheet:
    def table(records: list[Record], keys: Iterable[str]) -> pa.Table:
        return pa.table({key: _column([record.get(key) for record in records]) for key in keys})

    keys = dict.fromkeys(chain.from_iterable(batch))
    if len(keys) > limits.COLUMNS:
        raise NoPingsError(
            f"{name} has {len(keys):,} different keys, "
            f"which is past the limit of {limits.COLUMNS:,}."
        )
    sample = table(batch[:: len(batch) // _SAMPLE + 1], keys)
    return Sheet(name, layout, sample, lambda columns: iter([table(batch, columns)]), left_out)


def _column(cells: list[Any]) -> pa.Array:
    try:
        return pa.array(cells)
    except (pa.ArrowException, OverflowError, UnicodeError):
        # Of mixed types, or more than Arrow can hold.
        texts = [None if cell is None else str(cell).encode(errors="replace") for cell in cells]
        return pa.array(texts, pa.string())
