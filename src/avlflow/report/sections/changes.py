"""The what-ifs behind the advice."""

from collections.abc import Iterator
from functools import partial

from avlflow.advice.results import Tried, read_tried
from avlflow.report.blocks import Block, Cell, Folded, Section, Table, Text, number, words
from avlflow.report.results import PageData
from avlflow.report.wording.advice import counsel, effect, gain_range
from avlflow.report.wording.sureness import match
from avlflow.report.wording.units import capital, joined, wait
from avlflow.verdicts.findings import PeriodFindings

_TABLE = (
    "The best of each kind, from {count} simulated; with no change the model's excess wait is "
    "{base}. Each row is one short run, so it may differ from the figures above. Time on board "
    "and layover are changes from today, for one bus on one round trip."
)


def changes(results: PageData) -> Section:
    """Each period's advice in full, its alternatives, and everything that was tried."""
    blocks = results.by_period(partial(_panel, results))
    return Section("changes", "Changes tried", "Changes tried", blocks)


def _panel(results: PageData, period: PeriodFindings) -> Iterator[Block]:
    advice = period.advice
    if advice is None or advice.base is None:
        return
    advised, order = counsel(period), advice.recommended
    yield Text(
        joined(advised.gain, advised.cost, advised.assumes, match(results.findings, period)),
        lead=advised.order,
    )
    if order:
        yield Text(effect(order, advice.base))
    others = {
        "An order that leaves drivers their rest:": advice.keeping_layover,
        "For comparison:": advice.extra_bus,
    }
    for lead, other in others.items():
        if other and other.net_gain is not None:
            saving = gain_range(other) or wait(other.net_gain)
            yield Text(f"{other.label}, to save {saving}.", lead=lead)
    tried = sorted(read_tried(results.folder(period) / "advice.parquet"), key=_rank)
    best = sorted({change.kind: change for change in reversed(tried)}.values(), key=_rank)
    yield Text(_TABLE.format(count=len(tried), base=wait(advice.base.wait)), "muted")
    yield Table("changes", [_row(change) for change in best])
    if period is results.findings.headline:  # for every period, they would double the page
        table = Table("all-changes", [_row(change) for change in tried])
        yield Folded(f"All {len(tried)} changes", [table])


def _rank(change: Tried) -> tuple[bool, bool, float]:
    return not change.recommended, change.net_gain is None, -(change.net_gain or 0)


def _row(change: Tried) -> dict[str, Cell]:
    note = "" if change.keeps_layover else " (leaves too little layover)"
    note = " (recommended)" if change.recommended else note
    style = "prose chosen" if change.recommended else "prose"
    return {
        "Change": words(capital(change.label) + note, style),
        "Saving (s)": number(change.net_gain),
        "Excess wait (s)": number(change.wait),
        "Time on board (s)": number(change.added_on_board, "+z,.0f"),
        "Layover (s)": number(change.added_layover, "+z,.0f"),
        "Held (s)": number(change.held),
    }
