"""The two things said of a figure and its limit: what happened, and what other days would show."""

from collections.abc import Iterable
from typing import Literal

Measured = Literal["met", "missed", "unsure"]  # on the days recorded
Verdict = Literal["holds", "fails", "undecided"]  # on days like them

MEASURED: tuple[Measured, ...] = ("missed", "unsure", "met")
WORST_FIRST: tuple[Verdict, ...] = ("fails", "undecided", "holds")


def verdict(
    relation: str | None, bound: float, estimate: float | None, margin: float | None
) -> Verdict | None:
    """Whether the relation to the bound is the same everywhere within `margin` of the estimate."""
    if relation is None:
        return None
    if estimate is None or margin is None:
        return "undecided"
    if margin < 1e-100 and estimate == bound:
        return "holds" if relation in ("<=", ">=", "==") else "fails"
    if not abs(estimate - bound) >= margin:
        return "undecided"
    true_relations = ("<", "<=", "!=") if estimate < bound else (">", ">=", "!=")
    return "holds" if relation in true_relations else "fails"


def worst_verdict(verdicts: Iterable[Verdict | None]) -> Verdict | None:
    """None if nothing was judged."""
    found = set(verdicts)
    return next((verdict for verdict in WORST_FIRST if verdict in found), None)


def worst_measured(results: Iterable[Measured | None]) -> Measured | None:
    """One miss is a miss, whatever else is in doubt. None if nothing was judged."""
    found = set(results)
    return next((result for result in MEASURED if result in found), None)
