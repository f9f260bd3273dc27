"""The columns of a batch's result: a row for each point, with its queries' answers nested in it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from avlflow.arrays import Floats, Ints

_ANSWER = pa.struct(
    {
        "query": pa.string(),
        "patch": pa.int64(),
        "estimate": pa.float64(),
        "half_width": pa.float64(),
        "verdict": pa.string(),
        "precise": pa.bool_(),
    }
)
SECONDS = (
    "wait",
    "wait_half_width",
    "worst_wait",
    "gain",
    "added_on_board",
    "held",
    "added_layover",
)

BATCH = pa.schema(
    {
        "point": pa.string(),
        **dict.fromkeys(SECONDS, pa.float64()),
        "added_ride": pa.float64(),  # null unless the model has passengers
        "fleet": pa.int64(),
        "verdict": pa.string(),
        "precise": pa.bool_(),
        "departures": pa.int64(),
        "strategy": pa.string(),
        "note": pa.string(),
        "rows": pa.list_(_ANSWER),
    }
)


def numbers(table: pa.Table, name: str) -> Floats:
    """A column with NaN for null."""
    return np.asarray(table[name].cast(pa.float64()).fill_null(np.nan))


def groups(columns: Sequence[Any], rows: int) -> Ints:
    """For each row a number from 0, which it shares with the rows that have the same values."""
    whole = (own.combine_chunks() if isinstance(own, pa.ChunkedArray) else own for own in columns)
    codes = [np.asarray(own.dictionary_encode(null_encoding="encode").indices) for own in whole]
    return (
        np.unique(np.column_stack(codes), axis=0, return_inverse=True)[1]
        if codes
        else np.zeros(rows, int)
    )
