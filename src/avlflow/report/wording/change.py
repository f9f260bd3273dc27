"""The days from `--changed-on` against those before."""

from avlflow.report.wording.units import counted, day, joined, listed
from avlflow.verdicts.findings import BeforeAfter, Findings

MEASURES = {"wait": ("mean wait", "s", 1), "on_time": ("share on time", "points", 100)}


def change(findings: Findings) -> str | None:
    """The periods in which there is a clear difference; None if no date was given."""
    if findings.changed_on is None:
        return None
    since = f"from {day(findings.changed_on)}"
    changes = {period.label.period: period.change for period in findings.periods if period.change}
    tested = {name: found for name, found in changes.items() if found.half_width is not None}
    if not tested:
        return f"The days {since} cannot be compared with those before: each side needs three."
    if len(findings.periods) == 1:
        (only,) = tested.values()
        return f"{finding(only)} {since}: {difference(only)}."
    clear = [f"{name}, {difference(found)}" for name, found in tested.items() if found.clear]
    compared = counted(len(tested), "period")
    if not clear:
        return f"No clear difference {since}, in {compared} compared."
    return joined(
        f"A clear difference {since} in {len(clear)} of {compared} compared: {listed(clear)}.",
        "The data does not show what caused it.",
    )


def difference(found: BeforeAfter) -> str:
    """Such as "mean wait -40 ± 12 s", for a change that has an interval."""
    name, unit, scale = MEASURES[found.measure]
    size, half_width = (scale * (value or 0) for value in (found.difference, found.half_width))
    return f"{name} {size:+z.0f} ± {half_width:.0f} {unit}"


def finding(found: BeforeAfter) -> str:
    """Better, worse, or neither."""
    if found.half_width is None or found.difference is None:
        return "Too few days"
    better = (found.difference > 0) == (found.measure == "on_time")
    return f"Clearly {'better' if better else 'worse'}" if found.clear else "No clear difference"
