"""A user's holding rule as a file: where it is, and what its text shows. Nothing here runs it."""

import ast
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from avlflow.errors import InputError, suggestion

_RULE = re.compile(r"(.+\.py):([^\W\d]\w*)")


def file_of(rule: Any) -> str | None:
    """The file in `FILE.py:FUNCTION`, or None for anything else."""
    found = _RULE.fullmatch(rule) if isinstance(rule, str) else None
    return found[1] if found else None


def files_named(data: Any) -> Iterator[str]:
    """The files of all the rules within plain data."""
    if isinstance(data, Mapping | list | tuple):
        for item in data.values() if isinstance(data, Mapping) else data:
            yield from files_named(item)
    elif name := file_of(data):
        yield name


def found_elsewhere(changes: Any, model_folder: Path | None, folder: Path) -> dict[str, str]:
    """The rule files named in changes to a model that are to be taken from the changes' `folder`.

    A file beside the model comes first.
    """
    found = {name: folder / Path(name).expanduser() for name in files_named(changes)}
    return {
        name: str(path)
        for name, path in found.items()
        if model_folder is None or (path.is_file() and not (model_folder / name).is_file())
    }


@dataclass(frozen=True)
class Whereabouts:
    """Where a model's rule files are. It is no part of the model, so all of these are equal."""

    folder: Path = field(default=Path(), compare=False)
    elsewhere: Mapping[str, str] = field(default_factory=dict, compare=False)

    def path(self, name: str) -> Path:
        return Path(self.elsewhere.get(name) or self.folder / Path(name).expanduser()).absolute()


@dataclass(frozen=True)
class RuleSource:
    """A rule's file as it is now, and the name of its function."""

    path: Path
    text: bytes
    name: str

    @classmethod
    def read(cls, rule: str, whereabouts: Whereabouts) -> "RuleSource":
        file, _, name = rule.rpartition(":")
        path = whereabouts.path(file)
        try:
            return _shared(cls(path, path.read_bytes(), name))
        except OSError as error:
            raise InputError(
                f"Cannot read the holding rule {path}: {error.strerror}; put it beside the model."
            ) from None

    @cached_property
    def tree(self) -> ast.Module:
        try:
            return ast.parse(self.text, str(self.path))
        except (SyntaxError, ValueError) as error:
            line, problem = getattr(error, "lineno", None) or 1, getattr(error, "msg", error)
            raise InputError(f"{self.path}, line {line}: {problem}; correct the rule.") from None

    @cached_property
    def _uses(self) -> list[dict[str, int] | None]:
        named = [node for node in self.tree.body if getattr(node, "name", None) == self.name]
        function = named[-1] if named else None
        if not isinstance(function, ast.FunctionDef) or function.decorator_list:
            return [None, None]
        arguments = [argument.arg for argument in function.args.posonlyargs + function.args.args]
        return [*(_attributes(function, name) for name in arguments), None, None]

    def may_read(self, attribute: str) -> bool:
        """Whether the function may look at this attribute of the bus."""
        return self._uses[0] is None or attribute in self._uses[0]

    def expect(self, params: Collection[str]) -> None:
        """Raise if the function is seen to read a parameter that is not among these."""
        for name, line in (self._uses[1] or {}).items():
            if name not in params:
                hint = f", or {suggestion(name, params)}" if params else "."
                raise InputError(
                    f"{self.path}, line {line}: the rule reads the parameter '{name}'; "
                    f"give it in strategy.holding.params{hint}"
                )

    def ignores(self, param: str) -> bool:
        """Whether the function is sure never to read this parameter."""
        return self._uses[1] is not None and param not in self._uses[1]


@lru_cache(maxsize=32)
def _shared(source: RuleSource) -> RuleSource:
    """So that the points of a sweep parse one text once."""
    return source


def _attributes(function: ast.FunctionDef, argument: str) -> dict[str, int] | None:
    """Those that are read of an argument, with their lines. None if it is used in any other way."""
    nodes = list(ast.walk(function))
    uses = [node for node in nodes if isinstance(node, ast.Name) and node.id == argument]
    reads = [node for node in nodes if isinstance(node, ast.Attribute) and node.value in uses]
    return {node.attr: node.lineno for node in reads} if len(reads) == len(uses) else None
