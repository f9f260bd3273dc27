"""One Parquet file from the row groups of others, which are copied as bytes and never decoded.

pyarrow cannot do this. A row group may lie anywhere in a file, so only its offsets in the footer
change. The footer is in Thrift's compact protocol, and parquet.thrift numbers its fields.

Decoding a long footer each night would cost more than all else. So a spliced file lists its row
groups again just before the footer, where readers do not look, each still encoded.
"""

import io
import json
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from avlflow.files import atomic
from avlflow.tables import with_metadata, write_table

Struct = dict[int, list[Any]]  # by field: its type and value. An integer is held as twice its value
_TRUE, _FALSE, _BYTE, _I64, _DOUBLE, _BINARY, _LIST, _STRUCT = 1, 2, 3, 6, 7, 8, 9, 12
_FILE_ROWS, _ROW_GROUPS = 3, 4
_COLUMNS, _ROWS = 1, 3
_CHUNK_OFFSET, _CHUNK = 2, 3
_SIZE, _PAGE_OFFSETS, _STATISTICS = 7, (9, 11), 12
_MAGIC, _LISTED = b"PAR1", b"\xa7RG\xd1"


class RowGroup(NamedTuple):
    """Where it lies in its file, and its entry in the footer."""

    start: int
    size: int
    rows: int
    entry: bytes


def splice(
    path: Path, groups: Iterable[tuple[Path, int]], schema: pa.Schema, **metadata: Any
) -> None:
    """`write_table` for some files' row groups. One that lacks a column gets it, empty."""
    empty = io.BytesIO()
    pq.ParquetWriter(empty, with_metadata(schema, **metadata)).close()
    footer, copied = _read(iter(_before(empty, empty.tell() - 4)), _STRUCT), []

    @lru_cache(4)
    def opened(source: Path) -> tuple[pq.ParquetFile, bool, list[RowGroup]]:
        file = pq.ParquetFile(source)
        return file, file.schema_arrow.equals(schema), _row_groups(source)

    with atomic(path) as scratch, scratch.open("wb") as out:
        out.write(_MAGIC)
        for source, number in groups:
            file, alike, own = opened(source)
            if alike:
                copied.append(_copy(source, own[number], out))
            else:
                copied += _widened(file.read_row_group(number), schema, scratch, out)
        footer[_ROW_GROUPS][1] = _STRUCT, [group.entry for group in copied]
        footer[_FILE_ROWS][1] = 2 * sum(group.rows for group in copied)
        listed = json.dumps([[*group[:3], group.entry.hex()] for group in copied]).encode()
        for block, mark in ((listed, _LISTED), (_encoded(footer), _MAGIC)):
            out.write(block + len(block).to_bytes(4, "little") + mark)


def common_schema(schemas: Iterable[pa.Schema]) -> pa.Schema:
    """Every column that any of them has."""
    return pa.schema({field.name: field.type for schema in schemas for field in schema})


def _widened(table: pa.Table, schema: pa.Schema, beside: Path, out: BinaryIO) -> list[RowGroup]:
    held = dict(zip(table.column_names, table.columns, strict=True))
    columns = [held.get(field.name, pa.nulls(len(table), field.type)) for field in schema]
    write_table(wide := beside.with_name(f"{beside.name}.wide"), pa.table(columns, schema))
    copied = [_copy(wide, group, out) for group in _row_groups(wide)]
    wide.unlink()
    return copied


def _copy(source: Path, group: RowGroup, out: BinaryIO) -> RowGroup:
    shift = out.tell() - group.start
    with source.open("rb") as raw:
        raw.seek(group.start)
        out.write(raw.read(group.size))
    return _moved(_read(iter(group.entry), _STRUCT), shift) if shift else group


def _moved(group: Struct, shift: int = 0) -> RowGroup:
    """Without the optional fields that say where it was, or that point outside it."""
    chunks = [chunk[_CHUNK][1] for chunk in group[_COLUMNS][1][1]]
    offsets = [chunk[n] for chunk in chunks for n in _PAGE_OFFSETS if n in chunk]
    for offset in offsets:
        offset[1] += 2 * shift
    kept = [{n: field for n, field in chunk.items() if n <= _STATISTICS} for chunk in chunks]
    columns = [{_CHUNK_OFFSET: [_I64, 0], _CHUNK: [_STRUCT, chunk]} for chunk in kept]
    entry = {n: field for n, field in group.items() if n <= _ROWS}
    entry[_COLUMNS] = [_LIST, (_STRUCT, columns)]
    start, size = min(offset for _, offset in offsets), sum(chunk[_SIZE][1] for chunk in chunks)
    return RowGroup(start // 2, size // 2, group[_ROWS][1] // 2, _encoded(entry))


def _row_groups(path: Path) -> list[RowGroup]:
    with path.open("rb") as file:
        footer = _before(file, end := path.stat().st_size - 4)
        end = file.seek(end - 8 - len(footer))
        if file.read(len(_MAGIC)) == _LISTED:
            listed = json.loads(_before(file, end))
            return [
                RowGroup(start, size, n, bytes.fromhex(entry)) for start, size, n, entry in listed
            ]
    return [_moved(group) for group in _read(iter(footer), _STRUCT)[_ROW_GROUPS][1][1]]


def _before(file: BinaryIO, end: int) -> bytes:
    """The block whose length stands in the four bytes before a place."""
    file.seek(end - 4)
    size = int.from_bytes(file.read(4), "little")
    file.seek(end - 4 - size)
    return file.read(size)


def _encoded(struct: Struct) -> bytes:
    _write(out := bytearray(), _STRUCT, struct)
    return bytes(out)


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
    if isinstance(value, bytes):  # which may be a struct that is encoded already
        if kind == _BINARY:
            _write(out, _I64, len(value))
        out += value
    elif kind == _STRUCT:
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
    else:
        while value > 127:
            out.append(value & 127 | 128)
            value >>= 7
        out.append(value)
