"""Parquet files: the format version, metadata, and times."""

import itertools
import json
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from avlflow.arrays import Floats
from avlflow.errors import InputError
from avlflow.files import atomic

FORMAT = 1
TIMESTAMP = pa.timestamp("ms", tz="UTC")

# What the running workflow step wants every table to carry, such as its provenance.
stamp: ContextVar[Mapping[str, Any]] = ContextVar("stamp")


def write_table(path: str | Path, columns: pa.Table | Mapping[str, Any], **metadata: Any) -> None:
    """Write columns, with JSON metadata under the key `avlflow`."""
    table = columns if isinstance(columns, pa.Table) else pa.table(dict(columns))
    write_parts(path, iter([table]), **metadata)


def write_parts(path: str | Path, parts: Iterator[pa.Table], **metadata: Any) -> None:
    """`write_table` for a table that need not fit in memory."""
    first = next(parts)
    schema = with_metadata(first.schema, **metadata)
    # Looking for repeats among measurements is slow, and finds too few to pay.
    texts = [field.name for field in schema if _is_text(field.type)]
    with (
        atomic(path) as scratch,
        pq.ParquetWriter(scratch, schema, compression="zstd", use_dictionary=texts) as writer,
    ):
        for part in itertools.chain([first], parts):
            writer.write_table(part)


def with_metadata(schema: pa.Schema, **metadata: Any) -> pa.Schema:
    """The schema of a file that is to carry these, its format and the running step's stamp."""
    about = {"format": FORMAT, **stamp.get({}), **metadata}
    return schema.with_metadata({"avlflow": json.dumps(about)})


def _is_text(kind: pa.DataType) -> bool:
    return pa.types.is_dictionary(kind) or pa.types.is_string(kind)


def read_table(path: str | Path, columns: list[str] | None = None) -> pa.Table:
    with pq.ParquetFile(path) as file:
        metadata_of(file.schema_arrow, path)
        return file.read(columns, use_threads=False)


def read_metadata(path: str | Path) -> dict[str, Any]:
    """What `write_table` stored beside the columns."""
    return metadata_of(pq.read_schema(path), path)


def metadata_of(schema: pa.Schema, path: str | Path) -> dict[str, Any]:
    about: dict[str, Any] = json.loads((schema.metadata or {}).get(b"avlflow", "{}"))
    if about.get("format", FORMAT) > FORMAT:
        raise InputError(
            f"{path} has format {about['format']}, from a newer avlflow; upgrade to read it."
        )
    return about


def timestamps(seconds: Floats) -> pa.Array:
    """Seconds since 1970 as a UTC timestamp column."""
    return pa.array(np.round(np.asarray(seconds) * 1000).astype(np.int64), TIMESTAMP)


def seconds(column: pa.Array | pa.ChunkedArray) -> Floats:
    """A timestamp column as seconds since 1970."""
    return np.asarray(column.cast(TIMESTAMP).cast(pa.int64())) / 1000.0
