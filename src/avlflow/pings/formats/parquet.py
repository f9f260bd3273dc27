"""Parquet, as any library writes it."""

from collections.abc import Iterator

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from avlflow.pings.formats.registry import reads
from avlflow.pings.settings import DatasetSettings
from avlflow.pings.sheet import SAMPLE_ROWS, EmptyFileError, Sheet
from avlflow.pings.unpack import Source, seekable
from avlflow.pings.values import clock_text

_BATCH = 1 << 17


@reads("Parquet", lambda head: head.startswith(b"PAR1"))
def parquet_sheets(source: Source, settings: DatasetSettings) -> Iterator[Sheet]:
    """The one table of a file, with dotted names for nested columns."""
    file = pq.ParquetFile(seekable(source), pre_buffer=False, buffer_size=1 << 20)
    if file.metadata.num_rows == 0:
        raise EmptyFileError(f"{source.name} has no rows.")

    def batches(columns: list[str] | None, rows: int = _BATCH) -> Iterator[pa.Table]:
        for batch in file.iter_batches(rows, columns=columns, use_threads=False):
            table = pa.Table.from_batches([batch])
            while any(pa.types.is_struct(kind) for kind in table.schema.types):
                table = table.flatten()
            arrays = [_ordinary(column.combine_chunks()) for column in table.columns]
            yield pa.table(arrays, table.column_names)

    first = next(batches(None, 10 * SAMPLE_ROWS))
    sample = first.take(list(range(0, first.num_rows, first.num_rows // SAMPLE_ROWS + 1)))
    yield Sheet(source.name, {"format": "Parquet"}, sample, batches)


def _ordinary(column: pa.Array) -> pa.Array:
    """The same values, in a type that Arrow's functions take."""
    kind = column.type
    if isinstance(kind, pa.BaseExtensionType):
        return _ordinary(column.storage)
    if pa.types.is_dictionary(kind):
        return pa.DictionaryArray.from_arrays(column.indices, _ordinary(column.dictionary))
    if pa.types.is_string_view(kind):
        return column.cast(pa.string())
    if pa.types.is_binary_view(kind):
        return column.cast(pa.binary())
    if pa.types.is_duration(kind):  # a time of the service day
        encoded = pc.dictionary_encode(column.cast(pa.duration("ms"), safe=False))
        clocks = pa.array(map(clock_text, encoded.dictionary.to_pylist()), pa.string())
        return clocks.take(encoded.indices)
    return column
