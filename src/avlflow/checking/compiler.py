"""Expressions compiled to closures over arrays.

Each array has one element for each moment, or each replication.
"""

import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from avlflow.arrays import Bools, Ints
from avlflow.checking.analysis import Analysis
from avlflow.checking.observables import KINDS, Observable
from avlflow.checking.syntax import Definition, Node, QueryError
from avlflow.errors import suggestion

LIMITS = ("ewt_limit", "evwt_limit", "bph_limit", "long_gap", "least_buses")
CONSTANTS = ("mu_tot", "buses", "patches", *LIMITS)
_DEEPEST, _MOST_CALLS = 1000, 20_000

RELATIONS = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}
_ARITHMETIC = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "%": np.mod,
    "^": np.power,
}
_FUNCTIONS: dict[str, np.ufunc] = {
    "min": np.minimum,
    "max": np.maximum,
    "pow": np.power,
    "abs": np.abs,
}
_FUNCTIONS |= {name: getattr(np, name) for name in ("sqrt", "exp", "log", "floor", "ceil")}

Scope = Mapping[str, Any]


@dataclass
class Evaluation:
    """One evaluation: where its values come from, and what it has done."""

    value: Callable[[Observable], np.ndarray]
    constants: Mapping[str, float]
    rows: Ints | None = None  # the elements that the branch in hand concerns; None for all
    reads: list[tuple[Observable, Ints | None]] = field(default_factory=list)
    # The calls that the next operator has put off.
    deferred: list[tuple["Code", Scope, Ints | None]] = field(default_factory=list)
    calls: int = 0
    depth: int = 0


Code = Callable[[Scope, Evaluation], Any]


def run(code: Code, scope: Scope, frame: Evaluation) -> Any:
    """Evaluate, with enough of Python's stack for the deepest recursion allowed."""
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(limit + 20 * _DEEPEST)
    try:
        with np.errstate(all="ignore"):  # a branch that is not taken may well divide by zero
            return code(scope, frame)
    finally:
        sys.setrecursionlimit(limit)


