"""The answers to queries, and the verdicts drawn from them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol

from avlflow.checking.settings import CheckSettings
from avlflow.errors import InputError
from avlflow.headways.limits import Verdict as Verdict
from avlflow.headways.limits import verdict as verdict
from avlflow.headways.limits import worst_verdict


@dataclass(frozen=True)
class Row:
    """One query's answer at one patch."""

    query: str
    patch: int | None  # counted from 1; None for a query with no `_j`
    estimate: float | None
    half_width: float | None
    verdict: Verdict | None  # None where the query has no bound
    departures: int
    # The event never happened: the estimate is 0 and the half-width an upper bound.
    not_observed: bool = False
    # False if the budget ran out first, or the data were too few for an estimate.
    precise: bool = True


class Judged(Protocol):
    """As much of a row as the overall verdict needs."""

    @property
    def query(self) -> str: ...
    @property
    def patch(self) -> int | None: ...
    @property
    def verdict(self) -> Verdict | None: ...


def counted(rows: Iterable[Judged], termini: Sequence[bool], settings: CheckSettings) -> list[bool]:
    """For each row, whether it is a requirement on the service."""
    rows = list(rows)
    places = {query: places_of(query, termini, settings) for query in ("ewt", "evwt", "bph")}
    # The paper's variant of EWT is a second view of one requirement, and stands in only when alone.
    places["ewt_quatex"] = set() if any(row.query == "ewt" for row in rows) else places["ewt"]

    def applies(row: Judged) -> bool:
        return row.query not in places or row.patch is None or row.patch in places[row.query]

    return [row.verdict is not None and applies(row) for row in rows]


def places_of(query: str, termini: Sequence[bool], settings: CheckSettings) -> set[int]:
    """The patches at which a requirement counts."""
    chosen = getattr(settings, f"{query}_at")
    everywhere = set(range(1, len(termini) + 1))
    if chosen == "termini":
        return {number for number in everywhere if termini[number - 1]} or everywhere
    if isinstance(chosen, str):
        return everywhere if chosen == "all" else set()
    if not everywhere.issuperset(chosen):
        wrong = min(set(chosen) - everywhere)
        raise InputError(f"{query}_at: choose patches from 1 to {len(termini)}, not {wrong}.")
    return set(chosen)


def overall_verdict(
    rows: Iterable[Judged], termini: Sequence[bool], settings: CheckSettings | None = None
) -> Verdict | None:
    """One verdict from wherever each requirement applies; None if no query has a bound there."""
    rows = list(rows)
    required = counted(rows, termini, settings or CheckSettings())
    return worst_verdict(row.verdict for row, counts in zip(rows, required, strict=True) if counts)
