"""Tables that are made a day at a time, and joined without being decoded."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from avlflow.daybooks import Daybook, Edition, renew
from avlflow.splicing import common_schema, splice
from avlflow.tables import read_metadata, timestamps, write_parts


def rows(seed):
    """Of every kind of column that a result has; some days lack some columns, or any row."""
    random = np.random.default_rng(seed)
    count = int(random.choice([0, 1, 40, 400]))
    words = pa.array(random.choice(["a", "вул.", ""], count), pa.string())
    columns = {"time": timestamps(random.uniform(0, 2e9, count)), "word": words}
    optional = {
        "x": pa.array(random.normal(size=count), mask=random.random(count) < 0.2),
        "coded": words.dictionary_encode(),
        "flag": pa.array(random.random(count) < 0.5),
        "calls": pa.array([[n, -n] for n in range(count)], pa.list_(pa.int64())),
    }
    return pa.table(columns | {n: own for n, own in optional.items() if random.random() < 0.7})


@pytest.mark.parametrize("seed", range(5))
def test_a_splice_reads_as_the_tables_one_after_another(tmp_path, seed):
    tables = [table for n in range(24) if len(table := rows(100 * seed + n))]
    for n, table in enumerate(tables):
        write_parts(tmp_path / str(n), iter([table, table[:1]]))
    groups = [(tmp_path / str(n), 0) for n in range(len(tables))]
    schema = common_schema(table.schema for table in tables)
    splice(tmp_path / "once", groups, schema)
    del tables[5]  # so that the first stay in their places, and the others move
    groups = [(tmp_path / "once", n) for n in range(len(groups)) if n != 5]
    splice(tmp_path / "twice", groups, schema, a=1)
    expected = pa.concat_tables([schema.empty_table(), *tables], promote_options="default")
    assert pq.read_table(tmp_path / "twice").to_pydict() == expected.to_pydict()
    assert read_metadata(tmp_path / "twice")["a"] == 1
    assert pq.read_metadata(tmp_path / "twice").row_group(1).column(0).statistics.has_min_max


def written(folder, keys, dies_at=None):
    made, book = [], Daybook(folder / "log.parquet")

    def make(date):
        if date == dies_at:
            raise KeyboardInterrupt
        made.append(date)
        return [rows(int(keys[date]))], {"said": keys[date]}

    assert [day["said"] for day in renew([book], keys, make)] == list(keys.values())
    book.publish()
    return made, pq.read_table(folder / "log.parquet")


def test_any_series_of_changes_gives_the_table_of_a_fresh_start(tmp_path):
    random, before = np.random.default_rng(0), {}
    for turn in range(8):
        keys = {
            str(day): str(2 * day + random.integers(2)) for day in range(9) if random.random() < 0.8
        }
        made, table = written(tmp_path / "kept", keys)
        assert made == [date for date in keys if keys[date] != before.get(date)]
        assert table.to_pydict() == written(tmp_path / str(turn), keys)[1].to_pydict()
        assert [path.name for path in (tmp_path / "kept/.days").iterdir()] == ["log.parquet"]
        before = keys


def test_a_killed_job_keeps_the_old_days_and_its_new_ones(tmp_path):
    keys = {str(day): str(day) for day in range(6)}
    written(tmp_path, dict(list(keys.items())[:3]))
    (tmp_path / "log.parquet").unlink()  # as Snakemake does
    with pytest.raises(KeyboardInterrupt):
        written(tmp_path, keys, dies_at="5")
    assert written(tmp_path, keys)[0] == ["5"]
    assert [page.table().num_rows for page in Edition(tmp_path / "log.parquet").pages] == [
        len(rows(day)) for day in range(6)
    ]


def test_a_damaged_edition_is_made_again(tmp_path):
    table = written(tmp_path, {"a": "2"})[1]
    (tmp_path / "log.parquet").write_bytes(b"not Parquet")
    assert written(tmp_path, {"a": "2"}) == (["a"], table)
