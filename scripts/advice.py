from avlflow.advice.advising import advise
from avlflow.advice.results import write_advice, write_tried
from avlflow.advice.settings import AdviceSettings
from avlflow.calibration.agreement import agreement
from avlflow.calibration.comparison import read_checks
from avlflow.calibration.rivals import read_rivals
from avlflow.checking.settings import CheckSettings
from avlflow.periods.evidence import Logs
from avlflow.simulation.model import read_model
from avlflow.workflow.jobs import Files


def main(
    inputs: Files,
    outputs: Files,
    advice: AdviceSettings,
    check: CheckSettings,
    seed: int,
    period: str | None = None,
) -> None:
    seen = Logs(inputs).of(period)
    model = read_model(inputs.calibrated)
    checks = read_checks(inputs.checks)
    match = agreement(checks["observed"], checks.get("calibrated", ()))
    rivals = read_rivals(inputs.rivals)
    frequent = seen.terms.frequent
    advised, tried = advise(model, rivals, match, frequent, check, advice, seed, seen.patches.names)
    write_tried(outputs.table, tried, synthetic=model.synthetic)
    write_advice(outputs.advice, advised)
