"""What a change did, and what got better or worse from one month to the next."""

from avlflow.days.change import BeforeAfter
from avlflow.report.wording.units import counted, day, joined, listed, month, percent, wait
from avlflow.verdicts.findings import Findings, PeriodFindings

# Each one's name and unit, its scale, and a difference that nobody would notice.
MEASURES = {"wait": ("mean wait", "s", 1, 5), "on_time": ("share on time", "points", 100, 1)}
_FLEET = 0.3  # buses, by which two means must differ to be told


def change(findings: Findings) -> str | None:
    """The periods in which there is a clear difference; None if no date was given."""
    if findings.changed_on is None:
        return None
    since = f"from {day(findings.changed_on)}"
    tested = [
        (own, own.change)
        for own in findings.periods
        if own.change and own.change.half_width is not None
    ]
    if not tested:
        both = ", on which the control routes ran too" * bool(findings.scope.controls)
        few = f"The days {since} cannot be compared with those before: each side needs three{both}."
        return joined(few, _controls(findings))
    clear = [(period, found) for period, found in tested if found.clear]
    period, found = max(clear or tested, key=lambda pair: abs(pair[1].difference or 0))
    if len(findings.periods) == 1:
        told = f"{finding(found)} {since}: {difference(found)}."
    elif clear:
        each = listed([f"{own.label.period}, {difference(its)}" for own, its in clear])
        told = f"A clear difference {since} in {len(clear)} of {counted(len(tested), 'period')} compared: {each}."
    else:
        told = f"No clear difference {since}, in {counted(len(tested), 'period')} compared."
    within = f"In {period.label.period}, t" if len(findings.periods) > 1 else "T"
    return joined(told, _controls(findings), parts(found, within), holding(period))


def _controls(findings: Findings) -> str:
    scope = findings.scope
    lost = f"Route {listed(scope.unusable_controls)} could not be analysed, so is no control."
    told = "The data does not show what caused it: the season or the traffic may have."
    if scope.controls:
        told = f"What happened at the same hours on route {listed(scope.controls)} is taken off."
    return joined(told, lost if scope.unusable_controls else None)


def means(found: BeforeAfter) -> str:
    """The figure before and after, and the control routes' own change."""
    name, unit, scale, _ = MEASURES[found.measure]
    was, now = (
        wait(own) if unit == "s" else percent(own or 0) for own in (found.before, found.after)
    )
    others = f", while the control routes' moved by {scale * (found.control or 0):+z.0f} {unit}"
    return f"The {name} went from {was} to {now}{others * (found.control is not None)}."


def parts(found: BeforeAfter, opening: str = "T") -> str | None:
    """The fleet before and after, and how much of the difference came from it."""
    if found.buses_before is None or found.buses_after is None:
        return None
    fleet = f"went from {found.buses_before:.1f} to {found.buses_after:.1f} buses"
    if abs(found.buses_after - found.buses_before) < _FLEET:
        fleet = f"stayed at about {found.buses_after:.1f} buses"
    if found.more_buses is None or found.even_buses is None:
        return f"{opening}he fleet {fleet}."
    often, even = ("more" if own < 0 else "less" for own in (found.more_buses, found.even_buses))
    return (
        f"{opening}he fleet {fleet}. The wait changed by {found.more_buses:+z.0f} s from buses coming "
        f"{often} often, and by {found.even_buses:+z.0f} s from their coming {even} evenly."
    )


def holding(period: PeriodFindings) -> str | None:
    """Where buses close behind another were kept back more often after the change."""
    if not period.held:
        return None
    places = [
        f"{own.place} ({percent(own.before)} before, {percent(own.after)} after)"
        for own in period.held
        if own.more_often
    ]
    if not places:
        return "Nowhere were buses that came close behind another clearly held more often."
    return f"Buses that came close behind another were held more often at {listed(places)}."


def difference(found: BeforeAfter) -> str:
    """Such as "mean wait 28 to 52 s shorter", for a change that has an interval."""
    name, unit, scale, _ = MEASURES[found.measure]
    size, half_width = (scale * (value or 0) for value in (found.difference, found.half_width))
    down, up = ("shorter", "longer") if found.measure == "wait" else ("lower", "higher")
    if not found.clear:
        return f"{name} between {half_width - size:.0f} {unit} {down} and {half_width + size:.0f} {unit} {up}"
    low, high = max(abs(size) - half_width, 1), max(abs(size) + half_width, 1)
    return f"{name} {low:.0f} to {high:.0f} {unit} {up if size > 0 else down}"


def finding(found: BeforeAfter | None) -> str:
    """Better, worse, or neither."""
    if found is None or found.half_width is None or found.difference is None:
        return "Too few days"
    _, _, scale, negligible = MEASURES[found.measure]
    if not found.clear or scale * abs(found.difference) < negligible:
        return "No clear difference"
    # A range that all but reaches 0 would read as a contradiction beside "clearly".
    surely = abs(found.difference) > 1.1 * found.half_width
    return f"{'Clearly' if surely else 'Probably'} {'better' if found.better else 'worse'}"


def latest_month(findings: Findings) -> str | None:
    """What got better or worse in the last month of the record, against the one before."""
    months = [(period, period.months[-1]) for period in findings.periods if period.months]
    name = max((own.name for _, own in months), default=None)
    tested = [
        (period, own.change)
        for period, own in months
        if own.name == name and own.change and own.change.half_width is not None
    ]
    if not (name and tested):
        return None
    moved = [(period, own) for period, own in tested if finding(own).endswith(("better", "worse"))]
    if not moved:
        return f"{month(name)} was not clearly better or worse than the month before."
    return (
        f"{month(name)} against the month before: "
        + "; ".join(_moved(*pair) for pair in moved)
        + "."
    )


def _moved(period: PeriodFindings, found: BeforeAfter) -> str:
    shown = wait if found.measure == "wait" else lambda share: percent(share or 0)
    told = f"{period.label.period} {finding(found).lower()}, "
    told += f"{MEASURES[found.measure][0]} from {shown(found.before)} to {shown(found.after)}"
    fleet = found.buses_before or 0, found.buses_after or 0
    return told + f" as the fleet went from {fleet[0]:.1f} to {fleet[1]:.1f}" * (
        abs(fleet[1] - fleet[0]) >= _FLEET
    )
