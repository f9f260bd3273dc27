"""From query files to the list of figures that they ask for."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from avlflow.checking.analysis import Analysis, walk
from avlflow.checking.compiler import LIMITS, Code, Compiler, Evaluation, Scope, run
from avlflow.checking.observables import CLOCKS, COUNTERS, Observable
from avlflow.checking.settings import CheckSettings
from avlflow.checking.syntax import Definition, Node, Query, QueryError, Term, parse
from avlflow.errors import InputError, suggestion
from avlflow.home import HOME

BUILT_IN = HOME / "config" / "queries"
NOT_FINITE = (
    "the value is not always a finite number; guard divisions, roots and logarithms with an if."
)
_MOST_VALUES = 1000
_NOT_A_NUMBER = 'a name in quotes is used as a number; write s.rval("...") for its value.'


@dataclass(frozen=True)
class Expression:
    """Compiled code that knows where it was written."""

    code: Code
    source: str
    token: Any

    def error(self, problem: str) -> InputError:
        return QueryError(self.token, problem).within(self.source)

    def evaluate(self, frame: Evaluation, resume: tuple[Code, Scope] | None = None) -> Any:
        try:
            return run(*(resume or (self.code, {})), frame)
        except QueryError as error:
            raise error.within(self.source) from None
        except RecursionError:
            raise self.error("the recursion runs away; give it a way out.") from None
        except TypeError:
            raise self.error(_NOT_A_NUMBER) from None

    def number(self, frame: Evaluation, resume: tuple[Code, Scope] | None = None) -> Any:
        value = self.evaluate(frame, resume)
        if np.asarray(value).dtype == object:
            raise self.error(_NOT_A_NUMBER)
        return value

    def constant(self, constants: Mapping[str, float]) -> float:
        def refuse(observable: Observable) -> np.ndarray:
            raise self.error("a bound or a range must be a constant, and cannot use s.rval.")

        return float(self.number(Evaluation(refuse, constants)))

    def observable(self, constants: Mapping[str, float]) -> Observable:
        return self.evaluate(Evaluation(lambda observable: np.empty(0), constants))


@dataclass(frozen=True)
class Average:
    """One `S [ ... ]` or `E [ ... ]`, compiled."""

    body: Expression
    clock: Expression | None
    degree: int


@dataclass(frozen=True)
class CompiledQuery:
    """A query as written. It depends on no model, so it is compiled once in a process."""

    name: str
    averages: tuple[Average, ...]
    probability: bool
    relation: str | None
    bound: Expression | None
    free: frozenset[str]  # the names that it leaves open
    variable: str | None
    range: tuple[Expression, ...]


@dataclass(frozen=True)
class Estimand:
    """One number to estimate: a query at a patch, with a value for each of its open names."""

    name: str
    patch: int | None
    query: CompiledQuery
    constants: Mapping[str, float]

    @property
    def bound(self) -> float:
        return self.query.bound.constant(self.constants) if self.query.bound else np.nan

    @property
    def transient(self) -> bool:
        return self.query.averages[0].clock is None


def figures(settings: CheckSettings, buses: int, patches: int, plan: float) -> list[Estimand]:
    """Every number that the queries of `settings` ask for, on a service of this size."""
    limits = {name: getattr(settings, name) for name in LIMITS}
    constants = {"buses": buses, "patches": patches, "mu_tot": plan, **limits}
    queries = [query for name in dict.fromkeys(settings.queries) for query in read_queries(name)]
    distinct = _with_distinct_names(queries)
    return [figure for query in distinct for figure in _expand(query, constants)]


def read_queries(name: str) -> tuple[CompiledQuery, ...]:
    """The queries of a file, or of the built-in one with that name."""
    built_in = BUILT_IN / f"{name}.quatex"
    path = built_in if name.isidentifier() and built_in.is_file() else Path(name)
    try:
        return compile_queries(path.read_text(encoding="utf-8-sig"), str(path))
    except OSError as error:
        hint = suggestion(name, sorted(file.stem for file in BUILT_IN.glob("*.quatex")))
        raise InputError(
            f"Cannot read the query file {name}: {error.strerror}. For a built-in query, {hint}"
        ) from None
    except UnicodeError:
        raise InputError(f"{name} is not a text file of queries; save it as UTF-8.") from None


@lru_cache(maxsize=64)
def compile_queries(text: str, source: str) -> tuple[CompiledQuery, ...]:
    """The queries in a file's text; `source` names the file in errors."""
    try:
        statements = parse(text)
        queries = [statement for statement in statements if isinstance(statement, Query)]
        declared = {str(query.variable) for query in queries if query.variable}
        compiler = Compiler(_definitions(statements), declared)
        compiled = tuple(_compile(query, n, compiler, source) for n, query in enumerate(queries, 1))
    except QueryError as error:
        raise error.within(source) from None
    except RecursionError:
        raise InputError(
            f"{source} nests its expressions too deeply; split them into functions."
        ) from None
    if not compiled:
        raise InputError(f'{source} asks nothing; add a query such as S [ f(), "time" ];')
    variables = {query.variable for query in compiled} - {None, "i", "j"}
    for query in compiled:
        for name in sorted(query.free & (variables - {query.variable})):
            problem = f"'{name}' has a value only in its own parametric query."
            raise query.averages[0].body.error(problem)
    return compiled


