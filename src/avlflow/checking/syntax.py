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


class QueryError(Exception):
    """A fault at a place in a query file; whoever knows the file's name turns it into an InputError."""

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
    label: str | None
    terms: tuple[Term, ...]
    relation: str | None
    bound: Node | None
    variable: Token | None = None
    range: tuple[Node, ...] = ()  # the variable's first value, step and last value


def _operator(symbol: str, *operands: Node) -> Node:
    return Node("operator", symbol, operands)


_ZERO, _ONE = Node("number", 0.0), Node("number", 1.0)


@v_args(inline=True)
class _Builder(Transformer):
    def start(self, *statements: Any) -> list[Definition | Query]:
        return [item for found in statements for item in (found if isinstance(found, list) else [found])]

    def definition(self, name: Token, *rest: Any) -> Definition:
        return Definition(name, tuple(str(parameter) for parameter in rest[:-1] if parameter), rest[-1])

    def several(self, form: Token, *rest: Any) -> list[Query]:
        if form not in _TRANSIENT_FORMS + _STEADY_FORMS:
            raise QueryError(form, f"unknown analysis '{form}'; {suggestion(form, _TRANSIENT_FORMS + _STEADY_FORMS)}")
        *queries, variable, first, step, last = rest
        if form in _STEADY_FORMS:
            time = Node("text", "time", token=form)
            queries = [replace(q, terms=tuple(replace(t, clock=t.clock or time) for t in q.terms)) for q in queries]
        return [replace(query, variable=variable, range=(first, step, last) if variable else ()) for query in queries]

    def query(self, label: Token | None, terms: tuple[Term, ...], relation: Token | None, bound: Node | None) -> Query:
        return Query(label and str(label), terms, relation and str(relation), bound)

    def terms(self, *terms: Term) -> tuple[Term, ...]:
        return terms

    def steady(self, token: Token, body: Node, clock: Node) -> Term:
        if clock.kind != "text":
            raise QueryError(
                clock.token or token, 'the clock must be an observable in quotes, such as "time" or "c_j".'
            )
        return Term(body, clock, token)

    def transient(self, token: Token, body: Node) -> Term:
        return Term(body, None, token)

    # As choices, these stop at the left operand where that settles them, so they can guard a recursive call.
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
    try:
        statements: Any = _parser().parse(text)
    except UnexpectedCharacters as error:
        raise QueryError(error, f"unexpected character {error.char!r}.") from None
    except UnexpectedToken as error:
        raise QueryError(error, _complaint(error)) from None
    return statements


def _complaint(error: UnexpectedToken) -> str:
    spelled = {t.name: t.pattern.value for t in _parser().terminals if t.pattern.type == "str"} | _SPOKEN
    expected = sorted(spelled[name] for name in error.accepts or error.expected if name in spelled)
    # An operator could follow almost anything, so naming those would only hide what is missing.
    wanted = [text for text in expected if text not in ("+", "-", "^", "!", "&&", "||", "and", "or", "not")] or expected
    choices = " or ".join(text if text.startswith("a ") else f"'{text}'" for text in wanted)
    found = "the end of the file" if error.token.type == "$END" else f"'{error.token}'"
    return f"expected {choices}, not {found}."
