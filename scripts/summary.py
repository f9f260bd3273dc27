from datetime import date
from pathlib import Path

from avlflow.checking.settings import CheckSettings
from avlflow.mapping.route import read_route
from avlflow.patches.health import read_feed_record
from avlflow.periods.evidence import Logs
from avlflow.tables import write_table
from avlflow.trips.settings import OnTime
from avlflow.verdicts.findings import write_findings
from avlflow.verdicts.judging import Court, period_findings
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
    name: str,
) -> None:
    logs = Logs(inputs)
    route = read_route(inputs.route)
    service = Path(inputs.periods).parent
    feed = read_feed_record(inputs.departures)
    count = len(logs.split.periods)
    doubtful = any(route_doubts(route))
    court = Court(logs.operations, feed, check, on_time, target, changed_on, count, doubtful)
    periods = [
        period_findings(seen, read_modelled(service / seen.period.label.folder), court)
        for seen in logs.each()
    ]
    findings = summarise(name, route, logs, court, periods)
    write_findings(outputs.summary, findings)
    write_table(outputs.periods, periods_table(findings), synthetic=findings.synthetic)
    write_table(outputs.days, days_table(findings), synthetic=findings.synthetic)
