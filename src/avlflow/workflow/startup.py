"""What the Snakefile does before it declares any rule."""

import shlex
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from avlflow.errors import InputError
from avlflow.files import atomic
from avlflow.home import HOME
from avlflow.workflow.config import load_config
from avlflow.workflow.plan import Plan
from avlflow.workflow.sweeps import Sweep, sweeps_of


def load_plan(configfiles: Sequence[str | Path], overrides: Mapping[str, Any] | None) -> tuple[Plan, dict[str, Sweep]]:
    """`--configfile` replaces the default config rather than adding to it, and is read by our own YAML rules."""
    try:
        plan = Plan(load_config(configfiles or [HOME / "config/config.yaml"], overrides or {}))
        return plan, sweeps_of(plan)
    except InputError as error:
        print(f"avlflow: {error}", file=sys.stderr)
        raise SystemExit(2) from None


def use_shell_safe_python() -> None:
    """Snakemake hands the interpreter's path to the shell unquoted, so a path with spaces needs a go-between."""
    if shlex.quote(sys.executable) != sys.executable:
        wrapper = Path(".snakemake/python")
        with atomic(wrapper) as scratch:
            scratch.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} "$@"\n')
            scratch.chmod(0o755)
        sys.executable = str(wrapper)
