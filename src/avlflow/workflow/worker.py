"""A process that runs one job after another, so that the libraries and kernels are loaded once."""

import os
import pickle
import sys
from importlib import import_module

import psutil

from avlflow.processes import collect_seldom, hide_pandas
from avlflow.workflow.failures import die_with_parent
from avlflow.workflow.jobs import run

_MOST_KEPT = 500 * 2**20  # bytes; a worker that a job leaves larger ends, to give them back
_ALWAYS_NEEDED = ("avlflow.tables", "avlflow.workflow.provenance", "numba", "scipy.special")


def serve() -> None:
    """Answer each job on standard input with its failure, if any, and whether to send another."""
    die_with_parent()
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    # So that a library's prints cannot garble an answer.
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    hide_pandas()
    collect_seldom()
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
