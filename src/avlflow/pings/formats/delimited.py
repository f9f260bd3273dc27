"""CSV and its relatives, as people save them."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from avlflow.errors import InputError
from avlflow.pings import limits
from avlflow.pings.settings import DatasetSettings
from avlflow.pings.sheet import SAMPLE_ROWS, EmptyFileError, NoPingsError, Sheet

MALFORMED = "wrong number of fields"
CUT_SHORT = "last line cut short"
REPEATED_HEADER = "repeated header"
_SEPARATORS = "\t;|, "  # ties go to the first, because commas are also decimal marks
_NUMERIC = re.compile(r"[-+]?\d[-+\d.,:/ TZeE]*")
_FIRST_LINES = 200


@dataclass(frozen=True)
class _Dialect:
    separator: str
    names: list[str]
    header: list[str] | None  # as written
    trims: bool = False  # whether a short row is sure to have only left off empty fields
    strict: bool = False  # whether quotation marks that are left after parsing belong to the text


def delimited_sheet(
    name: str, blocks: Iterator[bytes], settings: DatasetSettings, layout: dict
) -> Sheet:
    """The table in blocks of UTF-8 text. How it is written is added to `layout`."""
    blocks = _whole_lines(name, blocks)
    first = b""
    for block in blocks:
        first = (first + block).lstrip(b"\n")
        if len(first) >= limits.MB:
            break
    lines = first.split(b"\n", _FIRST_LINES)
    dialect, start = _find_dialect(name, [line.decode() for line in lines[:_FIRST_LINES]], settings)
    body = b"\n".join(lines[start:])
    sample = _parse(_spread(body), dialect, dialect.names, Counter())
    if sample.num_rows == 0:
        raise EmptyFileError(f"{name} has a header but no rows.")
    has_header = dialect.header is not None
    layout.update(format="delimited text", separator=dialect.separator, header=has_header)
    left_out: Counter[str] = Counter()

    def read(columns: list[str]) -> Iterator[pa.Table]:
        for block in chain([body], blocks):
            complete, _, last = block.rpartition(b"\n")
            closes_field = last.count(b'"') % 2 and complete.count(b'"') % 2
            if last and not closes_field and _is_cut_short(last.decode(), dialect, sample, columns):
                block, left_out[CUT_SHORT] = complete, 1
            yield _parse(block, dialect, columns, left_out)

    return Sheet(name, layout, sample.slice(0, SAMPLE_ROWS), read, left_out)


def standard_sheet(name: str, blocks: Iterator[bytes]) -> Sheet:
    """A table that a standard lays out, with names on line 1. Only the separator may differ."""
    blocks = _whole_lines(name, chain(blocks, [b"\n"]))
    top, _, body = next(filter(bytes.strip, blocks), b"").lstrip().partition(b"\n")
    if top.lower().startswith(b"sep="):
        top, _, body = body.partition(b"\n")
    separator = max(",;\t|", key=top.decode().count)  # a spreadsheet may have saved it
    header = _fields(top.decode(), separator)
    if not (body := body if body.strip() else next(filter(bytes.strip, blocks), b"")):
        raise EmptyFileError(f"{name} has no rows.")
    dialect = _Dialect(
        separator, _unique_names(header, len(header)), header, trims=True, strict=True
    )
    left_out = Counter[str]()

    def read(columns: list[str]) -> Iterator[pa.Table]:
        for block in filter(None, chain([body], blocks)):
            yield _parse(block, dialect, columns, left_out)

    start = b"\n".join(body.split(b"\n", _FIRST_LINES)[:_FIRST_LINES])
    sample = _parse(start, dialect, dialect.names, Counter())
    return Sheet(name, {"format": "delimited text"}, sample, read, left_out)


def _whole_lines(name: str, blocks: Iterator[bytes]) -> Iterator[bytes]:
    """Blocks that end where a row does; the file's last line follows alone if nothing ends it."""
    rest = b""
    for block in blocks:
        block = rest + block
        _refuse_long_lines(name, block)
        block = block.replace(b"\x00", b"")  # a logger that crashes leaves zero bytes
        end = block.rfind(b"\n") + 1
        opening = block.rfind(b'"', max(0, end - 4095), end)
        if opening >= 0 and block.count(b'"', 0, end) % 2:
            end = block.rfind(b"\n", 0, opening) + 1  # do not cut inside a quoted field
        rest = block[end:]
        yield block[:end]
    yield rest


