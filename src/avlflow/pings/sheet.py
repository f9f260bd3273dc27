"""What every file format is turned into: a table whose columns have not been interpreted yet."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import pyarrow as pa

from avlflow.errors import InputError

SAMPLE_ROWS = 2000
SERIAL_1970 = 25569
Columns = dict[str, str]  # from a role to the name of its column


class NoPingsError(InputError):
    """A file holds something other than pings. In a folder or archive it is skipped, and listed."""


class EmptyFileError(NoPingsError):
    """A file holds no rows."""


@dataclass(frozen=True)
class Sheet:
    """One table of a file, with a sample from which to find its columns."""

    source: str
    layout: dict[str, str | bool]  # the format, and for text its encoding, separator and header
    sample: pa.Table  # some rows of every column
    # All rows of the named columns, a batch at a time; call once.
    read: Callable[[list[str]], Iterator[pa.Table]]
    # Rows that `read` could not split into columns.
    left_out: Counter[str] = field(default_factory=Counter)
    serial_1970: int = SERIAL_1970  # the number that a spreadsheet gives 1 January 1970
