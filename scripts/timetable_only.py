from avlflow.checking.settings import CheckSettings
from avlflow.files import write_json
from avlflow.records import plain
from avlflow.trips.operations import Operations, read_operations
from avlflow.trips.settings import OnTime
from avlflow.verdicts.league import Unmapped
from avlflow.verdicts.timetable import judge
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
