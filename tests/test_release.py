"""What the first release offered is still offered, and what it stored still opens."""

import json
import shutil
from pathlib import Path

import pyarrow.parquet as pq
import pytest
import surface

import avlflow

FORMATS = Path(__file__).parent / "formats"
OFFERED = json.loads((FORMATS / "surface-1.json").read_text())


def lost(then, now):
    return {name: gone for name, items in then.items() if (gone := set(items) - set(now[name]))}


def test_options_and_config_keys_are_kept():
    assert lost(OFFERED["options"], surface.options()) == {}
    assert lost(OFFERED["config"], {"keys": surface.config_keys()}) == {}


def test_python_names_keep_their_arguments_in_order():
    now = surface.python_names()
    assert lost(OFFERED["python"], now) == {}
    for name, arguments in OFFERED["python"].items():
        assert name[0].isupper() or now[name][: len(arguments)] == arguments


@pytest.mark.xdist_group("run")
def test_a_run_writes_every_file_with_its_columns_and_keys(town):
    def held(path):
        if path.suffix == ".parquet":
            return pq.read_schema(path).names
        return json.loads(path.read_text()) if path.suffix == ".json" else path.read_bytes()[:0]

    paths = {
        name: town.folder / "out" / name.replace("SERVICE", town.service.name)
        for name in OFFERED["files"]
    }
    assert lost(OFFERED["files"], {name: held(path) for name, path in paths.items()}) == {}


@pytest.fixture
def stored(tmp_path):
    """The samples, laid out as the run that made them had them."""
    shutil.copytree(FORMATS / "1", tmp_path / "town")
    for name in ("services.parquet", "config.yaml"):
        shutil.move(tmp_path / "town" / name, tmp_path)
    return tmp_path


def test_its_results_open(stored):
    results, before = avlflow.open(stored), pq.read_table(stored / "services.parquet")
    assert results.services.select(before.column_names).to_pylist() == before.to_pylist()
    town = results["town"]
    assert (town.standard, town.outcome) == ("headway", before["verdict"][0].as_py())
    assert (
        town.model()
        == town.model(town.periods["period"][0].as_py())
        == avlflow.read_model(FORMATS / "1/model.yaml")
    )
    assert (
        town.table("departures").num_rows
        == pq.read_metadata(FORMATS / "1/departures.parquet").num_rows
    )


def test_its_config_runs_into_its_results(stored):
    before = avlflow.open(stored).services.to_pylist()[0]
    now = avlflow.run(stored / "config.yaml", stored, cores=1).services.to_pylist()[0]
    assert (now["buses"], now["headway"]) == (
        before["buses"],
        pytest.approx(before["headway"], rel=0.01),
    )
    assert (stored / "config.yaml").read_bytes() == (FORMATS / "1/config.yaml").read_bytes()
    assert pq.read_table(stored / "sweeps/fleet/points.parquet").num_rows == 2
