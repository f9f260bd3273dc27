"""From bus GPS pings to headway verdicts and control advice.

The names below are the Python interface; docs/python.md shows them at work. Each loads on first
use, so that `import avlflow` costs nothing.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from avlflow.checking.observed import observe
    from avlflow.checking.settings import CheckSettings
    from avlflow.checking.simulated import check
    from avlflow.errors import InputError, WorkflowError
    from avlflow.fitting.fit import fit
    from avlflow.fitting.settings import FitSettings
    from avlflow.home import SNAKEFILE as SNAKEFILE
    from avlflow.running.api import run
    from avlflow.running.results import Results, ServiceResults
    from avlflow.running.results import open as open
    from avlflow.simulation.model import Model, read_model, write_model

# `open` is left out, so that `from avlflow import *` does not hide the built-in one.
__all__ = [
    "CheckSettings",
    "FitSettings",
    "InputError",
    "Model",
    "Results",
    "ServiceResults",
    "WorkflowError",
    "check",
    "fit",
    "observe",
    "read_model",
    "run",
    "write_model",
]

_MODULES = {
    "CheckSettings": "checking.settings",
    "FitSettings": "fitting.settings",
    "InputError": "errors",
    "Model": "simulation.model",
    "Results": "running.results",
    "SNAKEFILE": "home",
    "ServiceResults": "running.results",
    "WorkflowError": "errors",
    "open": "running.results",
    "run": "running.api",
    "check": "checking.simulated",
    "fit": "fitting.fit",
    "observe": "checking.observed",
    "read_model": "simulation.model",
    "write_model": "simulation.model",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'avlflow' has no attribute '{name}'")
    return getattr(importlib.import_module(f"avlflow.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return list(_MODULES)
