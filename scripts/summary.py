from dataclasses import replace
from datetime import date
from pathlib import Path

from avlflow.checking.settings import CheckSettings
from avlflow.headways.settings import StandardSettings
from avlflow.mapping.route import read_route
from avlflow.patches.health import read_feed_record
from avlflow.periods.evidence import Logs
from avlflow.records import read_typed
from avlflow.retiming.results import Diagnoses
from avlflow.tables import write_table
from avlflow.trips.settings import OnTime
from avlflow.verdicts.court import Court
from avlflow.verdicts.findings import write_findings
from avlflow.verdicts.judging import period_findings
from avlflow.verdicts.league import days_table, periods_table
from avlflow.verdicts.modelled import read_modelled
from avlflow.verdicts.summary import route_doubts, summarise
from avlflow.workflow.jobs import Files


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
) -> None:
    logs = Logs(inputs)
    route = read_route(inputs.route)
    service = Path(outputs.summary).parent
    feed = read_feed_record(inputs.departures)
    count = len(logs.split.periods)
    doubtful = any(route_doubts(route))
    court = Court(
        logs.operations, check, on_time, target, standard, feed, changed_on, count, doubtful, seed
    )
    court = replace(court, diagnoses=read_typed(Diagnoses, inputs.diagnoses).periods)
    periods = [
        period_findings(seen, read_modelled(service / seen.period.label.folder), court)[0]
        for seen in logs.each()
    ]
    findings = summarise(name, route, logs, court, periods)
    write_findings(outputs.summary, findings)
    write_table(outputs.periods, periods_table(findings), synthetic=findings.synthetic)
    write_table(outputs.days, days_table(findings), synthetic=findings.synthetic)