class Compiler:
    """Checks the names in one file's functions, and compiles expressions that call them."""

    def __init__(self, definitions: Mapping[str, Definition], variables: set[str]) -> None:
        self.analysis = Analysis(definitions)
        self._definitions = definitions
        self._globals = [*CONSTANTS, "i", "j", *sorted(variables)]
        self._bodies: dict[str, Code] = {}
        for name, definition in definitions.items():
            self._bodies[name] = self.compile(definition.body, definition.parameters)
        for definition in self.analysis.endless():
            problem = f"'{definition.name}' never stops calling itself; give it a way out."
            raise QueryError(definition.name, problem)

    def compile(self, node: Node, parameters: tuple[str, ...] = (), last: bool = True) -> Code:
        """`last` says that the node's value is the value of its function."""
        if node.kind in ("call", "next") and not last and self.analysis.steps_ahead(node):
            problem = "a '#' must give its function's whole value; carry the rest in a parameter."
            raise QueryError(node.token, problem)
        if node.kind == "choice":
            return self._choice(node, parameters, last)
        if node.kind == "text":
            return self._text(node, parameters)
        if node.kind == "name":
            return self._name(node.value, node, parameters)
        if node.kind == "number":
            return lambda scope, frame: node.value
        if node.kind == "read":
            quoted = node.children[0]
            if quoted.kind == "text" and quoted.value in CONSTANTS:
                return self._name(quoted.value, node, ())
        operands = [self.compile(child, parameters, last=False) for child in node.children]
        if node.kind == "read":
            return partial(_read, node, operands[0])
        if node.kind == "operator":
            function = RELATIONS.get(node.value) or partial(_ARITHMETIC[node.value], dtype=float)
            return _apply(function, operands)
        return self._call(node, operands)

    def _name(self, name: str, node: Node, parameters: tuple[str, ...]) -> Code:
        if name in parameters:
            return lambda scope, frame: scope[name]
        if name in self._globals:
            return lambda scope, frame: frame.constants[name]
        if name in self._definitions:
            raise QueryError(node.token, f"'{name}' is a function; did you mean '{name}()'?")
        kind, *indices = name.split("_")
        if kind in KINDS and len(indices) == len(KINDS[kind]):
            hint = f"did you mean 's.rval(\"{name}\")'?"
        else:
            hint = suggestion(name, [*parameters, *self._globals])
        raise QueryError(node.token, f"unknown name '{name}'; {hint}")

    def _text(self, node: Node, parameters: tuple[str, ...]) -> Code:
        kind, *indices = node.value.split("_")
        names = (*parameters, *self._globals)
        valid = all(index.isdecimal() or index in names for index in indices)
        if kind not in KINDS or len(indices) != len(KINDS[kind]) or not valid:
            hint = suggestion(node.value, _names_like(indices))
            raise QueryError(node.token, f"unknown observable '{node.value}'; {hint}")
        nodes = [Node("number", int(i)) if i.isdecimal() else Node("name", i) for i in indices]
        codes = {
            letter: self.compile(index, parameters)
            for letter, index in zip(KINDS[kind], nodes, strict=True)
        }

        def index(letter: str, things: str, scope: Scope, frame: Evaluation) -> int | None:
            if letter not in codes:
                return None
            number, most = codes[letter](scope, frame), int(frame.constants[things])
            if isinstance(number, np.ndarray) or number not in range(1, most + 1):
                found = f"{number:g}" if isinstance(number, int | float) else "a value that varies"
                problem = f"in '{node.value}', {things} count from 1 to {most}, not {found}."
                raise QueryError(node.token, problem)
            return int(number) - 1

        return lambda scope, frame: Observable(
            kind, index("i", "buses", scope, frame), index("j", "patches", scope, frame)
        )

    def _choice(self, node: Node, parameters: tuple[str, ...], last: bool) -> Code:
        condition = self.compile(node.children[0], parameters, last=False)
        branches = node.children[1:]
        then, otherwise = (self.compile(branch, parameters, last) for branch in branches)
        guarded = any(map(self.analysis.needs_guard, branches))
        plain_indicator = [(b.kind, b.value) for b in branches] == [("number", 1), ("number", 0)]

        def choose(scope: Scope, frame: Evaluation) -> Any:
            taken = np.asarray(condition(scope, frame), dtype=bool)
            if taken.ndim == 0:
                return (then if taken else otherwise)(scope, frame)
            if plain_indicator:
                return taken
            if not guarded:
                return np.where(taken, then(scope, frame), otherwise(scope, frame))
            values = np.empty(len(taken))
            for code, mask in ((then, taken), (otherwise, ~taken)):
                if mask.any():
                    values[mask] = _only_where(mask, code, scope, frame)
            return values

        return choose

    def _call(self, node: Node, arguments: list[Code]) -> Code:
        name, definition = node.value, self._definitions.get(node.value)
        if not definition and (name not in _FUNCTIONS or node.kind == "next"):
            known = [*self._definitions, *(_FUNCTIONS if node.kind == "call" else ())]
            raise QueryError(node.token, f"unknown function '{name}'; {suggestion(name, known)}")
        wanted = len(definition.parameters) if definition else _FUNCTIONS[name].nin
        if len(arguments) != wanted:
            takes = f"{wanted} argument{'s' * (wanted != 1)}"
            raise QueryError(node.token, f"'{name}' takes {takes}, not {len(arguments)}.")
        if not definition:
            return _apply(partial(_FUNCTIONS[name], dtype=float), arguments)
        bound = list(zip(definition.parameters, arguments, strict=True))

        def call(scope: Scope, frame: Evaluation) -> Any:
            inner = {parameter: argument(scope, frame) for parameter, argument in bound}
            if node.kind == "next":
                frame.deferred.append((self._bodies[name], inner, frame.rows))
                return np.nan
            frame.calls += 1
            frame.depth += 1
            if frame.depth > _DEEPEST or frame.calls > _MOST_CALLS:
                limits = f"{_DEEPEST:,} calls deep or {_MOST_CALLS:,} in all"
                problem = f"the recursion of '{name}' runs away (over {limits}); give it a way out."
                raise QueryError(node.token, problem)
            value = self._bodies[name](inner, frame)
            frame.depth -= 1
            return value

        return call


def _names_like(indices: list[str]) -> list[str]:
    """Every observable's name, with the numbers that the user wrote where they fit."""
    numbered = all(index.isdecimal() for index in indices)
    return [
        "_".join([kind, *(indices if numbered and len(indices) == len(letters) else letters)])
        for kind, letters in KINDS.items()
    ]


def _apply(function: Callable[..., Any], operands: list[Code]) -> Code:
    return lambda scope, frame: function(*[operand(scope, frame) for operand in operands])


def _read(node: Node, name: Code, scope: Scope, frame: Evaluation) -> Any:
    observable = name(scope, frame)
    if not isinstance(observable, Observable):
        raise QueryError(node.token, 's.rval takes an observable in quotes, such as "y_j".')
    frame.reads.append((observable, frame.rows))
    values = frame.value(observable)
    return values if frame.rows is None else values[frame.rows]


def _only_where(mask: Bools, code: Code, scope: Scope, frame: Evaluation) -> Any:
    if mask.all():
        return code(scope, frame)
    outer = frame.rows
    frame.rows = np.flatnonzero(mask) if outer is None else outer[mask]
    inner = {name: value[mask] if np.ndim(value) else value for name, value in scope.items()}
    values = code(inner, frame)
    frame.rows = outer
    return values