def _definitions(statements: Sequence[Definition | Query]) -> dict[str, Definition]:
    definitions: dict[str, Definition] = {}
    for statement in statements:
        if not isinstance(statement, Definition):
            continue
        if str(statement.name) in definitions:
            raise QueryError(statement.name, f"'{statement.name}' is defined twice; rename one.")
        definitions[str(statement.name)] = statement
    return definitions


def _compile(query: Query, number: int, compiler: Compiler, source: str) -> CompiledQuery:
    analysis, first = compiler.analysis, query.terms[0]

    def expression(node: Node, last: bool = False) -> Expression:
        return Expression(compiler.compile(node, last=last), source, first.token)

    def average(term: Term) -> Average:
        if term.clock:
            _check_steady(term.body, term.clock, analysis)
        code = expression(term.body, last=True)
        clock = expression(term.clock) if term.clock else None
        return Average(code, clock, analysis.degree(term.body, {}))

    in_terms = [node for term in query.terms for node in (term.body, term.clock)]
    nodes = [query.bound, *query.range, *in_terms]
    for node in query.range:
        for name in sorted(_free_names(node, analysis) & {"i", "j", str(query.variable)}):
            problem = f"the range of '{query.variable}' cannot depend on '{name}'."
            raise QueryError(query.variable, problem)
    return CompiledQuery(
        name=query.label or _name(first.body) or f"query {number}",
        averages=tuple(map(average, query.terms)),
        probability=len(query.terms) == 1 and analysis.is_indicator(first.body),
        relation=query.relation,
        bound=expression(query.bound) if query.bound else None,
        free=frozenset(name for node in nodes if node for name in _free_names(node, analysis)),
        variable=query.variable and str(query.variable),
        range=tuple(map(expression, query.range)),
    )


def _check_steady(body: Node, clock: Node, analysis: Analysis) -> None:
    if ahead := analysis.steps_ahead(body):
        problem = "'#' belongs in a transient query, E [ ... ], not in a steady-state one."
        raise QueryError(ahead.token, problem)
    if clock.value.startswith(("patch_", "at_")):
        kinds = ", ".join(CLOCKS + COUNTERS)
        problem = f"'{clock.value}' is no clock or counter; those are of the kinds {kinds}."
        raise QueryError(clock.token, problem)


def _free_names(node: Node, analysis: Analysis) -> set[str]:
    return {
        name
        for body, parameters in analysis.scopes(node)
        for part in walk(body)
        for name in _names_in(part)
        if name not in parameters
    }


def _names_in(node: Node) -> list[str]:
    """The names that the node itself uses, an observable's indices included."""
    if node.kind == "text":
        return node.value.split("_")[1:]
    return [node.value] if node.kind == "name" else []


def _name(node: Node) -> str | None:
    """How a simple expression is shown in the results."""
    if node.kind == "read":
        return _name(node.children[0])
    if node.kind in ("call", "next"):
        arguments = ", ".join(_name(child) or "..." for child in node.children)
        return f"{node.value}({arguments})" if arguments else node.value
    if node.kind == "number":
        return f"{node.value:g}"
    return node.value if node.kind in ("text", "name") else None


def _with_distinct_names(queries: list[CompiledQuery]) -> Iterator[CompiledQuery]:
    met: Counter[str] = Counter()
    for query in queries:
        met[query.name] += 1
        count = met[query.name]
        yield query if count == 1 else replace(query, name=f"{query.name} #{count}")


def _expand(query: CompiledQuery, constants: dict[str, Any]) -> Iterator[Estimand]:
    everywhere = {"i": range(1, constants["buses"] + 1), "j": range(1, constants["patches"] + 1)}
    choices: dict[str, Sequence[Any]] = {
        name: values for name, values in everywhere.items() if name in query.free
    }
    if query.variable:
        choices[query.variable] = _values(query, constants)
    for values in product(*choices.values()):
        chosen = dict(zip(choices, values, strict=True))
        tags = "".join(f" [{name}={value:.10g}]" for name, value in chosen.items() if name != "j")
        patch = int(chosen["j"]) if "j" in chosen else None
        yield Estimand(query.name + tags, patch, query, constants | chosen)


def _values(query: CompiledQuery, constants: Mapping[str, float]) -> list[float]:
    first, step, last = (end.constant(constants) for end in query.range)
    if not (step > 0 and 0 <= (last - first) / step < _MOST_VALUES):
        problem = f"a range is first, step, last, and must rise through 1 to {_MOST_VALUES} values"
        raise query.range[0].error(f"{problem}, not {first:g}, {step:g}, {last:g}.")
    return [first + step * index for index in range(int((last - first) / step + 1e-9) + 1)]
