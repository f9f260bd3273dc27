"""A period day by day."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial

from avlflow.report.blocks import (
    Block,
    Cell,
    Drawing,
    Folded,
    Group,
    Section,
    Table,
    Text,
    minutes,
    number,
    result,
    share,
    words,
)
from avlflow.report.charts import Axis, Chart, Key, Layer, layer
from avlflow.report.results import PageData
from avlflow.report.scales import RESULT_COLOURS
from avlflow.report.style import BLUE, INK
from avlflow.report.wording.change import MEASURES
from avlflow.report.wording.standard import RESULTS, punctuality
from avlflow.report.wording.units import day, percent, wait
from avlflow.verdicts.findings import BeforeAfter, Day, PeriodFindings

_RESULTS = {key: own for key, own in RESULT_COLOURS.items() if key}
_FEWEST_DAYS, _MOST_TICKS = 3, 8
_WAITS = (
    "The mean wait of someone who turns up at random, "
    "and beneath it the buses that were out at once."
)
_SHARES = "The share on time, and beneath it the buses that were out at once."


def days(results: PageData) -> Section:
    """Each day's figure beside the buses that ran."""
    panels = results.by_period(partial(_panel, results.findings.changed_on))
    return Section("days", "Day by day", "By day", panels)


def _panel(changed_on: date | None, period: PeriodFindings) -> Iterator[Block]:
    if len(period.daily) < _FEWEST_DAYS:
        return
    punctual = punctuality(period) is not None
    charts = [_figures(period, punctual, changed_on), _buses(period.daily)]
    drawings = [Drawing([chart], f"{chart.name} on each day.") for chart in charts]
    yield Group("whole", [Text(_SHARES if punctual else _WAITS), *drawings])
    rows = [_row(seen, punctual) for seen in period.daily]
    yield Folded("Each day in figures", [Table("days", rows)])


def _figures(period: PeriodFindings, punctual: bool, changed_on: date | None) -> Chart:
    shown = [seen for seen in period.daily if (seen.on_time if punctual else seen.wait) is not None]
    values = [100 * (seen.on_time or 0) if punctual else seen.wait or 0 for seen in shown]
    columns = {
        "x": [seen.date.toordinal() for seen in shown],
        "y": values,
        "marker": ["diamond" if seen.stands_out else "circle" for seen in shown],
        "size": [13 if seen.stands_out else 7 for seen in shown],
        "fill_color": [_RESULTS[seen.measured] if seen.measured else INK for seen in shown],
    }
    layers = [layer("scatter", columns, [_tip(seen) for seen in shown], line_color=None)]
    found = {seen.measured for seen in shown}
    legend: list[Key] = [
        ("dot", own, RESULTS[key].lower()) for key, own in _RESULTS.items() if key in found
    ]
    if any(seen.stands_out for seen in shown):
        legend.append(("diamond", INK, "a day whose wait stands out"))
    across = _dates(period.daily)
    up = Axis("on time (%)" if punctual else "mean wait (s)", 0, 1.08 * max(values, default=1) + 1)
    if changed_on and period.change:
        layers += _levels(period.change, changed_on.toordinal() - 0.5, across, up)
        legend.append(("line", BLUE, f"the means before and from {day(changed_on)}"))
    name = "The share on time" if punctual else "The mean wait"
    return Chart(name, layers, legend, 200, (across, up))


def _levels(change: BeforeAfter, moment: float, across: Axis, up: Axis) -> Iterator[Layer]:
    scale = MEASURES[change.measure][2]
    divide = {"x": [moment] * 2, "y": [up.start, up.end]}
    yield layer("line", divide, line_color=BLUE, line_dash="dashed")
    for mean, end in ((change.before, across.start), (change.after, across.end)):
        if mean is not None:
            level = {"x": [moment, end], "y": [scale * mean] * 2}
            yield layer("line", level, line_color=BLUE, line_width=2)


def _buses(daily: Sequence[Day]) -> Chart:
    columns = {
        "x": [seen.date.toordinal() for seen in daily],
        "top": [round(seen.buses or 0, 1) for seen in daily],
    }
    bars = layer("vbar", columns, [_tip(seen) for seen in daily], width=0.7, color="#9aa5b0")
    up = Axis("buses", 0, 1.1 * max(seen.buses or 0 for seen in daily) + 0.1)
    return Chart("The buses that ran", [bars], [], 100, (_dates(daily), up))


def _dates(daily: Sequence[Day]) -> Axis:
    first, last = daily[0].date.toordinal(), daily[-1].date.toordinal()
    marks = map(date.fromordinal, range(first, last + 1, (last - first) // _MOST_TICKS + 1))
    ticks = [(mark.toordinal(), f"{mark.day} {mark:%b}") for mark in marks]
    return Axis("", first - 1, last + 1, ticks)


def _tip(seen: Day) -> str:
    on_time = "" if seen.on_time is None else f"\n{percent(seen.on_time)} on time"
    when = f"{seen.date:%A} {day(seen.date)}"
    return f"{when}\nMean wait {wait(seen.wait)}\n{seen.buses or 0:.1f} buses{on_time}"


def _row(seen: Day, punctual: bool) -> dict[str, Cell]:
    return {
        "Date": words(seen.date.isoformat(), "word"),
        "Result": result(seen.measured) if seen.measured else Cell(""),
        "Worst excess wait (s)": number(seen.worst_ewt),
        "Buses": number(seen.buses, ".1f"),
        "Gap (min)": minutes(seen.headway),
        "Mean wait (s)": number(seen.wait),
        "Mean excess wait (s)": number(seen.excess_wait),
        "From fewer buses (s)": number(seen.fewer_buses),
        "From uneven buses (s)": number(seen.uneven_buses),
        **({"On time (%)": share(seen.on_time)} if punctual else {}),
        "Stands out": words("yes" * seen.stands_out),
    }
