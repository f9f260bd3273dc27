"""services.parquet: every service's status and headline figures, the worst first."""

from collections.abc import Iterable, Mapping
from typing import Any

import pyarrow as pa

from avlflow.report.wording import ONE_WAY

_SCHEMA = pa.schema(
    {
        "service": pa.string(),
        "status": pa.string(),
        "reason": pa.string(),
        "folder": pa.string(),
        "km": pa.float64(),
        "buses": pa.int64(),
        "headway": pa.float64(),
        "frequent": pa.bool_(),
        "worst_ewt": pa.float64(),
        "worst_patch": pa.int64(),
        "verdict": pa.string(),
        "trust": pa.string(),
        "explained": pa.float64(),
        "laps": pa.int64(),
        "synthetic": pa.bool_(),
    }
)


def league(summaries: Iterable[Mapping[str, Any]], unusable: Mapping[str, str], folders: Mapping[str, str]) -> pa.Table:
    rows = sorted(map(_row, summaries), key=lambda row: (not row["frequent"], -(row["worst_ewt"] or 0)))
    rows += [{"service": name, "status": "unusable", "reason": reason} for name, reason in unusable.items()]
    return pa.Table.from_pylist([row | {"folder": folders[row["service"]]} for row in rows], _SCHEMA)


def _row(summary: Mapping[str, Any]) -> dict[str, Any]:
    worst = summary["worst"] or {}
    notes = [*summary["doubts"], *[ONE_WAY] * summary["one_way"]]
    return {
        **summary,
        "status": "doubtful" if summary["doubts"] else "ok",
        "reason": " ".join(notes) or None,
        "verdict": summary["verdict"] if summary["frequent"] else None,
        "worst_ewt": worst.get("estimate"),
        "worst_patch": worst.get("patch"),
        "trust": (summary["models"] or {}).get("trust"),
        "laps": min(summary["crossings"]),
    }
