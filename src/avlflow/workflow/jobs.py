"""One job of the workflow, and what surrounds its script: the log, provenance and any failure."""

import runpy
import time
import traceback
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout, suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from pydantic import ConfigDict, validate_call

from avlflow.errors import InputError
from avlflow.home import HOME
from avlflow.workflow.extras import Extras
from avlflow.workflow.failures import Failure

# A rule's inputs or outputs by their names, each a path or a list of paths.
Files = SimpleNamespace


@dataclass(frozen=True)
class Job:
    """One call of a rule's script, as it is sent to a worker."""

    script: str
    inputs: dict[str, str | list[str]]
    outputs: dict[str, str | list[str]]
    settings: dict[str, Any]  # the script's keyword arguments, as plain data
    reads: list[str]  # the keys of the service's config among them
    service: str | None  # its folder
    log: str
    folder: str = ""  # of the service, or else of all the results
    losses: int = 0  # see `Extras`

    def failure(self, message: str, bad_input: bool = False) -> Failure:
        return Failure(self.script, self.service, message, bad_input, self.log)


def run(job: Job) -> Failure | None:
    """Call the script's `main`, and record how its outputs were made."""
    try:
        _run(job)
    except Exception as error:
        bad_input = isinstance(error, InputError)
        message = str(error) if bad_input else f"{type(error).__name__}: {error}"
        with suppress(OSError), Path(job.log).open("a") as log:  # the disk may be full
            print(message if bad_input else traceback.format_exc(), file=log)
        return job.failure(message, bad_input)
    return None


def _run(job: Job) -> None:
    from avlflow import tables  # these load pyarrow, which Snakemake's own process does without
    from avlflow.workflow import provenance, tidying

    Path(job.log).parent.mkdir(parents=True, exist_ok=True)
    with Path(job.log).open("w") as log, redirect_stdout(log), redirect_stderr(log):
        record = provenance.begin(job.script, _paths(job.inputs), job.settings, job.reads)
        without_code = {key: value for key, value in record.items() if key != "code"}
        tables.stamp.set({"provenance": without_code})
        main = script_main(job.script)
        started, extras = time.process_time(), Extras(job.folder, job.script)
        tidying.remove(extras.files, job.script)
        others = main(Files(**job.inputs), Files(**job.outputs), **job.settings) or []
        print(f"Took {time.process_time() - started:.3f} s of CPU.")
    provenance.finish(record, _paths(job.outputs), others)
    extras.keep(others, job.losses)


@cache
def script_main(script: str) -> Callable[..., list[Path] | None]:
    """A script's `main`, which returns any results that its rule does not declare.

    Its annotations say which plain data stands for a group of settings.
    """
    main = runpy.run_path(str(HOME / f"scripts/{script}.py"))["main"]
    config = ConfigDict(arbitrary_types_allowed=True)
    return validate_call(main, config=config)  # type: ignore[call-overload]


def _paths(files: dict[str, str | list[str]]) -> list[str]:
    groups = ([given] if isinstance(given, str) else given for given in files.values())
    return [path for group in groups for path in group]
