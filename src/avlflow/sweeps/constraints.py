"""Limits on what a recommended point may cost, such as `added_on_board<=30`."""

import operator
import re
from dataclasses import dataclass
from typing import Any

from avlflow.errors import suggestion

FIGURES = ("added_on_board", "held", "added_layover", "fleet", "wait", "worst_wait", "net_gain")
_RELATIONS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}
_CONSTRAINT = re.compile(r"\s*([\w.]+)\s*([<>]=?)\s*([-+]?(?:\d+\.?\d*|\.\d+))\s*")


@dataclass(frozen=True)
class Constraint:
    """A bound on one of a point's figures."""

    figure: str
    relation: str
    bound: float

    @classmethod
    def parse(cls, text: str) -> "Constraint":
        if not (found := _CONSTRAINT.fullmatch(text)):
            raise ValueError(f"'{text}' is not a constraint such as added_on_board<=30.")
        figure = "fleet" if found[1] == "buses" else found[1]
        if figure not in FIGURES:
            raise ValueError(
                f"'{figure}' is not a figure of a point; {suggestion(figure, FIGURES)}"
            )
        return cls(figure, found[2], float(found[3]))

    def allows(self, values: Any) -> Any:
        """For a figure or an array of them. One that is not known is not allowed."""
        return values is not None and _RELATIONS[self.relation](values, self.bound)

    def __str__(self) -> str:
        return f"{self.figure} {self.relation} {self.bound:g}"
