"""The outcome of the reproduction as plain data, for the page and the terminal's tally."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from avlflow.paper import comparison
from avlflow.paper.advice import advice
from avlflow.paper.cells import SourceTable
from avlflow.paper.comparison import STATUSES, Compared
from avlflow.paper.evidence import CaseStudy
from avlflow.paper.formats import csv_lines, csv_text
from avlflow.paper.layout import DASH, NAMES, figure_text, lay_out
from avlflow.paper.published import Published
from avlflow.paper.settings import PaperSettings

FORMAT = 1
COLUMNS = ("table", "row", "quantity", "patch", "published", "regenerated", "status", "basis")


def reproduction_csv(compared: Iterable[Compared]) -> str:
    """A line for each published cell."""
    rows = [
        (
            *map(csv_text, (c.place.table, c.place.row, c.place.quantity)),
            c.place.patch,
            c.printed.text,
            f"{c.cell.value:z.6g}" if c.cell else "",
            c.status,
            c.cell.basis if c.cell else "",
        )
        for c in compared
    ]
    return csv_lines([COLUMNS, *rows])


def findings(
    paper: PaperSettings,
    published: Published,
    sheets: Mapping[str, SourceTable],
    compared: Sequence[Compared],
    evidence: Mapping[str, CaseStudy],
) -> dict[str, Any]:
    """The contents of reproduction.json."""
    by_table: dict[str, list[Compared]] = {}
    for cell in compared:
        by_table.setdefault(cell.place.table, []).append(cell)
    # A table from the published parameters speaks for the one fitted to a stand-in.
    leading = {sheet.label: sheet for sheet in reversed(list(sheets.values()))}
    simulated = [sheet for _, sheet in sorted(leading.items()) if sheet.table.simulated]
    return {
        "format": FORMAT,
        "tally": _tally(compared),
        "margins": {"ewt": comparison.APPROXIMATE_EWT, "share": comparison.APPROXIMATE_SHARE},
        "compared": [_table(label, cells, leading) for label, cells in by_table.items()],
        "simulated": [_simulated(sheet, published) for sheet in simulated],
        "studies": [
            {"title": study.title, "synthetic": found.model.synthetic, **found.recovery}
            for study in paper.studies.values()
            for found in [evidence[study.service]]
        ],
        "tables": {
            name: {"source": sheet.source, "grid": asdict(lay_out(sheet))}
            for name, sheet in sorted(sheets.items())
        },
    }


def _tally(compared: Iterable[Compared]) -> dict[str, int]:
    counts = Counter(c.status for c in compared)
    return {status: counts[status] for status in STATUSES if counts[status]}


def _table(
    label: str, compared: Sequence[Compared], sheets: Mapping[str, SourceTable]
) -> dict[str, Any]:
    sheet = sheets.get(label)
    failed = [c for c in compared if c.status in ("not reproduced", "changed input")]
    strict = {row.key for row in sheet.table.rows if row.strict} if sheet else set()
    approximate = [c for c in compared if c.status == "approximate"]
    return {
        "label": label,
        "kind": sheet and sheet.table.kind,
        "study": sheet and sheet.study.title,
        "cells": len(compared),
        "tally": _tally(compared),
        "failed": [_cell(c) for c in failed if c.place.row not in strict],
        "failed_together": [_cell(c) for c in failed if c.place.row in strict],
        **_widest_gaps(approximate),
        "approximate_rows": [
            {"row": row, "cells": len(cells), **_widest_gaps(cells)}
            for row in dict.fromkeys(c.place.row for c in approximate if c.place.row)
            for cells in [[c for c in approximate if c.place.row == row]]
        ],
    }


def _widest_gaps(compared: Sequence[Compared]) -> dict[str, float | None]:
    ewts = [_gap(c) for c in compared if c.place.quantity == "ewt"]
    shares = [_gap(c) / abs(c.printed.value or 1) for c in compared if c.place.quantity != "ewt"]
    return {
        "widest_ewt_gap": max(ewts, default=None),
        "widest_share_gap": max(shares, default=None),
    }


def _gap(compared: Compared) -> float:
    assert compared.cell is not None
    return abs(compared.cell.value - (compared.printed.value or 0))


def _cell(compared: Compared) -> dict[str, Any]:
    assert compared.cell is not None
    quantity = compared.place.quantity
    return compared.place._asdict() | {
        "name": NAMES[quantity],
        "published": compared.printed.text or DASH,
        "regenerated": DASH if compared.cell.dash else figure_text(quantity, compared.cell.value),
        "gap": _gap(compared),
        "status": compared.status,
    }


def _simulated(sheet: SourceTable, published: Published) -> dict[str, Any]:
    model = sheet.model.with_values(sheet.table.changes)
    return {
        "label": sheet.label,
        "study": sheet.study.title,
        "stand_in": sheet.source == "fitted" and sheet.model.synthetic,
        "turnaround": [model.turnaround.mean, model.turnaround.sd],
        "plan": model.plan,
        "imprecise": sum(not row.precise for rows in sheet.runs.values() for row in rows),
        "advice": advice(sheet, published) if sheet.table.kind == "strategies" else None,
    }
