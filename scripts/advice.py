from pathlib import Path

from avlflow.advice.advising import advise
from avlflow.advice.results import write_advice, write_tried
from avlflow.advice.settings import AdviceSettings
from avlflow.calibration.agreement import agreement
from avlflow.calibration.comparison import read_checks
from avlflow.calibration.rivals import read_rivals
from avlflow.checking.settings import CheckSettings
from avlflow.periods.evidence import Evidence
from avlflow.simulation.model import read_model
from avlflow.workflow.jobs import Files
from avlflow.workflow.periods import for_each_period


def main(
    inputs: Files, outputs: Files, advice: AdviceSettings, check: CheckSettings, seed: int
) -> list[Path]:
    def step(seen: Evidence, inputs: Files, outputs: Files) -> None:
        model, checks = read_model(inputs.calibrated), read_checks(inputs.checks)
        match = agreement(checks["observed"], checks.get("calibrated", ()))
        rivals, names = read_rivals(inputs.rivals), seen.patches.names
        frequent = seen.terms.frequent or seen.terms.nearly_frequent
        advised, tried = advise(model, rivals, match, frequent, check, advice, seed, names)
        write_tried(outputs.table, tried, synthetic=model.synthetic)
        write_advice(outputs.advice, advised)

    return for_each_period(inputs, outputs, step)
