"""Cells of any type as text, numbers and identifiers."""

import unicodedata

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from avlflow.arrays import Floats, Ints
from avlflow.errors import InputError
from avlflow.pings import limits

_MISSING = pa.array(["", "null", "NULL", "Null", "nan", "NaN", "None", "N/A", "n/a", "#N/A", "\\N", "<NA>"])
_NUMBER = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"


def flat(column: pa.Array | pa.ChunkedArray) -> pa.Array:
    array = column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column
    return array.dictionary_decode() if pa.types.is_dictionary(array.type) else array


def texts(column: pa.Array | pa.ChunkedArray) -> pa.Array:
    """Cells as trimmed text, with the empty string for every way of writing "missing"."""
    try:
        text = pc.utf8_trim_whitespace(flat(column).cast(pa.string())).fill_null("")
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):  # lists, or bytes that are not text
        return pa.repeat("", len(column))
    return pc.if_else(pc.is_in(text, _MISSING), "", text)


def filled(column: pa.Array | pa.ChunkedArray) -> int:
    return int(pc.sum(pc.not_equal(texts(column), ""), min_count=0).as_py())


def numbers(column: pa.Array | pa.ChunkedArray) -> Floats:
    """Cells as numbers, NaN where they are not. Decimal commas and grouped thousands are understood."""
    array = flat(column)
    try:
        values = array.cast(pa.float64(), safe=False)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        text = texts(array)
        if not pc.all(pc.match_substring_regex(text, r"^[-\d]*\.?\d*$")).as_py():
            text = _with_decimal_points(text)
        values = pc.if_else(pc.match_substring_regex(text, _NUMBER), text, None).cast(pa.float64())
    result = np.array(values.to_numpy(zero_copy_only=False))
    result[np.isinf(result)] = np.nan
    return result


def _with_decimal_points(text: pa.Array) -> pa.Array:
    text = pc.replace_substring_regex(pc.replace_substring(text, "\u2212", "-"), "^=|[\\s'\"\u2019\xa0\u202f°]", "")
    text = pc.replace_substring_regex(text, r"^([\d.,]+)[SW]$", r"-\1")
    text = pc.replace_substring_regex(text, r"^([\d.,]+)[NE]$", r"\1")
    for group, point in (",.", ".,"):
        # 1,234.5 and 1,234,567 show what the comma is for, unless they are a few damaged cells among decimals.
        proofs = _count(text, rf"^-?\d{{1,3}}([{group}]\d{{3}})+([{point}]\d+|[{group}]\d{{3}})$")
        if proofs > _count(text, rf"[{group}](\d\d?|\d{{4,}})$"):
            return pc.replace_substring(pc.replace_substring(text, group, ""), point, ".")
    return pc.replace_substring(text, ",", ".")


def _count(text: pa.Array, pattern: str) -> int:
    return int(pc.sum(pc.match_substring_regex(text, pattern), min_count=0).as_py())


def identifiers(column: pa.Array | pa.ChunkedArray) -> tuple[list[str], Ints]:
    """The distinct identifiers in a column, and which each row has. Leading zeros are kept."""
    encoded = flat(column)
    floats = pa.types.is_floating(encoded.type)  # whole numbers, made floats by a missing value
    encoded = (encoded if floats or pa.types.is_integer(encoded.type) else texts(encoded)).dictionary_encode("encode")
    distinct = pa.array([f"{x:.15g}" for x in numbers(encoded.dictionary)]) if floats else encoded.dictionary
    names = pc.replace_substring_regex(texts(distinct), r"""^(?:'|="?)?(\d+)(?:[.,]0+)?"?$""", r"\1")
    return [unicodedata.normalize("NFC", name) for name in names.to_pylist()], np.asarray(encoded.indices)


class Numbering:
    """Gives each identifier a small number that holds across batches and files. Missing is number 0."""

    def __init__(self, kind: str, limited: bool = True) -> None:
        self.kind, self.limited, self.number = kind, limited, {"": 0}

    def __call__(self, names: list[str], which: Ints) -> Ints:
        known = np.array([self.number.setdefault(name, len(self.number)) for name in names], np.int32)
        if self.limited and len(self.number) > limits.IDENTIFIERS:
            raise InputError(
                f"The input has over {limits.IDENTIFIERS:,} different {self.kind}s, which is past the limit; "
                f"name the right column with --column {self.kind}=NAME."
            )
        return known[which]
