"""The processes that run the jobs."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from avlflow.workflow.failures import take_failures
from avlflow.workflow.workers import StepFailed, work

LEAGUE = {"script": "league", "reads": [], "losses": 0, "settings": {"folders": {}, "unusable": {}}}


def league(*summaries, service="a"):
    work(
        LEAGUE,
        {"summaries": summaries, "unmapped": []},
        {"table": "league.parquet"},
        {"service": service},
        "",
    )


def workers_of(process):
    return [child for child in process.children() if "avlflow.workflow.worker" in child.cmdline()]


def test_a_worker_is_reused_and_its_death_costs_only_the_job_in_hand(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    os.mkfifo("stuck.json")
    with ThreadPoolExecutor(1) as pool:
        pool.submit(league).result()
        (worker,) = workers_of(psutil.Process())
        doomed = pool.submit(league, "stuck.json", service="b")
        with (tmp_path / "stuck.json").open("w"):  # which opens once the job is reading it
            assert workers_of(psutil.Process()) == [worker]
            worker.kill()
            with pytest.raises(StepFailed, match="want of memory"):
                doomed.result()
        (tmp_path / "league.parquet").unlink()
        pool.submit(league).result()
    assert (tmp_path / "league.parquet").is_file()
    assert [(failure.service, failure.bad_input) for failure in take_failures(tmp_path)] == [
        ("b", False)
    ]


def test_a_worker_does_not_outlive_a_parent_that_is_killed(tmp_path):
    os.mkfifo(tmp_path / "stuck.json")
    code = f"from avlflow.workflow.workers import work; work({LEAGUE}, {{'unmapped': ['stuck.json']}}, {{}}, {{}}, '')"
    with (
        subprocess.Popen([sys.executable, "-c", code], cwd=tmp_path) as parent,
        (tmp_path / "stuck.json").open("w"),
    ):
        (worker,) = workers_of(psutil.Process(parent.pid))
        parent.kill()
        _, alive = psutil.wait_procs([worker], timeout=5)
        assert [process for process in alive if process.status() != psutil.STATUS_ZOMBIE] == []
