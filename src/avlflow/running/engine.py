"""Starting Snakemake on a folder of results."""

import fcntl
import os
import re
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from avlflow.errors import InputError, WorkflowError
from avlflow.home import HOME
from avlflow.running.progress import ProgressLine
from avlflow.workflow.config import Config
from avlflow.workflow.failures import Failure, die_with_parent, take_failures
from avlflow.yamlfiles import write_yaml

HEADER = (
    "Written by avlflow, which replaces it on each run into this folder. "
    "To keep changes, make them in a copy."
)
# Snakemake's arguments that only describe the work, and those that leave some of it undone.
_LOOKS: tuple[str, ...] = (
    "n",
    "--dry-run",
    "--dryrun",
    "--dag",
    "--rulegraph",
    "--filegraph",
    "--summary",
    "--report",
)
_LOOKS += (
    "S",
    "D",
    "l",
    "h",
    "--d3dag",
    "--detailed-summary",
    "--list",
    "--lint",
    "--help",
    "--version",
)
_STOPS = ("U", "O", "--until", "--omit-from")
_FLAGS = "nSDlhUOpkfFtv"  # the short options that may be run together, as in -pn


@dataclass(frozen=True)
class Engine:
    """Use `engine`, which holds the folder's lock."""

    folder: Path
    cores: int | None
    verbose: bool
    extra: Sequence[str]
    preload: str | None = None  # a module to import while Snakemake starts, when a core is idle

    @property
    def config_path(self) -> Path:
        """config.yaml, unless that is the user's own."""
        usual = self.folder / "config.yaml"
        ours = not usual.exists() or HEADER.encode() in usual.read_bytes()
        return usual if ours else self.folder / "config.resolved.yaml"

    @property
    def only_looks(self) -> bool:
        """Whether the user's Snakemake arguments ask for a description rather than for results."""
        return _any_of(_LOOKS, self.extra)

    @property
    def finishes(self) -> bool:
        """Whether the targets will exist afterwards, given the user's Snakemake arguments."""
        return not (_any_of(_STOPS, self.extra) or self.only_looks)

    def write_config(self, data: Mapping[str, Any]) -> None:
        """Check the config, and store it in the folder."""
        Config.parse(data)
        write_yaml(self.config_path, {**data, "results": "."}, HEADER)

    def run(self, data: Mapping[str, Any], *targets: str) -> None:
        """Make the targets, or raise the first reason why one could not be made."""
        if failures := self.attempt(data, *targets):
            raise self.error(failures[0])

    def error(self, failure: Failure) -> Exception:
        """What to raise for a step that failed."""
        if failure.bad_input:
            return InputError(failure.message)
        log = self.folder / failure.log
        return WorkflowError(f"Step {failure.rule} failed with {failure.message} (see {log}).")

    def attempt(self, data: Mapping[str, Any], *targets: str) -> list[Failure]:
        """Make whatever can be made of the targets, and return the steps that failed."""
        self.write_config(data)
        take_failures(self.folder)
        log = self.folder / "logs/snakemake.log"
        status = self._snakemake(targets, log)
        failures = take_failures(self.folder)
        if status == 0:  # any notes are from attempts that a retry made good
            return []
        if not failures:
            last = "".join(log.read_text(errors="replace").splitlines(keepends=True)[-8:])
            raise WorkflowError(f"Snakemake failed. The end of {log}:\n{last}")
        return failures

    def _snakemake(self, targets: Sequence[str], log_path: Path) -> int:
        command = [sys.executable, "-m", "avlflow.running.launcher", *targets]
        command += ["--snakefile", str(HOME / "Snakefile")]
        command += ["--directory", str(self.folder), "--configfile", str(self.config_path)]
        # Our own lock dies with its process, so a killed run needs no unlocking.
        command += ["--nolock", "--rerun-incomplete", "--keep-going", "--nocolor"]
        command += ["--cores", str(self.cores or _usable_cores()), *self.extra]
        progress = ProgressLine(self.verbose or self.only_looks)
        with (
            log_path.open("a") as log,
            subprocess.Popen(
                command,
                stderr=subprocess.PIPE,
                text=True,
                errors="replace",
                preexec_fn=die_with_parent,
            ) as process,
        ):
            try:
                if self.preload:
                    import_module(self.preload)
                for line in process.stderr or ():
                    print(line, end="", file=log, flush=True)
                    progress.read(line)
            except KeyboardInterrupt:
                process.send_signal(signal.SIGINT)
                log.write(process.communicate()[1])
                raise
            finally:
                progress.close()
        return process.returncode


@contextmanager
def engine(
    out: str | Path,
    cores: int | None,
    verbose: bool,
    extra: Sequence[str],
    preload: str | None = None,
) -> Iterator[Engine]:
    """Lock a folder of results, which is made if need be. `extra` goes to Snakemake."""
    folder = Path(out).expanduser().absolute()
    try:
        (folder / "logs").mkdir(parents=True, exist_ok=True)
        lock = (folder / "logs/.lock").open("w")
    except OSError as error:
        raise InputError(
            f"Cannot write to {out}: {error.strerror}; choose another --out."
        ) from None
    with lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"Another run is working in {out}; wait for it, or choose another --out."
            ) from None
        (folder / "logs/snakemake.log").unlink(missing_ok=True)
        yield Engine(folder, cores, verbose, extra, preload)


def _any_of(options: Sequence[str], arguments: Sequence[str]) -> bool:
    """As Snakemake reads them: letters may be run together, and a long option may be cut short."""
    for argument in arguments:
        name = argument.partition("=")[0]
        letters = re.match(f"-([{_FLAGS}]+)", name)
        if letters and set(letters[1]) & set(options):
            return True
        long = (option for option in options if option.startswith("--") and len(name) > 3)
        if any(option.startswith(name) or name.startswith(option) for option in long):
            return True
    return False


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def slurm_arguments() -> list[str]:
    """What makes Snakemake run its jobs on a SLURM cluster."""
    if find_spec("snakemake_executor_plugin_slurm") is None:
        raise InputError(
            "--slurm needs Snakemake's SLURM executor; "
            "run pip install snakemake-executor-plugin-slurm."
        )
    if shutil.which("sbatch") is None:
        raise InputError(
            "--slurm needs the sbatch command; run this on a login node of the cluster."
        )
    return [f"--profile={HOME / 'config/profiles/slurm'}"]
