"""`avlflow run`, from files to results."""

import json
import os
import runpy
import shutil
import signal
import time

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from commands import avlflow, started, steps_run
from towns import ODD_NAME, OPTIONS

from avlflow import read_model

pytestmark = pytest.mark.xdist_group("run")


def test_one_bad_route_does_not_stop_the_rest(town):
    services, truth = town.services, town.truth
    assert services["parked"]["status"] == "unusable"
    assert "Too few laps" in services["parked"]["reason"]
    good = services[ODD_NAME]
    assert (good["status"], good["buses"], good["frequent"], good["verdict"]) == (
        "ok",
        6,
        True,
        "holds",
    )
    assert good["km"] == pytest.approx(truth.length / 1000, rel=0.02)
    assert good["headway"] == pytest.approx(truth.cycle_time / 6, rel=0.01)
    assert ODD_NAME in town.printed
    assert "jobid" not in town.printed


def test_the_files_hold_what_the_docs_say(town):
    service = town.service
    columns = {
        "pings": {"vehicle", "time", "lon", "lat"},
        "progress": {"vehicle", "time", "completion", "reason"},
        "patches": {"patch", "start", "end", "km", "terminus"},
        "departures": {"vehicle", "time", "patch"},
        "crossings": {"vehicle", "patch", "start", "seconds", "reason"},
        "checks": {"source", "query", "patch", "estimate", "half_width", "verdict"},
    }
    for name, expected in columns.items():
        schema = pq.read_schema(service / f"{name}.parquet")
        assert expected <= set(schema.names)
        assert json.loads(schema.metadata[b"avlflow"])["format"] == 1
    assert pq.read_schema(service / "departures.parquet").field("time").type == pa.timestamp(
        "ms", "UTC"
    )
    for row in pq.read_table(service / "progress.parquet").to_pylist():
        assert (row["reason"] is None) == (
            row["completion"] is not None and 0 <= row["completion"] < 1
        )
    assert set(pq.read_table(service / "checks.parquet")["source"].to_pylist()) == {
        "observed",
        "paper",
        "calibrated",
    }
    kinds = [
        feature["properties"]["kind"]
        for feature in json.loads((service / "route.geojson").read_text())["features"]
    ]
    assert kinds == ["route"] + ["patch"] * 10
    assert {path.stem for path in service.glob("map/*.png")} == {
        "heat",
        "blurred",
        "skeleton",
        "crossings",
        "graph",
    }
    assert read_model(service / "model.yaml").behaviour.own_layovers
    assert not read_model(service / "model-paper.yaml").behaviour.own_layovers


def test_only_what_a_change_affects_is_run_again(town, tmp_path):
    folder, service = town.folder, town.service
    shutil.copytree(folder / "out", tmp_path / "out")
    again = (
        "run",
        folder / "pings.csv",
        *OPTIONS[:-1],
        "--route",
        ODD_NAME,
        "--out",
        tmp_path / "out",
    )
    avlflow(*again)
    assert steps_run(tmp_path / "out") <= {"league", "index_page"}  # which have lost a row
    done = avlflow(*again)
    assert steps_run(tmp_path / "out") == set()
    assert "6 in service" in done.stdout
    avlflow(*again, "--set", "patches.count=8", "--", "--until", "fit")
    assert steps_run(tmp_path / "out") == {"patches", "departures", "split", "fit"}
    assert len(read_model(tmp_path / "out" / service.name / "model-paper.yaml").patches) == 8


def test_ctrl_c_stops_cleanly_and_the_same_command_carries_on(town, tmp_path):
    arguments = (
        "run",
        town.folder / "pings.csv",
        "--route",
        ODD_NAME,
        "--out",
        tmp_path,
        "--",
        "--until",
        "heat_map",
    )
    with started(*arguments) as process:
        while not any(
            tmp_path.glob("datasets/*/.provenance/reading.json.json")
        ) or "pings" not in steps_run(tmp_path):
            assert process.poll() is None
            time.sleep(0.01)
        os.killpg(process.pid, signal.SIGINT)
        said = process.communicate()[1]
    assert (process.returncode, "Traceback" in said, "avlflow: stopped" in said) == (
        130,
        False,
        True,
    )
    avlflow(*arguments)
    assert {"heat_map"} <= steps_run(tmp_path) <= {"pings", "heat_map"}


HEADER = "vehicle,time,lon,lat\n"
ONE_TRIP = HEADER + "".join(f"1,2024-03-04T10:{n:02}:00Z,{n / 300},52.5\n" for n in range(40))


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("", [], "empty"),
        ("vehicle,lon,lat\n1,0.1,52.5\n", [], "time"),
        (ONE_TRIP, ["--route", "7", "--timezone", "UTC"], "route"),
        (ONE_TRIP, ["--window", "02:00-03:00", "--timezone", "UTC"], "02:00-03:00"),
        (ONE_TRIP, [], "Too few laps"),
        (ONE_TRIP, ["--set", "patches.cuont=3"], "did you mean 'count'"),
        (ONE_TRIP, ["--set", "map.sigma=3"], "did you mean 'blur'"),
        (ONE_TRIP, ["--set", "patches.method=jenx"], "did you mean 'jenks'"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_unusable_input_gets_one_sentence_and_status_2(tmp_path, text, options, cause):
    (tmp_path / "pings.csv").write_text(text)
    done = avlflow("run", "pings.csv", *options, "--out", "out", cwd=tmp_path, status=2)
    assert cause in done.stderr.splitlines()[-1]
    assert "Traceback" not in done.stderr


def test_results_are_not_written_among_the_pings(tmp_path):
    (tmp_path / "pings.csv").write_text(ONE_TRIP)
    assert (
        "choose another --out"
        in avlflow("run", tmp_path, "--out", tmp_path / "out", status=2).stderr
    )


def test_paths_may_have_braces(tmp_path):
    pings, out = tmp_path / "{x} {.csv", tmp_path / "{out}"
    pings.write_text(ONE_TRIP)
    avlflow("run", pings, "--route", "7", "--out", out, "--", "--until", "ingest")
    chain = json.loads(avlflow("why", out / "datasets/input/pings.parquet", "--json").stdout)
    assert list(chain["sources"]) == [str(pings)]


def test_toronto_188(shared, tmp_path):
    midday = ("--timezone", "America/Toronto", "--days", "mon-fri", "--window", "10:00-15:00")
    avlflow(
        "run",
        shared / "data/toronto/188.csv.gz",
        *midday,
        "--out",
        tmp_path,
        "--",
        "--until",
        "fit",
    )
    scorer = runpy.run_path(str(shared / "score.py"))
    assert scorer["passes"](scorer["score"](tmp_path / "188"))
    model = read_model(tmp_path / "188/model-paper.yaml")
    assert (model.buses, sum(model.termini)) == (4, 2)
    assert sum(patch.km for patch in model.patches) == pytest.approx(11.5, rel=0.03)
    assert model.plan == pytest.approx(460, rel=0.03)
