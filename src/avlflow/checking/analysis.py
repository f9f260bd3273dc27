"""What can be told about a query file without running it."""

from collections.abc import Iterator, Mapping

from avlflow.checking.observables import CLOCKS
from avlflow.checking.syntax import Definition, Node

COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
CURVED = 2


def walk(node: Node) -> Iterator[Node]:
    yield node
    for child in node.children:
        yield from walk(child)


class Analysis:
    """Questions about expressions, which may call the functions of one file."""

    def __init__(self, definitions: Mapping[str, Definition]) -> None:
        self._definitions = definitions
        self.recursive = {name for name, d in definitions.items() if name in self.reachable(d.body)}
        self._degrees: dict[tuple[str, tuple[int, ...]], int] = {}

    def _calls_defined(self, node: Node) -> bool:
        return node.kind in ("call", "next") and node.value in self._definitions

    def reachable(self, node: Node) -> list[str]:
        """The functions that evaluating `node` may call."""
        names: list[str] = []
        bodies = [node]
        while bodies:
            for part in walk(bodies.pop()):
                if self._calls_defined(part) and part.value not in names:
                    names.append(part.value)
                    bodies.append(self._definitions[part.value].body)
        return names

    def scopes(self, node: Node) -> list[tuple[Node, tuple[str, ...]]]:
        """`node` and the body of every function that it may call, each with its parameters."""
        called = [self._definitions[name] for name in self.reachable(node)]
        return [(node, ()), *((definition.body, definition.parameters) for definition in called)]

    def steps_ahead(self, node: Node) -> Node | None:
        """A use of the next operator that `node` may come to."""
        parts = (part for body, _ in self.scopes(node) for part in walk(body))
        return next((part for part in parts if part.kind == "next"), None)

    def needs_guard(self, node: Node) -> bool:
        """Whether `node` may be evaluated only where its branch is taken."""
        return bool(self.recursive.intersection(self.reachable(node)) or self.steps_ahead(node))

    def endless(self) -> list[Definition]:
        """The functions that call themselves whichever branches are taken."""
        stuck = set(self._definitions)

        def ends(node: Node) -> bool:
            if node.kind == "choice":
                return ends(node.children[0]) and any(map(ends, node.children[1:]))
            if node.kind in ("call", "next") and node.value in stuck:
                return False
            return all(map(ends, node.children))

        while freed := {name for name in stuck if ends(self._definitions[name].body)}:
            stuck -= freed
        return [d for name, d in self._definitions.items() if name in stuck & self.recursive]

    def is_indicator(self, node: Node, met: set[str] | None = None) -> bool:
        """Whether `node` is only ever 0 or 1, so that its average is a probability."""
        met = set() if met is None else met
        if self._calls_defined(node):
            new = node.value not in met
            met.add(node.value)
            return not new or self.is_indicator(self._definitions[node.value].body, met)
        if node.kind == "choice" or (node.kind == "operator" and node.value == "*"):
            return all(self.is_indicator(child, met) for child in node.children[-2:])
        if node.kind == "read":
            return str(node.children[0].value).startswith("at_")
        return node.value in {"number": (0, 1), "operator": COMPARISONS}.get(node.kind, ())

    def degree(self, node: Node, scope: Mapping[str, int]) -> int:
        """How `node` may move between events.

        0 is not at all, 1 in a straight line, and CURVED in any way.
        """
        if node.kind == "text":
            return int(node.value.split("_")[0] in CLOCKS)
        if node.kind == "name":
            return scope.get(node.value, 0)
        parts = tuple(self.degree(child, scope) for child in node.children)
        if node.kind == "call" and node.value in self._definitions:
            return self._call_degree(self._definitions[node.value], parts)
        steady_choice = node.kind == "choice" and parts[0] == 0
        if node.kind == "read" or node.value in ("+", "-") or steady_choice:
            return max(parts)
        if node.value == "*" or (node.value == "/" and parts[1] == 0):
            return min(sum(parts), CURVED)
        return CURVED if any(parts) else 0

    def _call_degree(self, definition: Definition, arguments: tuple[int, ...]) -> int:
        key = (str(definition.name), arguments)
        if key not in self._degrees:
            self._degrees[key] = CURVED  # what a recursive call finds
            scope = dict(zip(definition.parameters, arguments, strict=True))
            self._degrees[key] = self.degree(definition.body, scope)
        return self._degrees[key]
