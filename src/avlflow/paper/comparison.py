"""Each published cell against its regenerated counterpart."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal, get_args

from avlflow.paper.cells import Regenerated, SourceTable
from avlflow.paper.published import Address, Printed, Published

Status = Literal[
    "reproduced", "approximate", "not reproduced", "input", "changed input", "stand-in", "missing"
]
STATUSES: tuple[Status, ...] = get_args(Status)

# As the paper prints them.
DECIMALS = {
    **{"km": 2, "k": 0, "rate": 4, "mean": 1, "speed_kmh": 2, "sd": 2, "cv": 4},
    **{"observations": 0, "anderson_darling": 4, "p_value": 4},
    **{"ewt": 2, "evwt": 3, "bph": 3, "headway": 2},
}
# A simulated cell agrees within twice its printed half-width, or within this where that rounds to
# nothing.
LEAST_TOLERANCE = {"ewt": 0.2, "headway": 0.2, "evwt": 0.005, "bph": 0.005}
# The margin where the paper's own fit is not to be had: seconds of EWT, and a share of the rest.
APPROXIMATE_EWT, APPROXIMATE_SHARE = 12.0, 0.03


@dataclass(frozen=True)
class Compared:
    """A published cell, its regenerated counterpart if there is one, and how they agree."""

    place: Address
    printed: Printed
    cell: Regenerated | None
    status: Status


def compare(published: Published, sheets: Iterable[SourceTable]) -> list[Compared]:
    """In the order of the published cells."""
    by_source = {(sheet.label, sheet.source): sheet for sheet in sheets}
    compared = []
    for place, printed in published.items():
        stated = by_source.get((place.table, "published"))
        fitted = by_source.get((place.table, "fitted"))
        chosen = _counterpart(place, printed, stated, fitted)
        status = _status(place, printed, chosen) if chosen else "missing"
        compared.append(Compared(place, printed, chosen.cells[place] if chosen else None, status))
    for sheet in by_source.values():
        strict = {row.key for row in sheet.table.rows if row.strict}
        compared = _together(compared, sheet.label, strict)
    return compared


def _counterpart(
    place: Address, printed: Printed, stated: SourceTable | None, fitted: SourceTable | None
) -> SourceTable | None:
    """What follows from published figures comes first.

    What came from the raw data is sought in the pings.
    """
    from_pings = fitted if fitted and place in fitted.cells else None
    if stated is None:
        return from_pings
    cell = stated.cells.get(place)
    if cell is None:
        return None
    # A changed input must never be hidden.
    if from_pings is None or _status(place, printed, stated) != "input":
        return stated
    if cell.basis == "published statistics" or not from_pings.model.synthetic:
        return from_pings
    return stated


def _status(place: Address, printed: Printed, sheet: SourceTable) -> Status:
    cell = sheet.cells[place]
    if cell.basis == "stand-in":
        return "stand-in"
    agrees = abs(cell.value - (printed.value or 0)) <= _tolerance(place, printed, sheet) + 1e-9
    if cell.given:
        return "input" if agrees else "changed input"
    if agrees:
        return "reproduced"
    another_fit = sheet.table.kind == "strategies" or cell.basis == "data"
    if another_fit and near(place.quantity, printed, cell.value):
        return "approximate"
    return "not reproduced"


def _tolerance(place: Address, printed: Printed, sheet: SourceTable) -> float:
    if place.quantity in LEAST_TOLERANCE:
        return max(2 * (printed.half_width or 0), LEAST_TOLERANCE[place.quantity])
    rounding = _rounding(place.quantity)
    # These two were printed from unrounded inputs, of which only the rounded ones are known.
    if place.quantity == "speed_kmh":
        return rounding + 3600 * _rounding("km") / sheet.model.patches[place.patch - 1].mean
    return 2 * rounding if place.quantity == "p_value" else rounding


def _rounding(quantity: str) -> float:
    return 0.5 * 10.0 ** -DECIMALS[quantity]


def near(quantity: str, printed: Printed, value: float) -> bool:
    """Whether a value is within the margin of an approximate reproduction."""
    target = printed.value or 0
    margin = APPROXIMATE_EWT if quantity == "ewt" else APPROXIMATE_SHARE * abs(target)
    return abs(value - target) <= margin


def _together(compared: list[Compared], table: str, rows: set[str]) -> list[Compared]:
    """Strict rows test one rule, which a few cells that it hardly touches do not confirm."""
    results = ("reproduced", "approximate", "not reproduced")
    group = {c.place: c.status for c in compared if c.place.table == table and c.place.row in rows}
    group = {place: status for place, status in group.items() if status in results}
    if set(group.values()) <= {"reproduced"}:
        return compared
    return [replace(c, status="not reproduced") if c.place in group else c for c in compared]
