from dataclasses import replace

import numpy as np

from avlflow.headways.settings import StandardSettings
from avlflow.periods.discovering import found_periods
from avlflow.periods.evidence import Logs
from avlflow.periods.given import given_periods, one_window, stated_for_all
from avlflow.periods.period import write_split
from avlflow.periods.record import Record
from avlflow.periods.terms import terms_of
from avlflow.pings.settings import SelectionSettings
from avlflow.tables import read_metadata
from avlflow.workflow.jobs import Files


def main(
    inputs: Files,
    outputs: Files,
    select: SelectionSettings,
    periods: dict[str, str],
    headway: float | None,
    standard: StandardSettings,
) -> None:
    logs = Logs(inputs)
    track = read_metadata(inputs.track)
    zone = track["timezone"] or (logs.operations.timezone if logs.operations else None)
    departures = logs.scheduled or logs.departures
    record = Record(departures, bool(logs.scheduled), logs.patches, logs.crossings.usual, zone)
    if periods:
        split = given_periods(record, periods)
    elif select.window:
        split = one_window(record, select, np.reshape(track["windows"], (-1, 2)))
    else:
        split = found_periods(record)
    observed = [period.departures(logs.departures) for period in split.periods]
    terms = {
        period.label.period: terms_of(log, period.windows, logs.operations, headway, standard)
        for period, log in zip(split.periods, observed, strict=True)
    }
    main = int(np.argmax([len(log.time) for log in observed]))
    doubts = (*split.doubts, *stated_for_all(terms))
    write_split(outputs.split, replace(split, main=main, terms=terms, doubts=doubts))
