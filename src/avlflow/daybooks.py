"""Tables that grow by the day, and in which only the days that have changed are made again.

Each day is a page, under a key that stands for all that it was made from. A page whose key is
asked for again is taken from the last edition, so what a folder held before saves time and never
changes a result. Snakemake deletes a job's outputs before it starts, so that edition is kept in a
hidden folder, as a second link to the same file.
"""

import os
import shutil
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from avlflow.files import atomic
from avlflow.folders import BASELINE_FOLDER, KEPT
from avlflow.splicing import common_schema, splice
from avlflow.tables import metadata_of, write_table

About = dict[str, Any]
Made = tuple[Sequence[pa.Table | None], About]  # a day's rows for each book, and what else it gave


class Edition:
    """A file of pages."""

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        with pq.ParquetFile(path) as file:
            schema, footer = file.schema_arrow, file.metadata
        self.about, self.schema = metadata_of(schema, path), schema.remove_metadata()
        sizes = iter(enumerate(footer.row_group(n).num_rows for n in range(footer.num_row_groups)))
        self.pages = []
        for day in self.about["days"]:
            groups, rows = list[int](), 0
            while rows < day["rows"]:
                number, size = next(sizes)
                groups, rows = [*groups, number], rows + size
            self.pages.append(Page(self, groups, day))

    @cached_property
    def file(self) -> pq.ParquetFile:
        return pq.ParquetFile(self.path)


@dataclass(frozen=True)
class Page:
    """One day of a table."""

    edition: Edition
    groups: list[int]
    about: About  # its `date`, `key`, `rows` and `columns`, and what its maker added

    def table(self) -> pa.Table:
        return self.edition.file.read_row_groups(self.groups, self.about["columns"], False)


class Daybook:
    """A result that is being brought up to date. The baseline's may lend it pages."""

    def __init__(self, result: str | Path) -> None:
        self.result = Path(result)
        self.path = self.result.parent / KEPT / self.result.name
        self.pages: list[Page] = []
        self.known: dict[str, Page] = {}
        lender = self.result.parent / BASELINE_FOLDER / KEPT / self.result.name
        for path in (lender, *self._loose(), self.path):
            with suppress(OSError, ValueError, KeyError, StopIteration):  # missing, or damaged
                self.known |= {page.about["key"]: page for page in Edition(path).pages}

    def add(self, date: str, key: str, table: pa.Table | None, about: About) -> None:
        """A page is a file of its own until the book is bound, so a killed job keeps its days."""
        table = pa.table({}) if table is None else table
        own = {"date": date, "key": key, "rows": len(table), "columns": table.column_names}
        path = self.path.with_name(f"{key}.{self.path.name}")
        write_table(path, table, days=[own | about])
        self.known[key] = Edition(path).pages[0]

    def bind(self, **metadata: Any) -> None:
        """Make this edition the one that is kept."""
        fields = ([p.edition.schema.field(name) for name in p.about["columns"]] for p in self.pages)
        groups = [(page.edition.path, number) for page in self.pages for number in page.groups]
        days = [page.about for page in self.pages]
        splice(self.path, groups, common_schema(fields), **metadata, days=days)
        for path in self._loose():
            path.unlink()

    def publish(self, **metadata: Any) -> None:
        """Bind it, and let it be the result."""
        self.bind(**metadata)
        with atomic(self.result) as scratch:
            try:
                os.link(self.path, scratch)
            except OSError:  # a file system without links
                shutil.copyfile(self.path, scratch)

    def _loose(self) -> list[Path]:
        return sorted(self.path.parent.glob(f"?*{self.path.name}*"))


def renew(
    books: Sequence[Daybook], keys: Mapping[str, str], make: Callable[[str], Made]
) -> list[About]:
    """Give some books a page for each date. Returns what is said of each day, in the first."""
    stale = {date: key for date, key in keys.items() if any(key not in b.known for b in books)}
    print(f"Of {len(keys)} days, {len(stale)} are new or changed:", *stale)
    for date, key in stale.items():
        tables, about = make(date)
        for book, table in zip(books, tables, strict=True):
            book.add(date, key, table, about if book is books[0] else {})
    for book in books:
        book.pages = [book.known[key] for key in keys.values()]
    return [page.about for page in books[0].pages]
