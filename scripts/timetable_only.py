from avlflow.checking.settings import CheckSettings
from avlflow.files import write_json
from avlflow.headways.settings import StandardSettings
from avlflow.records import plain
from avlflow.retiming.reviewing import Brief, review
from avlflow.retiming.settings import RetimingSettings
from avlflow.trips.operations import Operations, read_operations
from avlflow.trips.settings import OnTime
from avlflow.verdicts.counting import measured_at_stops
from avlflow.verdicts.court import Court
from avlflow.verdicts.league import Unmapped
from avlflow.verdicts.timetable import judge
from avlflow.workflow.jobs import Files


def main(
    inputs: Files,
    outputs: Files,
    check: CheckSettings,
    on_time: OnTime,
    target: float,
    standard: StandardSettings,
    retiming: RetimingSettings,
    name: str,
) -> None:
    operations = read_operations(inputs.operations)
    judgement = measured = None
    if isinstance(operations, Operations):
        brief = Brief(on_time, check.confidence, retiming, standard)
        judgement = judge(
            operations,
            on_time=on_time,
            target=target,
            wait_limit=check.ewt_limit,
            confidence=check.confidence,
            rule=standard,
            diagnosis=review(operations, {name: None}, brief)[0].periods.get(name),
        )
        court = Court(operations, check, on_time, target, standard)
        measured = measured_at_stops(judgement.standard.name, court) if judgement else None
    write_json(outputs.judgement, plain(Unmapped(name, judgement, measured)))
