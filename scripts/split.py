from avlflow.headways.settings import StandardSettings
from avlflow.periods.conditions import read_conditions
from avlflow.periods.evidence import Logs
from avlflow.periods.period import read_split, write_split
from avlflow.periods.record import Record
from avlflow.periods.splitting import learn, on_all_days, only_where
from avlflow.pings.settings import SelectionSettings
from avlflow.tables import read_metadata
from avlflow.tracks.intervals import intervals
from avlflow.workflow.jobs import Files


def main(
    inputs: Files,
    outputs: Files,
    select: SelectionSettings,
    periods: dict[str, str],
    headway: float | None,
    standard: StandardSettings,
    baseline: str | None,
    where: dict[str, str],
    day_first: bool | None,
) -> None:
    logs, track = Logs(inputs), read_metadata(inputs.track)
    zone = track["timezone"] or (logs.operations.timezone if logs.operations else None)
    departures, windows = logs.scheduled or logs.departures, intervals(track["windows"])
    record = Record(
        departures,
        bool(logs.scheduled),
        logs.patches,
        logs.crossings.usual,
        zone,
        track.get("dawn"),
    )
    if baseline and inputs.learnt:
        split = on_all_days(
            read_split(inputs.learnt), record, baseline, bool(periods), select, windows
        )
    else:
        split = learn(record, logs, periods, select, windows, headway, standard)
    if where:
        kept = read_conditions(inputs.conditions, split.calendar, day_first).where(where)
        split = only_where(split, kept, logs, where)
    write_split(outputs.split, split)
