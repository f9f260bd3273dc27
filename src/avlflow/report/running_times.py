"""running_times.parquet: scheduled, actual and proposed times between timepoints."""

from dataclasses import asdict

import pyarrow as pa

from avlflow.verdicts.findings import Findings

_NUMBERS = ("scheduled", "actual", "slow", "lost", "early", "late", "change", "proposed")
_SCHEMA = pa.schema(
    {
        **dict.fromkeys(("period", "direction", "start", "end"), pa.string()),
        "trips": pa.int64(),
        **dict.fromkeys(_NUMBERS, pa.float64()),
        "recommended": pa.bool_(),
    }
)


def running_times_table(findings: Findings) -> pa.Table:
    """A row for each leg in each period; none without a timetable."""
    rows = []
    for period in findings.periods:
        if period.timetable and (diagnosis := period.timetable.diagnosis):
            worthwhile = bool(diagnosis.retiming and diagnosis.retiming.worthwhile)
            recommended = worthwhile and period.terms.standard == "punctuality"
            own = {"period": period.label.period, "recommended": recommended}
            rows += [asdict(leg) | own for leg in diagnosis.legs]
    return pa.Table.from_pylist(rows, _SCHEMA)
