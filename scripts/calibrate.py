from pathlib import Path

from avlflow.calibration.calibrate import calibrate
from avlflow.calibration.rivals import write_rivals
from avlflow.calibration.settings import CalibrationSettings
from avlflow.passengers.demand import read_ridership
from avlflow.periods.evidence import Evidence
from avlflow.simulation.model import read_model, write_model
from avlflow.workflow.jobs import Files
from avlflow.workflow.periods import for_each_period


def main(
    inputs: Files, outputs: Files, calibration: CalibrationSettings, buses: int | None, seed: int
) -> list[Path]:
    demands = read_ridership(inputs.ridership).periods

    def step(seen: Evidence, inputs: Files, outputs: Files) -> None:
        paper = read_model(inputs.paper)
        known = seen.plan, demands.get(seen.period.label.period), seen.terms.advised
        found = calibrate(paper, seen.log, seen.crossings, calibration, buses, seed, *known)
        about = (
            f"The calibrated model of {seen.period.label.hours}, which what-ifs use. "
            "The paper's is model-paper.yaml."
        )
        write_model(outputs.model, found.model, about)
        write_rivals(outputs.rivals, found.rivals)

    return for_each_period(inputs, outputs, step)
