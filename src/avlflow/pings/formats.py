"""Telling a file's format from its first bytes."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import cache

import pyarrow as pa
import pyarrow.parquet as pq

from avlflow.pings import snapshots
from avlflow.pings.delimited import delimited_sheet
from avlflow.pings.names import name_rank
from avlflow.pings.settings import DatasetSettings
from avlflow.pings.sheet import SAMPLE_ROWS, EmptyFileError, NoPingsError, Sheet
from avlflow.pings.text import marked_encoding, utf8_blocks
from avlflow.pings.unpack import Source, seekable, whole

_GTFS_REALTIME = re.compile(rb"\n[\x02-\xff]\x01?\n[\x01-\x08]\d", re.S)  # a header that opens with a version
_JSON = re.compile(r'[\s\x1e]*(\{\s*["}]|\[\s*[\[\]{])')


def sheets(source: Source, settings: DatasetSettings) -> Iterator[Sheet]:
    name, left_out = source.name, Counter[str]()
    encoding = marked_encoding(source.head)
    start = source.head[:512].decode(encoding or "latin-1", "ignore").lstrip("\ufeff")
    if source.head.startswith(b"PAR1"):
        yield _parquet_sheet(source)
    elif _GTFS_REALTIME.match(source.head):
        records = snapshots.protobuf_records(name, whole(source))
        yield from snapshots.record_sheets(name, records, {"format": "GTFS-Realtime"}, left_out)
    elif re.match(r"\s*<[?\w]", start):
        records = snapshots.siri_records(name, whole(source))
        yield from snapshots.record_sheets(name, records, {"format": "SIRI XML"}, left_out)
    elif _JSON.match(start):
        yield from _json_sheets(source, settings)
    elif start.startswith("version https://git-lfs"):
        raise NoPingsError(f"{name} is a Git LFS pointer, not the data; fetch it with `git lfs pull`.")
    elif len(re.findall(r"[\x01-\x08\x0e-\x19]", start)) > len(start) / 50:
        raise NoPingsError(f"{name} is not CSV, Parquet, JSON, GTFS-Realtime or SIRI; export it as one of those.")
    else:
        layout: dict[str, str | bool] = {}
        yield delimited_sheet(name, utf8_blocks(source, settings.encoding, layout), settings, layout)


def _json_sheets(source: Source, settings: DatasetSettings) -> Iterator[Sheet]:
    named = {str(settings.columns.get(role, "")).lower() for role in ("lat", "y", "position")}

    @cache
    def is_position(key: str) -> bool:
        return key.lower() in named or name_rank("lat", key) is not None or name_rank("y", key) is not None

    layout: dict[str, str | bool] = {"format": "JSON"}
    left_out = Counter[str]()
    documents = snapshots.json_documents(source.name, utf8_blocks(source, settings.encoding, layout), left_out)
    records = (record for document in documents for record in snapshots.records(document, is_position))
    return snapshots.record_sheets(source.name, records, layout, left_out)


def _parquet_sheet(source: Source) -> Sheet:
    file = pq.ParquetFile(seekable(source), pre_buffer=False, buffer_size=1 << 20)
    if file.metadata.num_rows == 0:
        raise EmptyFileError(f"{source.name} has no rows.")

    def batches(columns: list[str] | None, rows: int) -> Iterator[pa.Table]:
        for batch in file.iter_batches(rows, columns=columns, use_threads=False):
            table = pa.Table.from_batches([batch])
            while any(pa.types.is_struct(kind) for kind in table.schema.types):
                table = table.flatten()
            yield table

    first = next(batches(None, 10 * SAMPLE_ROWS))
    sample = first.take(list(range(0, first.num_rows, first.num_rows // SAMPLE_ROWS + 1)))
    return Sheet(source.name, {"format": "Parquet"}, sample, lambda columns: batches(columns, 1 << 17))
