"""A process that runs one job after another, so that the libraries and kernels are loaded once."""

import gc
import os
import pickle
import sys
from importlib import import_module
from typing import Any

import psutil

from avlflow.workflow.failures import die_with_parent
from avlflow.workflow.jobs import run

_MOST_KEPT = 500 * 2**20  # bytes; a worker that a job leaves larger ends, to give them back
_ALWAYS_NEEDED = ("avlflow.tables", "avlflow.workflow.provenance", "numba", "scipy.special")


class _NoPandas:
    """Where pandas happens to be installed, pyarrow would spend half a second on importing it."""

    @staticmethod
    def find_spec(name: str, *_: Any) -> None:
        if name == "pandas":
            raise ModuleNotFoundError(name)


def serve() -> None:
    """Answer each job on standard input with its failure, if any, and whether to send another."""
    die_with_parent()
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    # So that a library's prints cannot garble an answer.
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    sys.meta_path.insert(0, _NoPandas)
    # Most objects come from imports, and searching them for garbage is wasted.
    gc.set_threshold(200_000)
    for module in _ALWAYS_NEEDED:
        import_module(module)
    fit = True
    while fit:
        failure = run(pickle.load(sys.stdin.buffer))
        sound = failure is None or failure.bad_input
        fit = sound and psutil.Process().memory_info().rss < _MOST_KEPT
        pickle.dump((failure, fit), answers)
        answers.flush()


if __name__ == "__main__":
    try:
        serve()
    except (EOFError, BrokenPipeError, KeyboardInterrupt):
        os._exit(0)
