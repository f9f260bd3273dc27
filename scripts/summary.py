from datetime import date
from pathlib import Path

from avlflow.checking.settings import CheckSettings
from avlflow.days.tallies import read_tallies, write_tallies
from avlflow.headways.settings import StandardSettings
from avlflow.mapping.drift import read_drift
from avlflow.mapping.route import read_route
from avlflow.passengers.demand import read_ridership
from avlflow.patches.health import read_feed_record
from avlflow.periods.conditions import read_conditions
from avlflow.periods.evidence import Logs
from avlflow.records import read_typed
from avlflow.retiming.results import Diagnoses
from avlflow.tables import write_table
from avlflow.trips.settings import OnTime
from avlflow.verdicts.court import Court
from avlflow.verdicts.findings import Scope, write_findings
from avlflow.verdicts.history import Questions, checked_scope, with_history
from avlflow.verdicts.judging import period_findings
from avlflow.verdicts.league import conditions_table, days_table, months_table, periods_table
from avlflow.verdicts.modelled import read_modelled
from avlflow.verdicts.summary import route_doubts, summarise
from avlflow.workflow.jobs import Files

TABLES = {
    "periods": periods_table,
    "days": days_table,
    "months": months_table,
    "conditions": conditions_table,
}


def main(
    inputs: Files,
    outputs: Files,
    check: CheckSettings,
    on_time: OnTime,
    target: float,
    changed_on: date | None,
    standard: StandardSettings,
    seed: int,
    name: str,
    scope: Scope,
    day_first: bool | None,
) -> None:
    logs, route, feed = Logs(inputs), read_route(inputs.route), read_feed_record(inputs.departures)
    diagnoses, doubtful = read_typed(Diagnoses, inputs.diagnoses).periods, any(route_doubts(route))
    court = Court(
        logs.operations,
        check,
        on_time,
        target,
        standard,
        feed,
        doubtful,
        seed,
        diagnoses,
        ridership=read_ridership(inputs.ridership),
    )
    conditions = (
        read_conditions(inputs.conditions, logs.split.calendar, day_first)
        if inputs.conditions
        else None
    )
    controls = dict(zip(scope.controls, map(read_tallies, inputs.controls), strict=True))
    asked = Questions(
        1 - (1 - check.confidence) / len(logs.split.periods), changed_on, controls, conditions
    )
    periods, tallies = [], {}
    for seen in logs.each():
        modelled = read_modelled(Path(inputs.route).parent / seen.period.label.folder)
        found, census = period_findings(seen, modelled, court)
        periods.append(with_history(found, census, seen, asked))
        tallies[seen.period.label.period] = census
    scope = checked_scope(
        scope, periods, [*tallies.values()], conditions, read_drift(inputs.progress)
    )
    findings = summarise(name, route, logs, court, periods, changed_on, scope)
    write_findings(outputs.summary, findings)
    write_tallies(outputs.tallies, tallies)
    for kind, table in TABLES.items():
        write_table(getattr(outputs, kind), table(findings), synthetic=findings.synthetic)
