"""A table of strategies read again: which rules give its cells, and what passengers really wait."""

from collections.abc import Callable, Sequence
from statistics import fmean
from typing import Any

from avlflow.paper.cells import PRINTED_QUERIES, SourceTable
from avlflow.paper.comparison import near
from avlflow.paper.layout import strategy_title, theta_text
from avlflow.paper.published import Address, Published
from avlflow.paper.settings import WRAPPED, StrategyRow

_PRINTED = PRINTED_QUERIES["strategies"]
_WAITS = ("ewt_table8", "ewt", "ewt_by_the_text")


def advice(sheet: SourceTable, published: Published) -> dict[str, Any]:
    """Each row's figures, averaged over the table's patches, and the rows that come out best."""
    rows = [_averaged(sheet, row, published) for row in sheet.table.rows]
    rows = [row for row in rows if all(row[key] is not None for key in _WAITS)]
    printed = [row for row in rows if row["printed"] is not None]
    return {
        "rows": rows,
        "widest_half_width": max(row.half_width or 0 for run in sheet.runs.values() for row in run),
        "best": {key: _least(rows, key) for key in _WAITS},
        "best_printed": _least(printed, "printed"),
        "misleading": [row for row in rows if _misleads(row, rows[0])],
        "rules": _rules(sheet, published),
        "speed": [cell for row in sheet.table.rows for cell in _readings(sheet, row, published)],
    }


def _readings(sheet: SourceTable, row: StrategyRow, published: Published) -> list[dict[str, Any]]:
    """Each EWT of a row that slows buses by the inferred rule, and by the two other readings."""
    if "speed" not in row.inferred:
        return []
    runs = {"inferred": row.key, "wrapped": row.key + WRAPPED, "text": row.key_by_the_text}
    found = {name: _estimates(sheet, run, "ewt_table8") for name, run in runs.items()}
    printed = {
        place.patch: cell.value
        for place, cell in published.items()
        if place[:3] == (sheet.label, row.key, "ewt")
    }
    return [
        {"theta": theta_text(row), "patch": patch, "printed": printed.get(patch)}
        | {name: estimates.get(patch) for name, estimates in found.items()}
        for patch in found["inferred"]
    ]


def _misleads(row: dict[str, Any], first: dict[str, Any]) -> bool:
    """Better than the first row by the printed quantity, yet worse for passengers."""
    return row["ewt_table8"] < first["ewt_table8"] and row["ewt"] > first["ewt"] + 1


def _least(rows: Sequence[dict[str, Any]], key: str) -> dict[str, Any] | None:
    return min(rows, key=lambda row: row[key], default=None)


def _estimates(sheet: SourceTable, run: str, query: str) -> dict[int, float]:
    rows = (row for row in sheet.runs[run] if row.query == query and row.patch in sheet.patches)
    return {row.patch: row.estimate for row in rows if row.patch and row.estimate is not None}


def _averaged(sheet: SourceTable, row: StrategyRow, published: Published) -> dict[str, Any]:
    printed = (
        published.get(Address(sheet.label, row.key, "ewt", patch)) for patch in sheet.patches
    )
    queries = ("ewt_table8", "ewt", "headway")
    series = {query: list(_estimates(sheet, row.key, query).values()) for query in queries}
    series["ewt_by_the_text"] = list(_estimates(sheet, row.key_by_the_text, "ewt").values())
    series["printed"] = [cell.value for cell in printed if cell and cell.value is not None]
    title = strategy_title(row) + (f", θ = {theta_text(row)}" if row.thetas else "")
    means = {key: fmean(values) if values else None for key, values in series.items()}
    return {"title": title, "inferred": bool(row.inferred)} | means


def _rules(sheet: SourceTable, published: Published) -> dict[str, dict[str, int]]:
    """How many printed cells are within the margin by each inferred rule, and as written."""

    def count(
        rows: Sequence[StrategyRow], run: Callable[[StrategyRow], str], queries: dict[str, str]
    ) -> list[bool]:
        return [
            near(quantity, published[place], value)
            for row in rows
            for quantity, query in queries.items()
            for patch, value in _estimates(sheet, run(row), query).items()
            if (place := Address(sheet.label, row.key, quantity, patch)) in published
        ]

    loose = [row for row in sheet.table.rows if not row.strict]
    held = [row for row in loose if "holding" in row.inferred]
    tests = {
        "holding": (
            count(held, lambda row: row.key, _PRINTED),
            count(held, lambda row: row.key_by_the_text, _PRINTED),
        ),
        "ewt_table8": (
            count(loose, lambda row: row.key, {"ewt": "ewt_table8"}),
            count(loose, lambda row: row.key, {"ewt": "ewt"}),
        ),
    }
    return {
        rule: {"cells": len(inferred), "inferred": sum(inferred), "as_written": sum(written)}
        for rule, (inferred, written) in tests.items()
        if inferred
    }