def _refuse_long_lines(name: str, block: bytes) -> None:
    start = 0
    while len(block) - start > limits.LINE_BYTES:
        start = block.rfind(b"\n", start, start + limits.LINE_BYTES + 1) + 1
        if start == 0:
            raise NoPingsError(
                f"{name} has a line longer than the limit of 1 MB, so it is not a table of pings."
            )


def _spread(body: bytes) -> bytes:
    """Lines from all over a block, since a file's first rows may be of one parked bus."""
    lines = body.split(b"\n")
    if len(lines) > 20 and lines[-1]:
        lines.pop()  # it may be cut short
    if any(line.count(b'"') % 2 for line in lines[:SAMPLE_ROWS]):
        return b"\n".join(lines[:SAMPLE_ROWS])
    return b"\n".join(lines[:: len(lines) // SAMPLE_ROWS + 1])


def _fields(line: str, separator: str) -> list[str]:
    line = " ".join(line.split()) if separator == " " else line
    try:
        reader = csv.reader([line], delimiter=separator, skipinitialspace=True)
        return [field.strip() for field in next(reader, [])]
    except csv.Error:
        return line.split(separator)


def _find_dialect(name: str, lines: list[str], settings: DatasetSettings) -> tuple[_Dialect, int]:
    """The dialect, and the line on which the rows start."""
    fewest = settings.fewest_numbers
    separator = settings.separator or max(
        _SEPARATORS, key=lambda mark: _regularity(lines, mark, fewest + 1)
    )
    rows = {
        i: _fields(line, separator)
        for i, line in enumerate(lines)
        if not line.lower().startswith("sep=")
    }
    rows = {i: row for i, row in rows.items() if any(row)}
    if not rows:
        raise EmptyFileError(f"{name} is empty.")
    width = Counter(len(row) for row in reversed(rows.values())).most_common(1)[0][0]
    if width > limits.COLUMNS:
        raise InputError(
            f"{name} has {width:,} columns, which is past the limit of {limits.COLUMNS:,}."
        )
    # A ping has at least two numbers, a header none; a title fills few cells.
    numbers = {i: sum(bool(_NUMERIC.fullmatch(cell)) for cell in row) for i, row in rows.items()}
    filled = {i: sum(map(bool, row)) for i, row in rows.items()}
    wide = [i for i in rows if filled[i] >= min(fewest + 1, max(filled.values()))]
    data = next((i for i in wide if numbers[i] >= fewest), wide[0] + 1)
    above = [i for i in wide if i < data and 2 * len(rows[i]) > width]
    if settings.header is False or not (above or settings.header):
        return _Dialect(separator, [str(i + 1) for i in range(width)], None), min(data, wide[-1])

    def likeness_to_header(i: int) -> tuple[int, int, int]:
        # Of two equally full lines the second is units,
        # unless the first is prose that happens to have commas.
        spaces = sum(cell.count(" ") for cell in rows[i])
        return filled[i], -spaces, -i

    top = max(above, key=likeness_to_header, default=data)
    return _Dialect(separator, _unique_names(rows[top], width), rows[top]), top + 1


def _regularity(lines: list[str], separator: str, useful: int) -> tuple[bool, float]:
    """Whether a separator gives most lines one useful width, and for what share of lines."""
    widths = Counter(len(_fields(line, separator)) for line in lines if line.strip())
    width, count = widths.most_common(1)[0] if widths else (0, 0)
    share = count / max(widths.total(), 1)
    # Tabs and semicolons are rarely regular by accident; commas and spaces often are.
    return width >= useful, share + {",": 0, " ": -0.6}.get(separator, 0.3)


def _unique_names(header: list[str], width: int) -> list[str]:
    cells = header + [""] * (width - len(header))
    while len(cells) > width and not cells[-1]:
        cells.pop()
    names: list[str] = []
    for number, cell in enumerate(cells, 1):
        cell = cell.lstrip("# ")
        names.append(cell if cell and cell not in names else f"{cell} (column {number})".strip())
    return names


def _parse(block: bytes, dialect: _Dialect, columns: list[str], left_out: Counter[str]) -> pa.Table:
    if dialect.separator == " ":
        block = re.sub(rb"(?m)^ | $", b"", re.sub(rb"[ \t]+", b" ", block))
    if b'"' in block:
        block = _without_stray_quotes(block, dialect)
    try:
        table = _parse_regular(block, dialect, columns)
    except pa.ArrowInvalid:
        table = _parse_ragged(block, dialect, columns, left_out)
    if dialect.strict and b' "' in block:  # a space after the separator hides an opening quote
        unquoted = (
            pc.replace_substring_regex(cells, r'^ +"(.*)" *$', r"\1") for cells in table.columns
        )
        table = pa.table(list(unquoted), table.column_names)
    padding = " \t\xa0" if dialect.strict else ' \t"\xa0'
    table = pa.table({name: pc.utf8_trim(table[name], padding) for name in columns})
    written = dict(zip(dialect.names, dialect.header or [], strict=False))
    blank = _rows_equal(table, dict.fromkeys(columns, ""))
    header = {name: written.get(name, "") for name in columns}
    again = _rows_equal(table, header) if written else blank
    left_out[REPEATED_HEADER] += pc.sum(pc.and_not(again, blank), min_count=0).as_py()
    return table.filter(pc.invert(pc.or_(blank, again)))


def _parse_regular(block: bytes, dialect: _Dialect, columns: list[str]) -> pa.Table:
    """The quick way, which raises `pa.ArrowInvalid` if rows differ in width."""
    reading = pyarrow.csv.ReadOptions(
        column_names=dialect.names, use_threads=False, block_size=len(block) + 1
    )
    parsing = pyarrow.csv.ParseOptions(delimiter=dialect.separator, newlines_in_values=True)
    as_text = dict.fromkeys(columns, pa.string())
    converting = pyarrow.csv.ConvertOptions(include_columns=columns, column_types=as_text)
    return pyarrow.csv.read_csv(pa.BufferReader(block), reading, parsing, converting)


def _rows_equal(table: pa.Table, row: dict[str, str]) -> pa.ChunkedArray:
    same = None
    for name, value in row.items():
        equal = pc.equal(table[name], value)
        same = equal if same is None else pc.and_(same, equal)
        if not pc.any(same).as_py():
            break
    return same


def _without_stray_quotes(block: bytes, dialect: _Dialect) -> bytes:
    """An unclosed quote would swallow the rows after it. Among whole rows, none opens a field."""
    separator = dialect.separator.encode()
    full = len(dialect.names) - 1
    lines = block.split(b"\n")
    odd = [i for i, line in enumerate(lines) if line.count(b'"') % 2]
    for i in odd:
        if dialect.strict and separator + b'"' not in separator + lines[i]:
            continue  # in the midst of a name, where it opens nothing
        if min(line.count(separator) for line in lines[max(i - 1, 0) : i + 2] if line) >= full:
            lines[i] = lines[i].replace(b'"', b"")
    return b"\n".join(lines) if odd else block


def _parse_ragged(
    block: bytes, dialect: _Dialect, columns: list[str], left_out: Counter[str]
) -> pa.Table:
    """The slow way, for a block in which rows differ in width."""
    width = len(dialect.names)
    wanted = {name: dialect.names.index(name) for name in columns}
    csv.field_size_limit(max(csv.field_size_limit(), len(block)))
    reader = csv.reader(
        io.StringIO(block.decode()), delimiter=dialect.separator, skipinitialspace=True
    )
    rows = [row for row in reader if "".join(row).strip()]
    # Some writers leave off a row's last fields when empty;
    # only its being common tells that from a lost field.
    trims = sum(4 <= len(row) < width for row in rows) > max(2, 0.02 * len(rows))
    least = 1 if dialect.trims else 4 if trims else width
    good = [
        row + [""] * (width - len(row))
        for row in rows
        if len(row) >= least and not "".join(row[width:]).strip()
    ]
    left_out[MALFORMED] += len(rows) - len(good)
    return pa.table(
        {name: pa.array([row[i] for row in good], pa.string()) for name, i in wanted.items()}
    )


def _is_cut_short(line: str, dialect: _Dialect, sample: pa.Table, columns: list[str]) -> bool:
    """Whether an unended last line has lost part of a value. Many whole files end that way too."""
    fields = _fields(line, dialect.separator)
    if len(fields) != len(dialect.names) or dialect.names[-1] not in columns:
        return any(fields) and len(fields) < len(dialect.names)
    last = fields[-1]
    seen = set(sample[dialect.names[-1]].to_pylist())
    if last in seen:
        return False
    if 4 * len(seen) < sample.num_rows and any(value.startswith(last) for value in seen):
        return True
    shortest = min((len(value) for value in seen if value), default=0)
    slack = 1 if "." in last[-6:] else 0
    return len(last) < shortest - slack
