"""The service through the day: hour against place, and running time against hour."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from avlflow.arrays import Floats, Ints, runs
from avlflow.report.blocks import (
    Block,
    Cell,
    Drawing,
    Folded,
    Panel,
    Section,
    Table,
    Text,
    minutes,
    number,
    words,
)
from avlflow.report.charts import Axis, Chart, Layer, layer
from avlflow.report.results import PageData
from avlflow.report.scales import Scale, against_limit, against_window, graded
from avlflow.report.style import ACCENT, BLUE, INK, text_colour
from avlflow.report.wording.route import hours as hours_of
from avlflow.report.wording.standard import punctuality
from avlflow.report.wording.units import capital, duration
from avlflow.verdicts.findings import PeriodFindings
from avlflow.verdicts.profiles import DayProfile, Running

_COLOURS = (BLUE, ACCENT, INK)
_TRIPS = (
    "From leaving one terminus to reaching the next. Eight trips in ten lie between fast and slow."
)


def hours(results: PageData) -> Section:
    """Excess wait or lateness for each hour and place, and how long trips take."""
    panels = [
        Panel(profile.periods, list(_panel(results, profile))) for profile in results.profiles
    ]
    return Section(
        "hours", "Hour by hour", "By hour", results.panels(panels), "the chosen period's days"
    )


def _panel(results: PageData, profile: DayProfile) -> Iterator[Block]:
    yield from _heat(results, profile)
    own = [period for period in results.findings.periods if period.label.period in profile.periods]
    if rows := [row for period in own for row in _running_rows(period)]:
        blocks = [Text(_TRIPS), *_running_chart(profile), Table("trip-times", rows)]
        yield Folded(f"How long trips take, {profile.days.title()}", blocks)


def _heat(results: PageData, profile: DayProfile) -> Iterator[Block]:
    own = [period for period in results.findings.periods if period.label.period in profile.periods]
    kept = next(filter(None, map(punctuality, own)), None)
    frequent = any(period.terms.standard == "headway" for period in own)
    if (frequent or not kept) and np.isfinite(profile.excess_wait).any():
        waits = profile.excess_wait
        usual = np.clip(waits, 0, np.nanquantile(waits, 0.9)).ravel()  # a freak hour sets no scale
        scale = against_limit(results.limits.ewt_limit) if frequent else graded(usual, " s")
        yield Text("", lead=f"Excess wait in seconds, {profile.days.title()}.")
        yield _heat_table(results, "excess-wait-by-hour", waits, scale)
    if kept and profile.lateness is not None and np.isfinite(profile.lateness).any():
        yield Text(
            "Below zero is early.", lead=f"Usual lateness in minutes, {profile.days.title()}."
        )
        scale = against_window(kept.window)
        yield _heat_table(results, "lateness-by-hour", profile.lateness / 60, scale)


def _heat_table(results: PageData, name: str, values: Floats, scale: Scale) -> Table:
    shown = _span(values)[:24]
    rows = [
        {"Place, and hour": words(place, "label")}
        | {f"{hour % 24:02}h": _painted(values[hour, patch], scale) for hour in shown.tolist()}
        for patch, place in enumerate(results.findings.names)
    ]
    return Table(name, rows, "heat", legend=scale.legend)


def _painted(value: float, scale: Scale) -> Cell:
    if np.isnan(value):
        return Cell("", style="n")
    colour = scale.colour(value)
    return replace(number(float(value), "z.0f"), paint=(colour, text_colour(colour)))


def _span(by_hour: Floats) -> Ints:
    """The hours from the first that is known to the last."""
    found = np.flatnonzero(np.isfinite(by_hour).any(axis=1))
    return np.arange(found[0], found[-1] + 1)


def _running_rows(period: PeriodFindings) -> Iterator[dict[str, Cell]]:
    for way in period.running:
        yield {
            "Period": words(capital(period.label.period), "label"),
            "Hours": words(hours_of(period), "word"),
            "Direction": words(way.name, "prose"),
            "Trips": number(way.trips),
            "Fast (min)": minutes(way.fast),
            "Usual (min)": minutes(way.median),
            "Slow (min)": minutes(way.slow),
        }


def _running_chart(profile: DayProfile) -> Iterator[Block]:
    ways = [way for way in profile.running if np.isfinite(way.median).any()]
    if not ways:
        return
    shown = _span(np.column_stack([way.median for way in ways]))
    coloured = [(way, _COLOURS[index % len(_COLOURS)]) for index, way in enumerate(ways)]
    layers = [part for way, colour in coloured for part in _running_layers(way, colour)]
    legend = [("line", colour, way.name) for way, colour in coloured]
    legend.append(("bar", "#d5dde3", "fast to slow"))
    ticks = [(hour, f"{hour % 24:02}:00") for hour in [*shown.tolist(), int(shown[-1]) + 1]]
    across = Axis("when the trip began", ticks[0][0], ticks[-1][0], ticks)
    low, high = np.nanmin([way.fast for way in ways]), np.nanmax([way.slow for way in ways])
    up = Axis("minutes", 0.85 * float(low) / 60, 1.08 * float(high) / 60)
    chart = Chart("Running time", layers, legend, 280, (across, up))
    yield Drawing([chart], "Running times through the day, for each direction.")


def _running_layers(way: Running, colour: str) -> Iterator[Layer]:
    known = np.isfinite(way.median)
    middle = np.arange(len(known)) + 0.5
    for run in (run for run in runs(known) if known[run.start]):
        band = {"x": middle[run], "y1": way.fast[run] / 60, "y2": way.slow[run] / 60}
        yield layer("varea", band, fill_color=colour, fill_alpha=0.15)
        line = {"x": middle[run], "y": way.median[run] / 60}
        yield layer("line", line, line_color=colour, line_width=2)
    times = zip(way.median[known], way.fast[known], way.slow[known], strict=True)
    tips = [
        f"{way.name}\nUsually {duration(usual)}; {duration(fast)} to {duration(slow)}"
        for usual, fast, slow in times
    ]
    dots = {"x": middle[known], "y": way.median[known] / 60}
    yield layer("scatter", dots, tips, size=6, color=colour)
