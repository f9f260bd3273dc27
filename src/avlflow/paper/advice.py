"""A table of strategies read again: which rules give its printed cells, and what passengers really wait."""

from collections.abc import Callable, Sequence
from statistics import fmean
from typing import Any

from avlflow.paper.cells import PRINTED_QUERIES, Sheet
from avlflow.paper.comparison import near
from avlflow.paper.layout import strategy_title, theta_text
from avlflow.paper.published import Place, Published
from avlflow.paper.settings import StrategyRow

_PRINTED = PRINTED_QUERIES["strategies"]


def advice(sheet: Sheet, published: Published) -> dict[str, Any]:
    """Each row's figures, averaged over the table's patches, and the rows that come out best."""
    rows = [_averaged(sheet, row, published) for row in sheet.table.rows]
    rows = [row for row in rows if None not in (row["ewt_table8"], row["ewt"], row["ewt_by_the_text"])]
    printed = [row for row in rows if row["printed"] is not None]
    return {
        "rows": rows,
        "widest_half_width": max(row.half_width or 0 for run in sheet.runs.values() for row in run),
        "best": {key: _least(rows, key) for key in ("ewt_table8", "ewt", "ewt_by_the_text")},
        "best_printed": _least(printed, "printed"),
        # Better than the first row by the printed quantity, yet worse for passengers.
        "misleading": [r for r in rows if r["ewt_table8"] < rows[0]["ewt_table8"] and r["ewt"] > rows[0]["ewt"] + 1],
        "rules": _rules(sheet, published),
    }


def _least(rows: Sequence[dict[str, Any]], key: str) -> dict[str, Any] | None:
    return min(rows, key=lambda row: row[key], default=None)


def _estimates(sheet: Sheet, run: str, query: str) -> dict[int, float]:
    rows = (row for row in sheet.runs[run] if row.query == query and row.patch in sheet.patches)
    return {row.patch: row.estimate for row in rows if row.patch and row.estimate is not None}


def _averaged(sheet: Sheet, row: StrategyRow, published: Published) -> dict[str, Any]:
    printed = (published.get(Place(sheet.label, row.key, "ewt", patch)) for patch in sheet.patches)
    series = {query: list(_estimates(sheet, row.key, query).values()) for query in ("ewt_table8", "ewt", "headway")}
    series["ewt_by_the_text"] = list(_estimates(sheet, row.key_by_the_text, "ewt").values())
    series["printed"] = [cell.value for cell in printed if cell and cell.value is not None]
    title = strategy_title(row) + (f", θ = {theta_text(row)}" if row.thetas else "")
    return {"title": title, "freezes": row.freezes} | {k: fmean(v) if v else None for k, v in series.items()}


def _rules(sheet: Sheet, published: Published) -> dict[str, dict[str, int]]:
    """How many printed cells come within the margin under each inferred rule, and under the paper's words."""

    def count(rows: Sequence[StrategyRow], run: Callable[[StrategyRow], str], queries: dict[str, str]) -> list[bool]:
        return [
            near(quantity, published[place], value)
            for row in rows
            for quantity, query in queries.items()
            for patch, value in _estimates(sheet, run(row), query).items()
            if (place := Place(sheet.label, row.key, quantity, patch)) in published
        ]

    loose = [row for row in sheet.table.rows if not row.strict]
    held = [row for row in loose if row.freezes]
    tests = {
        "freeze": (count(held, lambda row: row.key, _PRINTED), count(held, lambda row: row.key_by_the_text, _PRINTED)),
        "ewt_table8": tuple(count(loose, lambda row: row.key, {"ewt": query}) for query in ("ewt_table8", "ewt")),
    }
    return {
        rule: {"cells": len(inferred), "inferred": sum(inferred), "as_written": sum(written)}
        for rule, (inferred, written) in tests.items()
        if inferred
    }
