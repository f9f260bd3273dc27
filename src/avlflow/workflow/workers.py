"""Snakemake's side of the workers: each job goes to an idle one, or starts one.

A worker is a child process that is spoken to through pipes. It has one job at a time, so a crash
costs that job alone.
"""

import atexit
import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from avlflow.workflow.failures import Failure
from avlflow.workflow.jobs import Job
from avlflow.workflow.links import original
from avlflow.workflow.plan import whole

# Snakemake gives each job one core.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class StepFailed(Exception):
    """Tells Snakemake that a job failed. The reason is in the job's log and its note."""


class _Worker:
    def __init__(self) -> None:
        # -P keeps the results folder, which is the working directory, off the path of imports.
        command = [sys.executable, "-P", "-m", "avlflow.workflow.worker"]
        pipe = subprocess.PIPE
        environment = os.environ | _ONE_THREAD
        self.process = subprocess.Popen(command, stdin=pipe, stdout=pipe, env=environment)

    def run(self, job: Job) -> tuple[Failure | None, bool]:
        """The job's failure, if any, and whether this worker takes another."""
        assert self.process.stdin and self.process.stdout
        try:
            pickle.dump(job, self.process.stdin)
            self.process.stdin.flush()
            failure, fit = pickle.load(self.process.stdout)
        except (EOFError, BrokenPipeError):
            return job.failure(_ending(self.process.wait())), False
        return failure, fit

    def stop(self) -> None:
        self.process.kill()
        with suppress(BrokenPipeError):
            self.process.communicate()


_idle: list[_Worker] = []


def start_early() -> None:
    """Let the first worker load its libraries while Snakemake is still planning."""
    _idle.append(_Worker())


def work(params: Mapping[str, Any], inputs: Any, outputs: Any, wildcards: Any, root: str) -> None:
    """Run a rule's job. `params` comes from `Plan.script`, and `root` is the folder of results."""
    job = Job(
        script=params["script"],
        inputs=_named(inputs),
        outputs=_named(outputs),
        settings=params["settings"],
        reads=params["reads"],
        service=wildcards.get("service") and whole(wildcards["service"]),
        folder=root + wildcards.get("service", ""),
        losses=params["losses"],
        log=f"{root}logs/{_log_name(params['script'], dict(wildcards.items()))}.log",
    )
    worker = _take_worker()
    failure, fit = worker.run(job)
    if fit:
        _idle.append(worker)
    else:
        worker.stop()
    if failure:
        with suppress(OSError):  # a full disk
            failure.note()
        raise StepFailed(failure.message)


def _take_worker() -> _Worker:
    """The one that worked last, since it has the most loaded."""
    with suppress(IndexError):
        while (worker := _idle.pop()).process.poll() is not None:
            worker.stop()
        return worker
    return _Worker()


@atexit.register
def _stop_workers() -> None:
    for worker in _idle:
        worker.stop()


def _named(files: Any) -> dict[str, str | list[str]]:
    return {
        name: original(given) if isinstance(given, str) else list(map(original, given))
        for name, given in files.items()
    }


def _log_name(script: str, wildcards: Mapping[str, str]) -> str:
    if "batch" in wildcards:
        return f"{wildcards['sweep']}batches/{wildcards['batch']}"
    if script.startswith("paper_"):
        return "/".join(filter(None, [*script.split("_"), wildcards.get("table")]))
    if "dataset" in wildcards:
        return f"datasets/{wildcards['dataset']}/{script}"
    if "service" in wildcards:
        return f"{wildcards['service']}/{script}"
    return wildcards.get("sweep", "") + script


def log_pattern(root: str, script: str, wildcards: Iterable[str]) -> str:
    """A step's log, as its rule declares it."""
    return f"{root}logs/{_log_name(script, {name: f'{{{name}}}' for name in wildcards})}.log"


def _ending(status: int) -> str:
    if status == -signal.SIGKILL:
        return "its process killed, most likely for want of memory"
    if status < 0:
        return f"its process ended by {signal.Signals(-status).name}"
    return f"exit status {status}"
