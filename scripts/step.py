"""What every script does around its own few lines: log, record provenance, and say why it failed."""

import atexit
import gc
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import Any

from avlflow import tables
from avlflow.errors import InputError
from avlflow.workflow import provenance
from avlflow.workflow.failures import Failure, die_with_parent


class _NoPandas:
    """Where pandas happens to be installed, pyarrow would spend half a second of each job on importing it."""

    @staticmethod
    def find_spec(name: str, *_: Any) -> None:
        if name == "pandas":
            raise ModuleNotFoundError(name)


sys.meta_path.insert(0, _NoPandas)
# A job is mostly imports, whose objects live to its end; searching them for garbage is a tenth of its time.
gc.set_threshold(200_000)
atexit.register(gc.freeze)
die_with_parent()


@contextmanager
def step(job: Any) -> Iterator[tuple[Any, Any, dict[str, Any]]]:
    """Yield the job's inputs, outputs and settings."""
    try:
        record = provenance.begin(job.rule, job.input, dict(job.params.items()), job.config["versions"])
        tables.stamp.set({"provenance": {key: value for key, value in record.items() if key != "code"}})
        with Path(job.log[0]).open("w") as log, redirect_stdout(log), redirect_stderr(log):
            yield job.input, job.output, record["settings"]
        provenance.finish(record, job.output)
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception as error:
        bad_input = isinstance(error, InputError)
        message = str(error) if bad_input else f"{type(error).__name__}: {error}"
        print(f"avlflow: {message}", file=sys.stderr)
        with suppress(OSError):  # a full disk
            Failure(job.rule, job.wildcards.get("service"), message, bad_input, job.log[0]).note()
            with Path(job.log[0]).open("a") as log:
                print(message if bad_input else traceback.format_exc(), file=log)
        sys.exit(2 if bad_input else 1)
