"""What each release offered is still offered, and what it stored still opens."""

import json
import shutil
from pathlib import Path

import pyarrow.parquet as pq
import pytest
import surface

import avlflow
from avlflow.running.options import OPTIONS

FORMATS = Path(__file__).parent / "formats"
WITH_PERIODS = FORMATS / "1-with-periods"  # synthetic, as commit 35509fa wrote it


@pytest.fixture(params=sorted(FORMATS.glob("surface-*.json")), ids=lambda path: path.stem)
def offered(request):
    return json.loads(request.param.read_text())


def lost(then, now):
    return {name: gone for name, items in then.items() if (gone := set(items) - set(now[name]))}


def test_options_and_config_keys_are_kept(offered):
    assert lost(offered["options"], surface.options()) == {}
    assert lost(offered["config"], {"keys": surface.config_keys()}) == {}


def test_python_names_keep_their_arguments_in_order(offered):
    now = surface.python_names()
    assert lost(offered["python"], now) == {}
    for name, arguments in offered["python"].items():
        assert name[0].isupper() or now[name][: len(arguments)] == arguments
    assert lost(offered.get("members", {}), surface.members()) == {}
    assert lost(offered.get("run", {}), {"options": OPTIONS}) == {}


@pytest.mark.xdist_group("run")
def test_a_run_writes_every_file_with_its_columns_and_keys(town, offered):
    def held(path):
        if path.suffix == ".parquet":
            return pq.read_schema(path).names
        content = json.loads(path.read_text()) if path.suffix == ".json" else path.read_bytes()
        return content if isinstance(content, dict) else []

    paths = {
        name: town.folder / "out" / name.replace("SERVICE", town.service.name)
        for name in offered["files"]
        if Path(name).stem not in ("trips", "stop_visits")  # the town has no timetable
    }
    then = {name: offered["files"][name] for name in paths}
    assert lost(then, {name: held(path) for name, path in paths.items()}) == {}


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


def test_results_with_periods_and_a_timetable_open_whole():
    results = avlflow.open(WITH_PERIODS)
    town, folder = results["town"], WITH_PERIODS / "town"
    for now, file in ((results.services, "services"), (results.periods, "town/periods")):
        before = pq.read_table(WITH_PERIODS / f"{file}.parquet")
        assert now.select(before.column_names).to_pylist() == before.to_pylist()
    for name in ("trips", "stop_visits", "stops", "days", "running_times", "checks", "departures"):
        before = pq.read_table(folder / f"{name}.parquet")
        assert town.table(name).select(before.column_names).to_pylist() == before.to_pylist()
    assert town.model("late") == avlflow.read_model(folder / "periods/late/model.yaml")
    assert town.table("advice", "late").equals(
        pq.read_table(folder / "periods/late/advice.parquet")
    )
    assert set(town.table("days", "late")["period"].to_pylist()) == {"late"}
    parts = [town.table("departures", period).num_rows for period in ("am", "late")]
    assert min(parts) > 100 and sum(parts) <= town.table("departures").num_rows


def test_a_config_with_periods_and_a_timetable_runs_into_its_results(tmp_path):
    shutil.copytree(WITH_PERIODS, tmp_path, dirs_exist_ok=True)
    before = avlflow.open(tmp_path).periods
    now = avlflow.run(tmp_path / "config.yaml", tmp_path, cores=1).periods
    for column in ("period", "folder", "standard", "buses"):
        assert now[column].to_pylist() == before[column].to_pylist()
    assert now["wait"].to_pylist() == pytest.approx(before["wait"].to_pylist(), rel=0.01)
    for file in WITH_PERIODS.rglob("*.*"):
        path = tmp_path / file.relative_to(WITH_PERIODS)
        assert path.is_file()
        if file.suffix == ".parquet" and file.stem not in surface.INTERNAL_TABLES:
            assert set(pq.read_schema(file).names) <= set(pq.read_schema(path).names), file
