"""The grammar of MultiQuaTEx, and its parse into a tree."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedCharacters, UnexpectedToken, v_args

from avlflow.errors import InputError, suggestion

_GRAMMAR = r"""
start: ((definition | "eval"? query | several) ";"?)*
definition: NAME "(" [NAME ("," NAME)*] ")" "=" expression
several: "eval" NAME "(" query ("," query)* ["," NAME "," sum "," sum "," sum] ")"
query: [NAME ":"] terms [COMPARE sum]
terms: transient | steady ("+" steady)*
steady: STEADY expression "," atom "]"
transient: TRANSIENT expression "]"

?expression: both | expression ("||" | "or") both -> either
?both: negation | both ("&&" | "and") negation -> both
?negation: comparison | ("!" | "not") negation -> negation
?comparison: sum | sum COMPARE sum -> binary
?sum: product | sum "+" product -> plus | sum "-" product -> minus
?product: signed | product TIMES signed -> binary
?signed: power | "-" signed -> negative | "+" signed
?power: atom | atom POWER signed -> binary
?atom: NUMBER -> number
    | STRING -> text
    | NAME -> name
    | call
    | NEXT call -> next
    | METHOD "(" expression ")" -> read
    | "if" expression "then" expression "else" expression "fi" -> choice
    | "(" expression ")"
    | "{" expression "}"
call: NAME "(" [expression ("," expression)*] ")"

