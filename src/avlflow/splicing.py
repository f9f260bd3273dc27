"""One Parquet file from the row groups of others, which are copied as bytes and never decoded.

pyarrow cannot do this. A row group may lie anywhere in a file, so only its offsets in the footer
change. The footer is in Thrift's compact protocol, and parquet.thrift numbers its fields.
"""

import io
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO

import pyarrow as pa
import pyarrow.parquet as pq

from avlflow.files import atomic
from avlflow.tables import with_metadata, write_table

Struct = dict[int, list[Any]]  # by field: its type and value. An integer is held as twice its value
_TRUE, _FALSE, _BYTE, _I64, _DOUBLE, _BINARY, _LIST, _STRUCT = 1, 2, 3, 6, 7, 8, 9, 12
_FILE_ROWS, _ROW_GROUPS = 3, 4
_COLUMNS, _ROWS, _GROUP_OFFSET, _ORDINAL = 1, 3, 5, 7
_CHUNK_OFFSET, _CHUNK = 2, 3
_SIZE, _PAGE_OFFSETS, _STATISTICS = 7, (9, 11), 12
_MAGIC = b"PAR1"


def splice(
    path: Path, groups: Iterable[tuple[Path, int]], schema: pa.Schema, **metadata: Any
) -> None:
    """`write_table` for some files' row groups. One that lacks a column gets it, empty."""
    empty = io.BytesIO()
    pq.ParquetWriter(empty, with_metadata(schema, **metadata)).close()
    footer, copied = _footer(empty), []

    @lru_cache(4)
    def opened(source: Path) -> tuple[pq.ParquetFile, bool, list[Struct]]:
        file = pq.ParquetFile(source)
        with source.open("rb") as raw:
            return file, file.schema_arrow.equals(schema), _footer(raw)[_ROW_GROUPS][1][1]

    with atomic(path) as scratch, scratch.open("wb") as out:
        out.write(_MAGIC)
        for source, number in groups:
            file, alike, own = opened(source)
            if alike:
                copied.append(_copy(source, own[number], out))
            else:
                copied += _widened(file.read_row_group(number), schema, scratch, out)
        footer[_ROW_GROUPS][1] = _STRUCT, copied
        footer[_FILE_ROWS][1] = sum(group[_ROWS][1] for group in copied)
        _write(encoded := bytearray(), _STRUCT, footer)
        out.write(encoded + len(encoded).to_bytes(4, "little") + _MAGIC)


def common_schema(schemas: Iterable[pa.Schema]) -> pa.Schema:
    """Every column that any of them has."""
    return pa.schema({field.name: field.type for schema in schemas for field in schema})


def _widened(table: pa.Table, schema: pa.Schema, beside: Path, out: BinaryIO) -> list[Struct]:
    held = dict(zip(table.column_names, table.columns, strict=True))
    columns = [held.get(field.name, pa.nulls(len(table), field.type)) for field in schema]
    write_table(wide := beside.with_name(f"{beside.name}.wide"), pa.table(columns, schema))
    with wide.open("rb") as raw:
        copied = [_copy(wide, group, out) for group in _footer(raw)[_ROW_GROUPS][1][1]]
    wide.unlink()
    return copied


def _copy(source: Path, group: Struct, out: BinaryIO) -> Struct:
    chunks = group[_COLUMNS][1][1]
    offsets = [c[_CHUNK][1][n] for c in chunks for n in _PAGE_OFFSETS if n in c[_CHUNK][1]]
    start = min(offset for _, offset in offsets) // 2
    shift = 2 * (out.tell() - start)
    with source.open("rb") as raw:
        raw.seek(start)
        out.write(raw.read(sum(chunk[_CHUNK][1][_SIZE][1] for chunk in chunks) // 2))
    for offset in offsets:
        offset[1] += shift
    for chunk in chunks:
        own = {n: field for n, field in chunk[_CHUNK][1].items() if n <= _STATISTICS}
        # The rest is optional. It points at indexes outside the chunk, or only slows the next copy.
        chunk.clear()
        chunk.update({_CHUNK_OFFSET: [_I64, 0], _CHUNK: [_STRUCT, own]})
    return {n: field for n, field in group.items() if n not in (_GROUP_OFFSET, _ORDINAL)}


def _footer(file: BinaryIO) -> Struct:
    file.seek(-8, io.SEEK_END)
    size = int.from_bytes(file.read(4), "little")
    file.seek(-8 - size, io.SEEK_END)
    footer: Struct = _read(iter(file.read(size)), _STRUCT)
    return footer


def _read(data: Iterator[int], kind: int) -> Any:
    if kind == _STRUCT:
        fields, number = {}, 0
        while head := next(data):
            number = number + (head >> 4) if head >> 4 else _read(data, _I64) // 2
            fields[number] = [head & 15, None if head & 15 <= _FALSE else _read(data, head & 15)]
        return fields
    if kind == _LIST:
        count, kind = divmod(next(data), 16)
        return kind, [_read(data, kind) for _ in range(_read(data, _I64) if count == 15 else count)]
    if kind in (_TRUE, _FALSE, _BYTE, _DOUBLE, _BINARY):
        return bytes(islice(data, _read(data, _I64) if kind == _BINARY else 1 + 7 * (kind > _BYTE)))
    value = shift = 0
    while (byte := next(data)) > 127:
        value, shift = value | (byte & 127) << shift, shift + 7
    return value | byte << shift


def _write(out: bytearray, kind: int, value: Any) -> None:
    if kind == _STRUCT:
        for number, (own, field) in value.items():
            out += bytes((own, 2 * number))
            if own > _FALSE:
                _write(out, own, field)
        out.append(0)
    elif kind == _LIST:
        out.append(0xF0 | value[0])
        _write(out, _I64, len(value[1]))
        for item in value[1]:
            _write(out, value[0], item)
    elif isinstance(value, bytes):
        if kind == _BINARY:
            _write(out, _I64, len(value))
        out += value
    else:
        while value > 127:
            out.append(value & 127 | 128)
            value >>= 7
        out.append(value)
