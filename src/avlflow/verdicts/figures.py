"""The figures that a period's outcome rests on, and what it would take to settle them."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from avlflow.checking.results import Row
from avlflow.checking.settings import CheckSettings
from avlflow.days.census import ALL, Census, Count, Measure
from avlflow.headways.intervals import FEWEST_DAYS, Estimate
from avlflow.headways.limits import MEASURED, Verdict, verdict, worst_verdict
from avlflow.headways.places import Waits
from avlflow.patches.patches import Patches
from avlflow.stops.punctuality import Punctuality
from avlflow.verdicts.findings import Figure, Requirement

REQUIREMENTS: tuple[Measure, ...] = ("ewt", "evwt", "bph")
_MOST_DAYS = 120  # beyond which a figure is as good as on its limit


def figures(
    census: Census,
    required: Sequence[Row],
    waits: Waits | None,
    kept: Punctuality | None,
    patches: Patches,
    settings: CheckSettings,
) -> tuple[Figure, ...]:
    """One for each requirement: the worst first, and of equals the one that passengers know."""
    found = []
    thresholds = {"evwt": settings.long_gap, "bph": settings.least_buses}
    for count in census.counts:
        if (measured := count.measured(ALL)[0]) is None:
            continue
        if count.measure == "ewt" and waits:
            figure = _of_waits(waits)
        elif count.measure == "on_time" and kept:
            figure = _of_punctuality(kept)
        else:
            rows = {row.patch: row for row in required if row.query == count.measure}
            figure = _at_patches(count, [rows[j + 1] for j in count.places], patches)
        figure = replace(figure, measured=measured, threshold=thresholds.get(count.measure))
        found.append(
            figure if census.trusted else replace(figure, measured="unsure", verdict="undecided")
        )
    found.sort(key=lambda own: MEASURED.index(own.measured))
    return tuple(found)


def _figure(measure: Measure, outcome: Verdict, limit: float, own: Estimate, place: str) -> Figure:
    return Figure(
        measure, outcome, limit, own.value, own.half_width, place, low=own.low, high=own.high
    )


def _of_waits(waits: Waits) -> Figure:
    own, worst = waits.judged.excess, waits.worst
    reach = None if waits.reach is None else waits.reach - own.value
    figure = _figure("ewt", waits.outcome, waits.limit, own, worst.name)
    return replace(figure, km=worst.km, mean=waits.judged != worst, reach=reach)


def _of_punctuality(kept: Punctuality) -> Figure:
    figure = _figure("on_time", kept.outcome, kept.target, kept.judged, kept.worst.name)
    return replace(figure, km=kept.worst.km, mean=kept.judged == kept.on_time)


def _at_patches(count: Count, rows: Sequence[Row], patches: Patches) -> Figure:
    values, value = count.at_places(ALL)[0, 0], float(count.value(ALL)[0])
    worst, widths = int(np.nanargmax(values)), np.array([row.half_width for row in rows], float)
    width, outcome = widths[worst], worst_verdict(row.verdict for row in rows)
    if count.mean:  # neighbouring places see the same buses, so their mean is no surer than one
        width = widths[np.isfinite(values)].mean()
        sure = np.isfinite(width) and all(row.precise for row in rows)
        outcome = verdict("<", count.limit, value, float(width) if sure else None)
    own, reach = Estimate(value, None, None), None
    if np.isfinite(width):
        own = Estimate(value, max(value - float(width), 0), min(value + float(width), 1))
        reach = float(width if count.mean else np.nanmax(values + widths) - value)
    patch = count.places[worst]
    figure = _figure(count.measure, outcome or "undecided", count.limit, own, patches.names[patch])
    return replace(figure, km=float(patches.edges[patch + 1]) / 1000, mean=count.mean, reach=reach)


def requirements(
    found: Sequence[Figure], patches: Patches, departures: int, settings: CheckSettings
) -> dict[str, Requirement]:
    """The paper's three figures, as rows."""
    listed: dict[str, Requirement] = {
        name: Requirement(None, getattr(settings, f"{name}_limit"), None) for name in REQUIREMENTS
    }
    for own in found:
        if own.measure in listed:
            patch = patches.names.index(own.place) + 1 if own.place in patches.names else None
            row = Row(own.measure, patch, own.estimate, own.half_width, own.verdict, departures)
            listed[own.measure] = Requirement(own.verdict, own.limit, row)
    return listed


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
    # To hold, every place must be clear of the limit; to fail, one is enough.
    width = figure.reach if figure.reach and figure.severity <= 1 else figure.half_width
    if width < room:
        # More days lift a doubt about bunching, but not one about the feed.
        return FEWEST_DAYS if days < FEWEST_DAYS else math.inf
    for total in range(max(days + 1, FEWEST_DAYS), days + _MOST_DAYS):
        if width * _narrowing(figure, days, total, confidence) < room:
            return total
    return math.inf


def _narrowing(figure: Figure, days: int, total: int, confidence: float) -> float:
    if figure.estimate == 0 and figure.measure != "ewt":  # the bound on what was never seen
        return days / total
    level = (1 + confidence) / 2
    now, then = (stdtrit(count - 1 if count > 2 else 4, level) for count in (days, total))
    return then / now * math.sqrt(days / total)
