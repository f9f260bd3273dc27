"""Cells of any type as text, numbers and identifiers."""

import unicodedata
from datetime import timedelta

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from avlflow.arrays import Floats, Ints
from avlflow.errors import InputError
from avlflow.pings import limits

_MISSING = pa.array(
    ["", "NA", "null", "NULL", "Null", "nan", "NaN", "None", "N/A", "n/a", "#N/A", "\\N", "<NA>"]
)
_SEXAGESIMAL = (
    r"^(?P<before>[-NSEW]?) ?(?P<d>\d+) ?[°º] ?(?P<m>[\d.,]+) ?['′’]? ?"
    r"(?P<s>[\d.,]*)[\"″”' ]*(?P<after>[NSEW]?)$"
)
_NUMBER = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"
_WHOLE_NUMBER = r"""^(?:'|="?)?(\d+)(?:[.,]0+)?"?$"""  # also as spreadsheets write it


def flat(column: pa.Array | pa.ChunkedArray) -> pa.Array:
    """A column in one chunk, and without dictionary encoding."""
    array = column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column
    return array.dictionary_decode() if pa.types.is_dictionary(array.type) else array


def texts(column: pa.Array | pa.ChunkedArray, literal: bool = False) -> pa.Array:
    """Cells as trimmed text. Unless `literal`, every way of writing "missing" becomes empty."""
    try:
        text = pc.utf8_trim_whitespace(flat(column).cast(pa.string())).fill_null("")
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):  # lists, or bytes that are not text
        return pa.repeat("", len(column))
    return text if literal else pc.if_else(pc.is_in(text, _MISSING), "", text)


def filled(column: pa.Array | pa.ChunkedArray) -> int:
    """How many cells are not missing."""
    return int(pc.sum(pc.not_equal(texts(column), ""), min_count=0).as_py())


def describe(table: pa.Table, name: str) -> str:
    """A phrase that shows what a column holds."""
    for cell in table[name].slice(0, 2000).to_pylist():
        if cell is not None and str(cell).strip():
            return f"column {name} holds, for example, '{str(cell)[:60]}'"
    return f"column {name} is empty"


def numbers(column: pa.Array | pa.ChunkedArray) -> Floats:
    """Cells as numbers, else NaN. Decimal commas and grouped thousands are understood."""
    array = flat(column)
    try:
        values = array.cast(pa.float64(), safe=False)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        text = written = texts(array)
        if not pc.all(pc.match_substring_regex(text, r"^[-\d]*\.?\d*$")).as_py():
            text = _with_decimal_points(text)
        values = pc.if_else(pc.match_substring_regex(text, _NUMBER), text, None).cast(pa.float64())
        if _count(written, "[°º] ?[0-9]"):
            values = pc.coalesce(_from_sexagesimal(written), values)
    result = np.array(values.to_numpy(zero_copy_only=False))
    result[np.isinf(result)] = np.nan
    return result


def _from_sexagesimal(text: pa.Array) -> pa.Array:
    """Degrees from such as 52°30'15"N; null from anything else."""
    before, degrees, minutes, seconds, after = pc.extract_regex(text, _SEXAGESIMAL).flatten()
    size = numbers(degrees) + numbers(minutes) / 60 + np.nan_to_num(numbers(seconds)) / 3600
    sides = pc.binary_join_element_wise(before, after, "")
    negative = np.asarray(pc.match_substring_regex(sides, "[-SW]").fill_null(False))
    return pa.array(np.where(negative, -size, size), from_pandas=True)


def _with_decimal_points(text: pa.Array) -> pa.Array:
    text = pc.replace_substring(text, "\u2212", "-")
    text = pc.replace_substring_regex(text, "^=|[\\s'\"\u2019\xa0\u202f°]", "")
    text = pc.replace_substring_regex(text, r"^([\d.,]+)[SW]$", r"-\1")
    text = pc.replace_substring_regex(text, r"^([\d.,]+)[NE]$", r"\1")
    for group, point in (",.", ".,"):
        # 1,234.5 and 1,234,567 show what the comma is for,
        # unless they are a few damaged cells among decimals.
        proofs = _count(text, rf"^-?\d{{1,3}}([{group}]\d{{3}})+([{point}]\d+|[{group}]\d{{3}})$")
        if proofs > _count(text, rf"[{group}](\d\d?|\d{{4,}})$"):
            return pc.replace_substring(pc.replace_substring(text, group, ""), point, ".")
    return pc.replace_substring(text, ",", ".")


def _count(text: pa.Array, pattern: str) -> int:
    return int(pc.sum(pc.match_substring_regex(text, pattern), min_count=0).as_py())


def identifiers(
    column: pa.Array | pa.ChunkedArray, literal: bool = False
) -> tuple[list[str], Ints]:
    """The distinct identifiers in a column, and which each row has. Leading zeros are kept."""
    encoded = column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column
    if pa.types.is_dictionary(encoded.type) and len(encoded.dictionary) < len(encoded):
        missing = pa.nulls(1, encoded.type.value_type)
        names, which = identifiers(pa.concat_arrays([encoded.dictionary, missing]), literal)
        return names, which[np.asarray(encoded.indices.cast(pa.int32()).fill_null(-1))]
    encoded = flat(encoded)
    floats = pa.types.is_floating(encoded.type)  # whole numbers, made floats by a missing value
    is_text = encoded.type in (pa.string(), pa.large_string())
    simple = floats or is_text or pa.types.is_integer(encoded.type)
    encoded = (encoded if simple else texts(encoded, literal)).dictionary_encode("encode")
    distinct = encoded.dictionary
    if floats:
        distinct = pa.array([f"{x:.15g}" for x in numbers(distinct)])
    cleaned = pc.replace_substring_regex(
        texts(distinct, literal and not floats), _WHOLE_NUMBER, r"\1"
    )
    names = cleaned.to_pylist()
    if not pc.all(pc.string_is_ascii(cleaned)).as_py():
        names = [unicodedata.normalize("NFC", name) for name in names]
    return names, np.asarray(encoded.indices)


def combinations(
    table: pa.Table, names: list[str | None], literal: bool = False
) -> tuple[list[tuple[str, ...]], Ints]:
    """`identifiers` for several columns at once. None stands for a column of empty cells."""
    which: Ints = np.zeros(table.num_rows, np.int64)
    first, columns = which[:1], []
    for name in names:
        words, index = (
            identifiers(table[name], literal) if name else ([""], np.zeros(table.num_rows, int))
        )
        if name:
            _, first, which = np.unique(which * len(words) + index, True, True)
        columns.append((np.array(words, object), index))
    return list(zip(*(words[index[first]] for words, index in columns), strict=True)), which


def clock_text(since_midnight: timedelta) -> str:
    """A time of the service day, such as 25:10:00.000."""
    minutes, seconds = divmod(since_midnight.total_seconds(), 60)
    return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"


class Numbering:
    """Gives each identifier a small number that holds across batches and files. Missing is 0."""

    def __init__(self, kind: str, limited: bool = True) -> None:
        self.kind = kind
        self.limited = limited
        self.number = {"": 0}

    def __call__(self, names: list[str], which: Ints) -> Ints:
        known = [self.number.setdefault(name, len(self.number)) for name in names]
        if self.limited and len(self.number) > limits.IDENTIFIERS:
            raise InputError(
                f"The input has over {limits.IDENTIFIERS:,} different {self.kind}s, which is past "
                f"the limit; name the right column with --column {self.kind}=NAME."
            )
        return np.array(known, np.int32)[which]
