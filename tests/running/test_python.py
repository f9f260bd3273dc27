"""`avlflow.run` and `avlflow.open`."""

import shutil

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.csv
import pytest
from commands import steps_run

import avlflow
from avlflow.running.api import _as_arrow
from avlflow.synthetic.generate import generate
from avlflow.synthetic.settings import SyntheticSettings
from avlflow.workflow.tracing import trace

pytestmark = pytest.mark.xdist_group("python")
OPTIONS = {
    "timezone": "Europe/London",
    "route": 1,
    "periods": {"am": "08:00-12:00", "pm": "12:00-18:00", "tea": "mon 18:00-18:10"},
}
OPTIONS |= {"changed_on": "2024-03-05", "cores": 1, "set": {"patches.count": 6}}


@pytest.fixture(scope="module")
def pings(tmp_path_factory):
    path = tmp_path_factory.mktemp("synthetic") / "pings.csv"
    generate(SyntheticSettings(days=2, polling=40), path)
    return pd.read_csv(path)


@pytest.fixture(scope="module")
def results(pings, tmp_path_factory):
    return avlflow.run(pings, tmp_path_factory.mktemp("notebook"), **OPTIONS)


def test_a_table_of_pings_gives_tables_by_service_and_period(results):
    (service,) = results.values()
    assert (list(results), service.standard, service.report.is_file()) == (["1"], "headway", True)
    assert results.periods.select(["service", "period", "start"]).to_pylist()[0] == {
        "service": "1",
        "period": "am",
        "start": "08:00",
    }
    assert results.services["period"][0].as_py() in service.periods["period"].to_pylist()
    hours = (
        service.table("departures", "am")["time"].to_numpy().astype("datetime64[h]").astype(int)
        % 24
    )
    assert (hours.min(), hours.max()) == (8, 11)
    assert set(service.table("days", "pm")["period"].to_pylist()) == {"pm"}
    assert (service.model("am").buses, len(service.model("am").patches)) == (6, 6)


def test_the_files_at_the_top_are_those_of_the_main_period(results):
    service = results["1"]
    assert service.model() == service.model("pm") != service.model("am")
    assert service.table("checks").equals(service.table("checks", "pm"))
    assert "12:00-18:00" in (service.folder / "model.yaml").read_text()


def test_a_period_too_short_to_model_keeps_its_observed_figures_and_says_why(results):
    service = results["1"]
    assert set(service.table("checks", "tea")["source"].to_pylist()) == {"observed"}
    assert "Too few laps" in service.periods["reason"][2].as_py()
    with pytest.raises(avlflow.InputError, match="no model of tea: Too few laps"):
        service.model("tea")


def test_the_same_table_runs_nothing_again(pings, results):
    assert avlflow.run(pings, results.folder, **OPTIONS).services.equals(results.services)
    assert steps_run(results.folder) == set()


def test_a_verdict_is_traced_through_its_periods_to_the_table(results):
    chain = trace([results["1"].folder / "summary.json"])
    assert [path.name for path in chain.sources] == ["table.parquet"]
    assert results["1"].folder / "periods/am/checks.parquet" in chain.steps[0].inputs


def test_a_folder_opens_wherever_it_is_moved(results, tmp_path):
    moved = avlflow.open(shutil.copytree(results.folder, tmp_path / "moved"))
    assert moved.periods.equals(results.periods)
    assert moved["1"].model("am") == results["1"].model("am")


@pytest.mark.parametrize("kind", [pa.table, pd.DataFrame, pl.DataFrame])
def test_each_kind_of_table_is_taken(kind):
    assert _as_arrow(kind({"lat": [1.5, 2.5], "bus": ["007", "8"]})).to_pydict() == {
        "lat": [1.5, 2.5],
        "bus": ["007", "8"],
    }


def test_mistakes_name_themselves(results, tmp_path):
    mistakes = {
        "did you mean 'timezone'": lambda: avlflow.run("pings.csv", tmp_path, time_zone="UTC"),
        "cannot be taken as a table": lambda: avlflow.run(np.zeros(3), tmp_path),
        "no services.parquet": lambda: avlflow.open(tmp_path),
        "did you mean 'departures'": lambda: results["1"].table("departure"),
        "no period 'night'": lambda: results["1"].model("night"),
        "for the whole record": lambda: results["1"].table("pings", "am"),
    }
    for message, mistake in mistakes.items():
        with pytest.raises(avlflow.InputError, match=message):
            mistake()
    assert "2" not in results
