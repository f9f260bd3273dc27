"""No result outlives its run: whatever a folder held before, it ends as a fresh one would."""

import os
import random
import shutil
import time
from pathlib import Path

import psutil
import pyarrow.parquet as pq
import pytest
from commands import avlflow, started, steps_run

import avlflow as library
from avlflow.running.engine import Engine
from avlflow.synthetic.generate import generate
from avlflow.synthetic.gtfs import write_gtfs
from avlflow.synthetic.settings import SyntheticSettings

pytestmark = pytest.mark.xdist_group("reruns")

SECOND = {"route": "2", "buses": 2, "first_vehicle": 201, "waypoints": [[0, 900], [200, 3900]]}
TOWN = {"days": 1, "hours": "07:00-13:00", "polling": 45, "gtfs": True, "others": [SECOND]}
# Advice and calibration are what take the time, and are not what is tested here.
QUICK = ("--set", "calibration.mechanisms=[]", "--set", "check.precision=0.5", "--cores", 1)
TWO_PERIODS = ("--periods", "early=08:00-10:30,late=10:30-13:00")


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder, town = tmp_path_factory.mktemp("inputs"), SyntheticSettings.parse(TOWN)
    generate(town, folder / "both.csv")
    write_gtfs(town, folder / "gtfs.zip")
    header, *rows = (folder / "both.csv").read_text().splitlines(keepends=True)
    first = [row for row in rows if row.strip().endswith(',"1"')]
    second = [row for row in rows if row.strip().endswith(',"2"')]
    (folder / "one.csv").write_text("".join([header, *first]))
    (folder / "spoilt.csv").write_text("".join([header, *first, *second[:30]]))
    return folder


def run(inputs, out, file, *options, status=0):
    return avlflow("run", inputs / file, *QUICK, "--out", out, *options, cwd=inputs, status=status)


@pytest.fixture(scope="module")
def finished(inputs):
    run(inputs, inputs / "out", "both.csv", "--all-routes", "--gtfs", "gtfs.zip", *TWO_PERIODS)
    return inputs / "out"


@pytest.fixture
def out(finished, tmp_path):
    return Path(shutil.copytree(finished, tmp_path / "out"))


def contents(folder):
    """Each result by its path. Pages and tables also hold their provenance, which is left out."""
    files = [
        path for path in folder.rglob("*") if path.is_file() and ".provenance" not in path.parts
    ]

    def held(path):
        if path.suffix == ".parquet":
            return repr(pq.read_table(path).to_pydict())
        return path.read_bytes() if path.suffix != ".html" and ".steps" not in path.parts else None

    return {str(path.relative_to(folder)): held(path) for path in files}


SERIES = int(os.environ.get("AVLFLOW_SERIES", 1))  # each takes about half a minute


@pytest.mark.parametrize("seed", range(SERIES))
def test_any_series_of_reruns_ends_as_a_fresh_run_does(inputs, out, tmp_path, seed):
    rng = random.Random(seed)
    (out / "1/notes.txt").write_text("mine")
    for _ in range(2):
        file = rng.choice(["both.csv", "one.csv", "spoilt.csv"])
        options = [
            *rng.choice([("--route", "1"), ("--all-routes",)]),
            *rng.choice([(), ("--gtfs", "gtfs.zip")]),
            *rng.choice([(), TWO_PERIODS, ("--periods", "noon=09:00-12:30,brief=12:30-12:45")]),
        ]
        for lost in rng.sample(sorted(out.glob("1/**/[!.]*.parquet")), 2):
            lost.unlink()
        run(inputs, out, file, *options)
    run(inputs, tmp_path / "fresh", file, *options)
    (out / "1/notes.txt").unlink()
    for service in ["1", "2"] if "--all-routes" in options else ["1"]:
        assert contents(out / service) == contents(tmp_path / "fresh" / service)


def test_advice_alone_runs_again_and_any_deleted_result_comes_back(inputs, out):
    same = ("both.csv", "--all-routes", "--gtfs", "gtfs.zip", *TWO_PERIODS)
    before = contents(out / "1")
    for lost in ("periods/late/advice.json", "stop_visits.parquet"):
        (out / "2" / lost).unlink()
    (out / "1/periods/early/advice.parquet").unlink()
    run(inputs, out, *same)
    assert contents(out / "1") == before
    assert (out / "2/periods/late/advice.json").is_file() and (
        out / "2/stop_visits.parquet"
    ).is_file()
    run(inputs, out, *same, "--set", "advice.compliance=0.5")
    assert "advice" in steps_run(out)
    assert not steps_run(out) & {"split", "fit", "calibrate", "check", "departures", "retiming"}


def test_no_timetable_no_route_and_no_run_leave_nothing_behind(inputs, out):
    (out / "2/notes.txt").write_text("mine")
    run(inputs, out, "one.csv", "--all-routes")
    assert [path.name for path in (out / "2").iterdir()] == ["notes.txt"]
    assert not list(out.glob("**/*trips.parquet")) and not (out / "1/periods").exists()
    with pytest.raises(library.InputError, match="no table"):
        library.open(out)["1"].table("stop_visits")

    config = (out / "config.yaml").read_text()
    run(inputs, out, "one.csv", "--all-routes", "--set", "seed=5", "--", "-pn")
    assert (out / "config.yaml").read_text() == config
    run(inputs, out, "one.csv", "--all-routes", "--window", "02:00-03:00", status=2)
    assert not (out / "1/report.html").exists() and not (out / "services.parquet").exists()


def test_a_killed_worker_is_no_finding_and_an_unusable_route_loses_its_report(inputs, out):
    arguments = ("run", inputs / "spoilt.csv", "--all-routes", *QUICK, "--out", out)
    log = out / "logs/1/route.log"
    log.unlink()
    with started(*arguments) as process:
        while not log.exists():
            assert process.poll() is None
            time.sleep(0.005)
        for child in psutil.Process(process.pid).children(recursive=True):
            if "avlflow.workflow.worker" in child.cmdline():
                child.kill()
        process.communicate()
    assert process.returncode == 0
    statuses = {row["service"]: row["status"] for row in library.open(out).services.to_pylist()}
    assert statuses["1"] != "unusable" == statuses["2"]
    assert (out / "1/report.html").is_file() and not (out / "2/report.html").exists()


@pytest.mark.parametrize(
    ("arguments", "looks", "finishes"),
    [
        ("-pn", True, False),
        ("--dry", True, False),
        ("-pU fit", False, False),
        ("-p --printshellcmds", False, True),
    ],
)
def test_snakemakes_arguments_are_read_as_it_reads_them(arguments, looks, finishes):
    engine = Engine(Path(), 1, False, arguments.split())
    assert (engine.only_looks, engine.finishes) == (looks, finishes)
