"""What has to be known of a workbook before its reader is let loose on it."""

import io
import re
import zipfile
from collections.abc import Iterator

from avlflow.errors import InputError
from avlflow.pings import limits

_CELL = re.compile(rb'(<(?:\w+:)?c\b[^>]*?\br=")([A-Z]{1,3})(\d+)"')
_FAR = re.compile(rb'r="(?:[A-Z]{2,3}\d|[A-Z]\d{6})')  # past column Z, or row 99,999
_SMALL = 3_000_000  # cells, at 32 bytes each
_MOST = 100_000_000
# The record of an .xls that chooses the date system, and the one that always follows it.
_XLS_1904 = b"\x22\x00\x02\x00\x01\x00\x0e\x00\x02\x00"


def counts_from_1904(data: bytes) -> bool:
    """Whether a workbook's serial days count from 1904, as on old Macs."""
    if not zipfile.is_zipfile(io.BytesIO(data)):
        return _XLS_1904 in data
    with zipfile.ZipFile(io.BytesIO(data)) as book:
        about = book.read("xl/workbook.xml") if "xl/workbook.xml" in book.namelist() else b""
    return bool(re.search(rb"date1904=.(1|true)", about))


def without_gaps(name: str, data: bytes) -> bytes:
    """A workbook with its empty rows and columns closed up, if they would fill the memory.

    The reader lays out the whole rectangle around a worksheet's cells, so that one stray cell far
    to the right or below costs gigabytes.
    """
    if not zipfile.is_zipfile(io.BytesIO(data)):
        return data
    with zipfile.ZipFile(io.BytesIO(data)) as book:
        sheets = (part for part in book.namelist() if re.fullmatch(r"xl/worksheets/[^/]+", part))
        moves = {part: found for part in sheets if (found := _moves(name, book, part))}
        if not moves:
            return data
        with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, True, 1) as copy:
            for part in book.namelist():
                with copy.open(part, "w") as target:
                    for block in _blocks(book, part):
                        target.write(_moved(block, moves[part]) if part in moves else block)
    return packed.getvalue()


def _moves(name: str, book: zipfile.ZipFile, part: str) -> dict[bytes, bytes]:
    """The new name of each column and row that has a cell; nothing if they may stay."""
    if not any(map(_FAR.search, _blocks(book, part))):
        return {}
    columns, rows = set[bytes](), set[bytes]()
    for block in _blocks(book, part):
        for _, column, row in _CELL.findall(block):
            columns.add(column)
            rows.add(row)
    used = len(columns) * len(rows)
    if len(columns) > limits.COLUMNS or used > _MOST:
        raise InputError(
            f"{name} has cells in {len(columns):,} columns and {len(rows):,} rows, which is past "
            "the limit; clear those outside the table, or export the pings as CSV."
        )
    across, down = sorted(columns, key=_number), sorted(rows, key=int)
    if not used or _number(across[-1]) * int(down[-1]) <= max(_SMALL, 1.5 * used):
        return {}
    moves = {column: _letters(number) for number, column in enumerate(across, 1)}
    return moves | {row: b"%d" % number for number, row in enumerate(down, 1)}


def _moved(block: bytes, moves: dict[bytes, bytes]) -> bytes:
    return _CELL.sub(lambda cell: cell[1] + moves[cell[2]] + moves[cell[3]] + b'"', block)


def _blocks(book: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    """A part of the workbook, cut only between tags."""
    rest = b""
    with book.open(part) as stream:
        while block := stream.read(limits.MB):
            head, bracket, rest = (rest + block).rpartition(b">")
            yield head + bracket
    yield rest


def _number(letters: bytes) -> int:
    return _number(letters[:-1]) * 26 + letters[-1] - 64 if letters else 0


def _letters(number: int) -> bytes:
    return _letters((number - 1) // 26) + bytes([65 + (number - 1) % 26]) if number else b""
