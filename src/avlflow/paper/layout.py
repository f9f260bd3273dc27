"""Tables laid out as in the paper, in no particular file format."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from avlflow.checking.compiler import LIMITS
from avlflow.checking.settings import CheckSettings
from avlflow.home import HOME
from avlflow.paper.cells import PRINTED_QUERIES, SourceTable
from avlflow.paper.comparison import DECIMALS
from avlflow.paper.published import Address
from avlflow.paper.settings import OBSERVED, StrategyRow
from avlflow.report.style import patch_colours

DASH, UNKNOWN = "—", "n/a"

NAMES = {
    **{"km": "l (km)", "k": "k", "rate": "λ (1/s)", "mean": "μ (s)", "speed_kmh": "v (km/h)"},
    **{"sd": "σ (s)", "cv": "cv"},
    **{"observations": "N. obs.", "anderson_darling": "AD", "p_value": "p-value"},
    **{"ewt": "EWT (s)", "evwt": "EVWT", "bph": "BPH", "headway": "Headway (s)"},
}
_QUANTITIES = {
    "parameters": ("km", "k", "rate", "mean", "speed_kmh", "sd", "cv"),
    "goodness": ("observations", "anderson_darling", "p_value"),
    "performance": ("ewt", "evwt", "bph"),
}
_SUBJECTS = {
    "parameters": (
        "each patch's length, Erlang shape and rate, mean crossing time, speed, "
        "standard deviation and coefficient of variation"
    ),
    "goodness": "the crossings observed in each patch, and the Anderson-Darling test of their fit",
    "performance": (
        "simulated performance at each patch's exit, with 95% intervals. "
        "A dash is an event never observed"
    ),
    "strategies": (
        "EWT and mean headway under each strategy, with 95% intervals. "
        "The EWT is the quantity that the paper printed (ewt_table8), not what passengers wait"
    ),
}
_CONTROLS = {"holding": "bus holding", "speed": "speed modification"}


@dataclass(frozen=True)
class GridCell:
    """One cell of a grid."""

    text: str
    half_width: str = ""
    number: bool = False
    code: bool = False
    colour: str = ""  # of the patch that it heads


@dataclass(frozen=True)
class Grid:
    """A table as rows of text."""

    title: str
    caption: str
    heads: list[list[GridCell]]
    rows: list[list[GridCell]]
    stub: int = 1  # columns on the left that name the row


def lay_out(sheet: SourceTable) -> Grid:
    title = f"Table {sheet.label}"
    if sheet.table.kind == "queries":
        head = [GridCell("QuaTEx expression"), GridCell("Property")]
        caption = "The queries for EWT, EVWT and BPH, as they are run."
        return Grid(title, caption, [head], list(_queries()), stub=2)
    subject = _SUBJECTS[sheet.table.kind]
    caption = f"{sheet.study.title}: {subject}. {_changes(sheet)}{_basis(sheet)}"
    title += " (fitted)" * (sheet.source == "fitted")
    colours = dict(enumerate(patch_colours(len(sheet.model.patches)), start=1))
    numbers = [GridCell(str(patch), colour=colours.get(patch, "")) for patch in sheet.patches]
    corner = " (synthetic stand-in)" * (sheet.source == "fitted" and sheet.model.synthetic)
    if sheet.table.kind != "strategies":
        rows = [
            [GridCell(NAMES[q]), *_entries(sheet, "", q)] for q in _QUANTITIES[sheet.table.kind]
        ]
        return Grid(title, caption, [[GridCell("Patch" + corner), *numbers]], rows)
    spans = [
        GridCell(NAMES[quantity]) for quantity in PRINTED_QUERIES["strategies"] for _ in numbers
    ]
    heads = [
        [GridCell(""), GridCell(""), *spans],
        [GridCell("Strategy" + corner), GridCell("θ"), *numbers, *numbers],
    ]
    return Grid(title, caption, heads, list(_strategy_rows(sheet)), stub=2)


def strategy_title(row: StrategyRow) -> str:
    controls = " and ".join(_CONTROLS[name] for name in row.thetas)
    if not controls:
        return row.name or ("Timetable only" if row.timetable else "No headway correction")
    if row.timetable:
        return row.name or f"Timetable and {controls}"
    return row.name or f"{controls.capitalize()} only"


def theta_text(row: StrategyRow) -> str:
    return ", ".join(f"{theta:g}" for theta in row.thetas.values())


def figure_text(quantity: str, value: float) -> str:
    """A value to as many decimals as the paper prints."""
    return f"{value:z.{DECIMALS.get(quantity, 4)}f}"


def _strategy_rows(sheet: SourceTable) -> Iterator[list[GridCell]]:
    observed = (cell for place, cell in sheet.cells.items() if place.row == OBSERVED)
    synthetic = any(cell.basis == "stand-in" for cell in observed)
    title = "Observed on the synthetic stand-in" if synthetic else "Observed from the data"
    stubs = {OBSERVED: (title, "")}
    stubs |= {row.key: (strategy_title(row), theta_text(row)) for row in sheet.table.rows}
    for key, stub in stubs.items():
        yield [*map(GridCell, stub), *_entries(sheet, key, "ewt"), *_entries(sheet, key, "headway")]


def _entries(sheet: SourceTable, row: str, quantity: str) -> Iterator[GridCell]:
    for patch in sheet.patches:
        cell = sheet.cells.get(Address(sheet.label, row, quantity, patch))
        if cell is None or cell.dash:
            yield GridCell(DASH if cell else UNKNOWN)
        else:
            half_width = "" if cell.half_width is None else figure_text(quantity, cell.half_width)
            yield GridCell(figure_text(quantity, cell.value), half_width, number=True)


def _changes(sheet: SourceTable) -> str:
    changes = "; ".join(f"{key} = {_spelled(value)}" for key, value in sheet.table.changes.items())
    return f"With {changes}. " if changes else ""


def _spelled(value: object) -> str:
    if isinstance(value, dict):
        return "(" + ", ".join(f"{key} {_spelled(part)}" for key, part in value.items()) + ")"
    return str(value).lower() if isinstance(value, bool) else str(value)


def _basis(sheet: SourceTable) -> str:
    if sheet.source == "fitted" and sheet.model.synthetic:
        return "From a synthetic stand-in: no evidence on the paper."
    if sheet.source == "fitted":
        return "From the data."
    if sheet.table.kind == "goodness":
        return "The p-values are computed from the published counts and statistics."
    return "From the published parameters."


def _queries() -> Iterator[list[GridCell]]:
    defaults = CheckSettings().plain()
    for query in PRINTED_QUERIES["performance"].values():
        source = (HOME / f"config/queries/{query}.quatex").read_text(encoding="utf-8")
        text = re.sub(r"//.*", "", source)
        text = re.sub(
            "|".join(LIMITS), lambda name: f"{defaults[name[0]]:g}", " ".join(text.split())
        )
        definition, _, assertion = text.rstrip(";").rpartition("; ")
        yield [GridCell(definition + ";", code=True), GridCell(assertion, code=True)]
