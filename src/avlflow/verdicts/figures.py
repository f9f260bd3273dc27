"""The figures that a period's outcome rests on, and what it would take to settle them."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from scipy.special import stdtrit

from avlflow.checking.observed import FEWEST_DAYS
from avlflow.checking.results import Row, Verdict, counted, overall_verdict
from avlflow.checking.settings import CheckSettings
from avlflow.headways.intervals import Estimate
from avlflow.patches.patches import Patches
from avlflow.verdicts.findings import Figure, Measure, Requirement
from avlflow.verdicts.timetable import Judgement

REQUIREMENTS: tuple[Measure, ...] = ("ewt", "evwt", "bph")
WORST_FIRST: tuple[Verdict, ...] = ("fails", "undecided", "holds")
_MOST_DAYS = 120  # beyond which a figure is as good as on its limit


def worst_verdict(verdicts: Iterable[Verdict | None]) -> Verdict | None:
    """None if nothing was judged."""
    found = set(verdicts)
    return next((verdict for verdict in WORST_FIRST if verdict in found), None)


def worst_row(rows: Iterable[Row]) -> Row | None:
    """The highest estimate, among those that fail if any does.

    Otherwise another patch may really be the worst, so its interval is widened to reach as high as
    any.
    """
    known = [row for row in rows if row.estimate is not None]
    failing = [row for row in known if row.verdict == "fails"]
    worst = max(failing or known, key=lambda row: row.estimate or 0, default=None)
    if failing or worst is None or worst.estimate is None or worst.half_width is None:
        return worst
    top = max((row.estimate or 0) + (row.half_width or 0) for row in known)
    verdict = worst_verdict(row.verdict for row in known)
    return replace(worst, half_width=top - worst.estimate, verdict=verdict)


def requirements(
    observed: Sequence[Row], patches: Patches, settings: CheckSettings
) -> dict[str, Requirement]:
    """Each over the patches at which it counts."""
    termini = patches.terminus.tolist()
    counting = counted(observed, termini, settings)
    required = [row for row, counts in zip(observed, counting, strict=True) if counts]
    found: dict[str, Requirement] = {}
    for query in REQUIREMENTS:
        rows = [row for row in required if row.query == query]
        limit = getattr(settings, f"{query}_limit")
        found[query] = Requirement(overall_verdict(rows, termini, settings), limit, worst_row(rows))
    return found


def figures(
    required: dict[str, Requirement], timetable: Judgement | None, patches: Patches
) -> tuple[Figure, ...]:
    """The worst verdict first; within one, excess wait, which is the one that passengers know."""
    found = [*_at_stops(timetable), *_at_patches(required, patches)]
    found.sort(key=lambda figure: (WORST_FIRST.index(figure.verdict), figure.estimate is None))
    return tuple(found)


def _at_patches(required: dict[str, Requirement], patches: Patches) -> Iterator[Figure]:
    for query in REQUIREMENTS:
        verdict, limit, row = required[query].verdict, required[query].limit, required[query].worst
        if verdict and row and row.patch:
            place = patches.names[row.patch - 1]
            yield Figure(query, verdict, limit, row.estimate, row.half_width, place)
        elif verdict:
            yield Figure(query, verdict, limit, None, None, None)


def _at_stops(timetable: Judgement | None) -> Iterator[Figure]:
    if timetable is None:
        return
    outcome, waits, kept = timetable.outcome, timetable.waits, timetable.punctuality
    if timetable.standard.name == "headway" and waits:
        yield Figure("ewt", outcome, waits.limit, *_spread(waits.worst.excess), waits.worst.name)
    elif timetable.standard.name == "punctuality" and kept:
        yield Figure("on_time", outcome, kept.target, *_spread(kept.on_time), kept.worst.name)


def _spread(figure: Estimate) -> tuple[float, float | None]:
    if figure.low is None or figure.high is None:
        return figure.value, None
    return figure.value, max(figure.high - figure.value, figure.value - figure.low)


def more_days(figures: Sequence[Figure], days: int, confidence: float) -> int | None:
    """How many more would settle an undecided outcome, if the estimates stayed as they are.

    One figure beyond its limit is enough to fail; to hold, all must be settled.
    """
    undecided = [figure for figure in figures if figure.verdict == "undecided"]
    if not undecided or any(figure.verdict == "fails" for figure in figures):
        return None
    beyond = [figure for figure in undecided if figure.severity > 1]
    needs = [_days_to_settle(figure, days, confidence) for figure in beyond or undecided]
    need = min(needs) if beyond else max(needs)
    return None if math.isinf(need) else int(need) - days


def _days_to_settle(figure: Figure, days: int, confidence: float) -> float:
    if figure.estimate is None or figure.half_width is None:
        return math.inf
    room = abs(figure.estimate - figure.limit)
    if figure.half_width < room:
        # More days lift a doubt about bunching, but not one about the feed.
        return FEWEST_DAYS if days < FEWEST_DAYS else math.inf
    for total in range(max(days + 1, FEWEST_DAYS), days + _MOST_DAYS):
        if figure.half_width * _narrowing(figure, days, total, confidence) < room:
            return total
    return math.inf


def _narrowing(figure: Figure, days: int, total: int, confidence: float) -> float:
    if figure.estimate == 0 and figure.measure != "ewt":  # the bound on what was never seen
        return days / total
    level = (1 + confidence) / 2
    now, then = (stdtrit(count - 1 if count > 2 else 4, level) for count in (days, total))
    return then / now * math.sqrt(days / total)
