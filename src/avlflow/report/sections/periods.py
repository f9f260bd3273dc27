"""The periods of the week, side by side."""

from avlflow.report.blocks import (
    Block,
    Cell,
    Section,
    Table,
    Text,
    badge,
    minutes,
    number,
    result,
    words,
)
from avlflow.report.results import PageData
from avlflow.report.wording import route, standard
from avlflow.report.wording.advice import counsel, gain_range
from avlflow.report.wording.sureness import other_days, spread
from avlflow.report.wording.units import capital, counted, joined, wait
from avlflow.verdicts.findings import PeriodFindings

_ABOUT = (
    "Each period is judged by the standard that applies to it, at the place where it does worst. "
    "Savings are the model's, for each passenger."
)
_NO_LIMIT = (
    "The waits of someone who ignored the timetable, averaged along the route. No limit applies."
)


def periods(results: PageData) -> Section:
    """Each one's outcome and advice, if there are several."""
    own = results.findings.periods
    judged = standard.overall(results.findings) is not None
    rows = [_named(period) | (_judged if judged else _observed)(period) for period in own]
    blocks: list[Block] = [
        Text(_ABOUT if judged else _NO_LIMIT),
        Table("periods", rows, "stacked" if judged else "sortable"),
    ]
    return Section("periods", "Period by period", "Periods", blocks if len(own) > 1 else [])


def _named(period: PeriodFindings) -> dict[str, Cell]:
    return {
        "Period": words(capital(period.label.period), "label"),
        "Hours": words(route.hours(period), "hours"),
        "Buses": number(period.buses),
        "Gap (min)": minutes(period.headway),
    }


def _observed(period: PeriodFindings) -> dict[str, Cell]:
    return {"Mean wait (s)": number(period.wait), "Excess wait (s)": number(period.excess_wait)}


def _judged(period: PeriodFindings) -> dict[str, Cell]:
    return {
        "Standard": words(capital(period.terms.standard)),
        "Result": result(period.measured, capital(standard.on_days(period))),
        "On other days": badge(standard.outcome(period)),
        "At its worst": words(_figure(period), "prose"),
        "What to do": words(_advice(period), "prose"),
    }


def _figure(period: PeriodFindings) -> str:
    figure, doubts = standard.leading(period), joined(*period.doubts)
    if figure is None:
        if period.excess_wait is None or standard.outcome(period):
            return joined("Too few buses seen.", doubts)
        found = f"Needs the timetable. Excess wait averages {wait(period.excess_wait)}."
        return joined(found, doubts)
    ends = spread(figure)
    bracket = f" ({ends})" if ends else ""
    found = f"{capital(standard.brief(period))}{bracket}, worst at {figure.place}."
    more = None
    if period.more_days:
        more = f"About {counted(period.more_days, 'more day')} would settle it."
    return joined(found, more, other_days(period), doubts)


def _advice(period: PeriodFindings) -> str:
    if not (period.measured or period.terms.nearly_frequent):
        return ""
    advised = counsel(period)
    order = period.advice.recommended if period.advice and advised.seconds else None
    if order:
        return f"{advised.order} Saves {gain_range(order) or wait(order.net_gain)}."
    return joined(advised.order, f"Gains {advised.points:.0f} points." if advised.points else None)
