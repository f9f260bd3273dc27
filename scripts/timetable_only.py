from avlflow.checking.settings import CheckSettings
from avlflow.files import write_json
from avlflow.periods.league import Unmapped
from avlflow.records import plain
from avlflow.timetable.judging import judge
from avlflow.timetable.operations import Operations, read_operations
from avlflow.timetable.settings import OnTime
from avlflow.workflow.jobs import Files


def main(
    inputs: Files, outputs: Files, check: CheckSettings, on_time: OnTime, target: float, name: str
) -> None:
    operations = read_operations(inputs.operations)
    judgement = None
    if isinstance(operations, Operations):
        limits = {"wait_limit": check.ewt_limit, "confidence": check.confidence, "target": target}
        judgement = judge(operations, None, on_time=on_time, **limits)
    write_json(outputs.judgement, plain(Unmapped(name, judgement)))
