"""A run's config as it must read in another folder, with the files that it names brought along."""

import hashlib
import os
import re
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any

from avlflow.simulation.rule_files import files_named
from avlflow.workflow.config import Config, read_config_data
from avlflow.workflow.plan import Agenda
from avlflow.workflow.sweeps import Sweep

# Under these keys a config names what says how to run: models, rules, queries and printed figures.
_RECIPE_KEYS = {"model", "rule_files", "queries", "published"}


class Relocation:
    """Gives places within a crate to the files that a config names."""

    def __init__(self, config: Path, usable: Collection[Path], with_data: bool) -> None:
        """`usable` are the files that the run read, and that are still as they were then."""
        self._folder, self._usable, self._with_data = config.parent, usable, with_data
        self.places: dict[Path, str] = {}
        self.left_out: list[str] = []
        self.data = _with_paths(_with_all_rules(read_config_data(config)), self._place, ())

    def _place(self, named: str, keys: tuple[str, ...]) -> str:
        path = root = Path(os.path.normpath(named))
        while not root.exists() and re.search(r"[*?[]", str(root)):  # a pattern
            root = root.parent
        files = [file for file in self._usable if file.is_relative_to(root)]
        if root.resolve().is_relative_to(self._folder):
            place = root.resolve().relative_to(self._folder)
        elif files and (self._with_data or _RECIPE_KEYS.intersection(keys)):
            # Neighbours stay neighbours, as a model and its rule must.
            place = Path("sources", hashlib.sha256(bytes(root.parent)).hexdigest()[:12], root.name)
        else:
            self.left_out += [named] * (named not in self.left_out)
            return named
        self.places |= {file: str(place / file.relative_to(root)) for file in files}
        return str(place / path.relative_to(root))


def _with_all_rules(data: dict[str, Any]) -> dict[str, Any]:
    """Saying where each sweep's rule files are, however its model names them."""
    plan = Agenda(Config.parse(data))
    for name, given in plan.config.sweeps.items():
        if paths := Sweep(plan, name, given).rule_paths(files_named(given.changes)):
            data["sweeps"][name]["rule_files"] = paths
    return data


def _with_paths(node: Any, change: Callable[..., str], keys: tuple[str, ...]) -> Any:
    if isinstance(node, Mapping):
        return {key: _with_paths(own, change, (*keys, key)) for key, own in node.items()}
    if isinstance(node, list):
        return [_with_paths(own, change, keys) for own in node]
    is_path = isinstance(node, str) and node.startswith("/") and len(node) > 1
    return change(node, keys) if is_path and not any(files_named(node)) else node
