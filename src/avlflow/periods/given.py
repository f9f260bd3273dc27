"""The periods that the user names, with `--window` or `--periods`."""

from collections.abc import Mapping

import numpy as np

from avlflow.arrays import Floats
from avlflow.errors import InputError
from avlflow.periods.cutting import SHORTEST, followed, is_sharp
from avlflow.periods.kinds import kinds_of_day
from avlflow.periods.period import Edge, Label, Period, Recipe, Split
from avlflow.periods.record import Record, Tallied, in_words
from avlflow.periods.settings import selection_of
from avlflow.periods.tallies import Tally
from avlflow.periods.terms import Terms
from avlflow.pings.settings import SelectionSettings
from avlflow.tracks.calendar import DAY, QUARTER, QUARTERS, Calendar, clock, weekday


def one_window(record: Record, selection: SelectionSettings, windows: Floats) -> Split:
    """The whole record, which has been cut to these windows already."""
    start, end = selection.hours()
    calendar = Calendar(record.timezone, start)
    days = calendar.split(windows[:, 0])[0]
    opens, closes = clock(start), clock(end)
    label = Label(f"{opens}-{closes}", in_words(days, start), opens, closes, ".")
    passing = np.tile(windows + np.array([0, 0.001]), (len(record.patches), 1, 1))
    return Split([Period(label, days, windows, passing)], calendar)


def given_periods(record: Record, given: Mapping[str, str]) -> Split:
    """Each on all its days."""
    tallied, periods, doubts = Tallied(record), [], []
    kinds = [] if record.scheduled else kinds_of_day(tallied.tallies, tallied.days, holidays=False)
    for name, times in given.items():
        selection = selection_of(times)
        period = _period(tallied, name, selection)
        if period is None or not tallied.departures_in(period):
            doubts.append(f"No bus was seen in the period {name} ({times}), so it is left out.")
            continue
        periods.append(period)
        mixed = [kind.name for kind in kinds if np.isin(tallied.days[kind.days], period.days).any()]
        if len(mixed) > 1:
            doubts.append(
                f"The period {name} mixes days whose service differs ({', '.join(mixed)}), "
                "and that counts as irregularity; "
                f"give it days of its own, as in '{name}=mon-fri {selection.window}'."
            )
    if not periods:
        asked = ", ".join(given.values())
        raise InputError(f"No bus was seen in any of the periods {asked}; choose other hours.")
    return tallied.split(periods, tuple(doubts))


def stated_for_all(terms: Mapping[str, Terms]) -> list[str]:
    """The doubt, if there is one, about holding several periods to the one stated headway."""
    if sum(own.source == "stated" for own in terms.values()) < 2:
        return []
    return [
        "Every period is held to the one stated headway; "
        "if the plan differs by the hour, use --window or --gtfs."
    ]


def _period(tallied: Tallied, name: str, selection: SelectionSettings) -> Period | None:
    start, end = selection.hours()
    if end <= tallied.calendar.dawn:  # the small hours of the service day before
        start, end = start + DAY, end + DAY
    weekdays = tuple(sorted((day - start // DAY) % 7 for day in selection.weekdays()))
    chosen = np.isin(weekday(tallied.days), weekdays)
    if not chosen.any():
        return None
    tallies = [one.on(chosen) for one in tallied.tallies]
    edges = _edge(tallied, tallies, start), _edge(tallied, tallies, end)
    return tallied.period(name, tallied.days[chosen], Recipe(weekdays, *edges))


def _edge(tallied: Tallied, tallies: list[Tally], at: int) -> Edge:
    """If the headway changes sharply there, the edge travels with the change."""
    quarter = (at - tallied.calendar.dawn) // QUARTER
    before, after = quarter - SHORTEST, quarter + tallied.lap + SHORTEST
    if before < 0 or after > QUARTERS:
        return Edge(at)
    edges = [before, quarter, after]
    changes = np.array([followed(one, edges, 0, tallied.lap)[1] for one in tallies])
    if not is_sharp(tallies[changes.argmin()], before, quarter, after):
        return Edge(at)
    return Edge(at, tuple((at + QUARTER * (changes - changes.min())).tolist()))
