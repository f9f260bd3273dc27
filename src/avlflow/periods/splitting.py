"""A record's periods: learnt, marked out on every day, and cut to the conditions asked for."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date

import numpy as np

from avlflow.arrays import Floats
from avlflow.errors import InputError
from avlflow.headways.settings import StandardSettings
from avlflow.periods.discovering import found_periods
from avlflow.periods.evidence import Logs
from avlflow.periods.extending import extended, settled
from avlflow.periods.given import given_periods, one_window, stated_for_all
from avlflow.periods.period import Split
from avlflow.periods.record import Record
from avlflow.periods.terms import terms_of
from avlflow.pings.settings import SelectionSettings
from avlflow.tracks.settings import date_spans


def learn(
    record: Record,
    logs: Logs,
    given: Mapping[str, str],
    select: SelectionSettings,
    windows: Floats,
    headway: float | None,
    rule: StandardSettings,
) -> Split:
    """The periods, each with the standard that applies to it."""
    if given:
        split = given_periods(record, given)
    else:
        split = one_window(record, select, windows) if select.window else found_periods(record)
    observed = [period.departures(logs.departures) for period in split.periods]
    terms = {
        period.label.period: terms_of(log, period.windows, logs.operations, headway, rule)
        for period, log in zip(split.periods, observed, strict=True)
    }
    main = int(np.argmax([len(log.time) for log in observed]))
    return replace(split, main=main, terms=terms, doubts=(*split.doubts, *stated_for_all(terms)))


def on_all_days(
    learnt: Split,
    record: Record,
    baseline: str,
    given: bool,
    select: SelectionSettings,
    windows: Floats,
) -> Split:
    """A baseline's periods, on the whole record."""
    first, last = ((day - date(1970, 1, 1)).days for day in date_spans(baseline)[0])
    if learnt.periods[0].recipe:
        whole = extended(learnt, record, (first, last), found=not given)
    else:
        (window,) = one_window(record, select, windows).periods
        whole = replace(learnt, periods=[replace(window, label=learnt.periods[0].label)])
    pairs = zip(whole.periods, learnt.periods, strict=True)
    periods = [
        replace(own, baseline=settled(its, (first, last), learnt.calendar)) for own, its in pairs
    ]
    return replace(whole, periods=periods)


def only_where(split: Split, kept: Floats, logs: Logs, where: Mapping[str, str]) -> Split:
    """Without the other times, and the periods that have no departure left."""
    periods = [period.only(kept) for period in split.periods]
    counts = [len(own.days) and len(own.departures(logs.departures).time) for own in periods]
    if not any(counts):
        asked = " and ".join(f"{name}={value}" for name, value in where.items())
        raise InputError(
            f"No bus that is learnt from ran while {asked}; choose other dates, or another --where."
        )
    left = [period for period, count in zip(periods, counts, strict=True) if count]
    if split.periods[0].baseline:  # whose periods and models are settled
        return replace(split, periods=periods)
    return replace(split, periods=left, main=int(np.argmax([count for count in counts if count])))
