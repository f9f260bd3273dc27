"""From batches to a sweep's two tables, in the order of its design whatever the batches were."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from avlflow.simulation.runs import added_ride
from avlflow.sweeps.columns import BATCH, numbers
from avlflow.sweeps.design import Design, point_id
from avlflow.sweeps.pareto import front_of
from avlflow.tables import read_metadata, read_table, write_parts, write_table

_POINTS_AT_ONCE = 20_000


def write_results(
    batches: Sequence[str],
    design: Design,
    inferred_with: Sequence[str],
    ride: float,
    sweep: Path,
    points: Path,
) -> None:
    """`sweep` gets a row for each point, query and patch, and `points` one for each point."""
    keys = sorted(design.keys)
    wanted = design.points()
    ids = pa.array([point_id(point, keys) for point in wanted])
    found = pa.concat_tables(read_table(batch).cast(BATCH) for batch in batches)
    places = pc.index_in(ids, value_set=found["point"])
    assert places.null_count == 0, "the batches hold every point"
    fields = pc.split_pattern(pa.array(wanted), "\t")
    varied = {key: _typed(pc.list_element(fields, keys.index(key))) for key in design.keys}
    synthetic = read_metadata(batches[0])["synthetic"]
    about = {"keys": design.keys, "inferred_with": inferred_with, "synthetic": synthetic}

    labels = {"point": ids, **varied}
    write_parts(sweep, _answers(pa.table(labels), found["rows"].combine_chunks(), places), **about)
    figures = found.drop_columns(["point", "rows"]).take(places)
    counted, typical = numbers(figures, "added_ride"), numbers(figures, "added_on_board")
    ridden = np.where(np.isnan(counted), added_ride(typical, ride), counted)
    figures, net = figures.drop_columns("added_ride"), numbers(figures, "gain") - ridden
    judged = {
        "net_gain": pa.array(net, from_pandas=True),
        "pareto": front_of(figures, [varied[key] for key in (*inferred_with, *design.shared)]),
    }
    measured = {name: figures[name] for name in figures.column_names}
    write_table(points, labels | measured | judged, **about)


def _answers(points: pa.Table, rows: pa.Array, places: pa.Array) -> Iterator[pa.Table]:
    for first in range(0, len(points), _POINTS_AT_ONCE):
        nested = rows.take(places.slice(first, _POINTS_AT_ONCE))
        labels = points.slice(first, _POINTS_AT_ONCE).take(pc.list_parent_indices(nested))
        answers = pa.Table.from_struct_array(nested.flatten())
        names = [*labels.column_names, *answers.column_names]
        yield pa.table([*labels.columns, *answers.columns], names=names)


def _typed(texts: pa.Array) -> pa.Array:
    """A key's column: numbers or truth values if all its values are, and otherwise text."""
    coded = texts.dictionary_encode()
    spellings = coded.dictionary.to_pylist()
    values = [json.loads(text) if text else None for text in spellings]
    kinds = {type(value) for value in values if value is not None}
    if not (kinds <= {int, float} or kinds == {bool}):
        pairs = zip(values, spellings, strict=True)
        values = [value if isinstance(value, str) else text or None for value, text in pairs]
    return pa.array(values).take(coded.indices)
