"""The service through the day: hour against place, and running time against hour."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from avlflow.arrays import Floats, Ints, runs
from avlflow.report.blocks import (
    Block,
    Cell,
    Drawing,
    Folded,
    Section,
    Table,
    Text,
    minutes,
    number,
    words,
)
from avlflow.report.charts import Axis, Chart, Layer, layer
from avlflow.report.results import PageData, choice
from avlflow.report.scales import Scale, against_limit, against_window, graded
from avlflow.report.style import ACCENT, BLUE, INK, text_colour
from avlflow.report.wording.route import hours as hours_of
from avlflow.report.wording.standard import punctuality
from avlflow.report.wording.units import capital, duration
from avlflow.verdicts.findings import PeriodFindings
from avlflow.verdicts.profiles import DayProfile, Running

_COLOURS = (BLUE, ACCENT, INK)
_MOST_ROWS = 6  # that are shown unasked
_NOISY = "One hour at one place rests on few buses, so read the pattern and not each figure."
_TRIPS = (
    "From leaving one terminus to reaching the next. Eight trips in ten lie between fast and slow."
)


def hours(results: PageData) -> Section:
    """Excess wait or lateness, for each hour and place."""
    blocks = _by_kind_of_day(results, lambda profile: _heat(results, profile))
    return Section("hours", "Hour by hour along the route", "By hour", blocks)


def running_times(results: PageData) -> Section:
    """How long trips take, and how much that varies."""
    rows = [row for period in results.findings.periods for row in _running_rows(period)]
    table: Block = Table("trip-times", rows)
    if len(rows) > _MOST_ROWS:
        table = Folded("Each period in figures", [table])
    blocks = [Text(_TRIPS), *_by_kind_of_day(results, _running_chart), table]
    return Section("running", "How long trips take", "Running times", blocks if rows else [])


def _by_kind_of_day(
    results: PageData, panel: Callable[[DayProfile], Iterable[Block]]
) -> list[Block]:
    names = [profile.days.title() for profile in results.profiles]
    # A holiday may be a kind of its own on the same day of the week.
    names = [
        name if names.count(name) == 1 else f"{name} ({profile.periods[0]})"
        for name, profile in zip(names, results.profiles, strict=True)
    ]
    kinds = dict(zip(names, results.profiles, strict=True))
    headline = results.findings.headline.label.period
    worst = next(name for name in kinds if headline in kinds[name].periods)
    return choice("Days", {name: list(panel(profile)) for name, profile in kinds.items()}, worst)


def _heat(results: PageData, profile: DayProfile) -> Iterator[Block]:
    own = [period for period in results.findings.periods if period.label.period in profile.periods]
    kept = next(filter(None, map(punctuality, own)), None)
    frequent = any(period.terms.standard == "headway" for period in own)
    if (frequent or not kept) and np.isfinite(profile.excess_wait).any():
        waits = profile.excess_wait
        usual = np.clip(waits, 0, np.nanquantile(waits, 0.9)).ravel()  # a freak hour sets no scale
        scale = against_limit(results.limits.ewt_limit) if frequent else graded(usual, " s")
        yield Text(f"As buses leave each place. {_NOISY}", lead="Excess wait, in seconds.")
        yield _heat_table(results, "excess-wait-by-hour", waits, scale)
    if kept and profile.lateness is not None and np.isfinite(profile.lateness).any():
        yield Text(f"Below zero is early. {_NOISY}", lead="Usual lateness, in minutes.")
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