STEADY.2: /S\s*\[/
TRANSIENT.2: /E\s*\[/
METHOD.2: /s\s*\.\s*\w+/
NEXT: "#"
POWER: "^"
TIMES: /[*\/%]/
COMPARE: /<=|>=|==|!=|<|>/
STRING: /"[^"\n]*"/
NAME: /[A-Za-z_]\w*/
NUMBER: /(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?/
COMMENT.3: /\/\/[^\n]*/ | /\/\*(.|\n)*?\*\//
%ignore COMMENT
%ignore /\s+/
"""
_SPOKEN = {
    "STEADY": "S [",
    "TRANSIENT": "E [",
    "METHOD": "s.rval",
    "NAME": "a name",
    "NUMBER": "a number",
    "STRING": "a quoted observable",
}
_TRANSIENT_FORMS, _STEADY_FORMS = ("parametric", "autoIR"), ("autoBM", "autoRD")
_OPERATORS = ("+", "-", "^", "!", "&&", "||", "and", "or", "not")


class QueryError(Exception):
    """A fault at a place in a query file; whoever knows the file's name makes it an InputError."""

    def __init__(self, where: Any, problem: str) -> None:
        super().__init__(f"line {where.line}, column {where.column}: {problem}")

    def within(self, source: str) -> InputError:
        return InputError(f"{source}, {self}")


@dataclass(frozen=True, eq=False)
class Node:
    """An expression. `kind` is number, text, name, read, operator, choice, call or next."""

    kind: str
    value: Any = None
    children: tuple["Node", ...] = ()
    token: Token | None = None


@dataclass(frozen=True)
class Definition:
    """A function in a query file."""

    name: Token
    parameters: tuple[str, ...]
    body: Node


@dataclass(frozen=True)
class Term:
    """`S [ body, clock ]`, or with no clock `E [ body ]`."""

    body: Node
    clock: Node | None
    token: Token


@dataclass(frozen=True)
class Query:
    """A sum of terms, with any bound on it and any variable that it ranges over."""

    label: str | None
    terms: tuple[Term, ...]
    relation: str | None
    bound: Node | None
    variable: Token | None = None
    range: tuple[Node, ...] = ()  # the variable's first value, step and last value


def _operator(symbol: str, *operands: Node) -> Node:
    return Node("operator", symbol, operands)


def _timed_by(clock: Node, query: Query) -> Query:
    """The query with `clock` in each term that has none."""
    terms = tuple(replace(term, clock=term.clock or clock) for term in query.terms)
    return replace(query, terms=terms)


_ZERO, _ONE = Node("number", 0.0), Node("number", 1.0)


@v_args(inline=True)
class _Builder(Transformer):
    def start(self, *statements: Any) -> list[Definition | Query]:
        groups = (found if isinstance(found, list) else [found] for found in statements)
        return [statement for group in groups for statement in group]

    def definition(self, name: Token, *rest: Any) -> Definition:
        *parameters, body = rest
        names = tuple(str(parameter) for parameter in parameters if parameter)
        return Definition(name, names, body)

    def several(self, form: Token, *rest: Any) -> list[Query]:
        forms = _TRANSIENT_FORMS + _STEADY_FORMS
        if form not in forms:
            raise QueryError(form, f"unknown analysis '{form}'; {suggestion(form, forms)}")
        *queries, variable, first, step, last = rest
        if form in _STEADY_FORMS:
            time = Node("text", "time", token=form)
            queries = [_timed_by(time, query) for query in queries]
        span = (first, step, last) if variable else ()
        return [replace(query, variable=variable, range=span) for query in queries]

    def query(
        self,
        label: Token | None,
        terms: tuple[Term, ...],
        relation: Token | None,
        bound: Node | None,
    ) -> Query:
        return Query(label and str(label), terms, relation and str(relation), bound)

    def terms(self, *terms: Term) -> tuple[Term, ...]:
        return terms

    def steady(self, token: Token, body: Node, clock: Node) -> Term:
        if clock.kind != "text":
            problem = 'the clock must be an observable in quotes, such as "time" or "c_j".'
            raise QueryError(clock.token or token, problem)
        return Term(body, clock, token)

    def transient(self, token: Token, body: Node) -> Term:
        return Term(body, None, token)

    # As choices, these stop at the left operand where that settles them, so they can guard a
    # recursive call.
    def either(self, left: Node, right: Node) -> Node:
        return self.choice(left, _ONE, _operator("!=", right, _ZERO))

    def both(self, left: Node, right: Node) -> Node:
        return self.choice(left, _operator("!=", right, _ZERO), _ZERO)

    def negation(self, operand: Node) -> Node:
        return _operator("==", operand, _ZERO)

    def binary(self, left: Node, symbol: Token, right: Node) -> Node:
        return _operator(str(symbol), left, right)

    def plus(self, left: Node, right: Node) -> Node:
        return _operator("+", left, right)

    def minus(self, left: Node, right: Node) -> Node:
        return _operator("-", left, right)

    def negative(self, operand: Node) -> Node:
        return _operator("-", _ZERO, operand)

    def number(self, token: Token) -> Node:
        return Node("number", float(token), token=token)

    def text(self, token: Token) -> Node:
        return Node("text", token[1:-1], token=token)

    def name(self, token: Token) -> Node:
        return {"true": _ONE, "false": _ZERO}.get(token) or Node("name", str(token), token=token)

    def call(self, name: Token, *arguments: Node | None) -> Node:
        return Node("call", str(name), tuple(argument for argument in arguments if argument), name)

    def next(self, token: Token, call: Node) -> Node:
        return replace(call, kind="next")

    def read(self, method: Token, observable: Node) -> Node:
        if "".join(method.split()) not in ("s.rval", "s.eval"):
            raise QueryError(method, f"unknown method '{method}'; did you mean 's.rval'?")
        return Node("read", None, (observable,), method)

    def choice(self, condition: Node, then: Node, otherwise: Node) -> Node:
        return Node("choice", None, (condition, then, otherwise))


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", transformer=_Builder())


def parse(text: str) -> list[Definition | Query]:
    """The statements of a query file, in order."""
    try:
        statements: Any = _parser().parse(text)
    except UnexpectedCharacters as error:
        raise QueryError(error, f"unexpected character {error.char!r}.") from None
    except UnexpectedToken as error:
        raise QueryError(error, _complaint(error)) from None
    return statements


def _complaint(error: UnexpectedToken) -> str:
    literals = {t.name: t.pattern.value for t in _parser().terminals if t.pattern.type == "str"}
    spelled = literals | _SPOKEN
    expected = sorted(spelled[name] for name in error.accepts or error.expected if name in spelled)
    # An operator could follow almost anything, so naming those would only hide what is missing.
    wanted = [text for text in expected if text not in _OPERATORS] or expected
    choices = " or ".join(text if text.startswith("a ") else f"'{text}'" for text in wanted)
    found = "the end of the file" if error.token.type == "$END" else f"'{error.token}'"
    return f"expected {choices}, not {found}."
