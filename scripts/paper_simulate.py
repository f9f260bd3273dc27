from typing import Any

from avlflow.calibration.comparison import write_checks
from avlflow.paper.simulating import simulate
from avlflow.simulation.model import Model, read_model
from avlflow.workflow.jobs import Files


def main(
    inputs: Files,
    outputs: Files,
    model: dict | None,
    kind: Any,
    runs: dict[str, dict],
    precision: float,
    seed: int,
) -> None:
    fitted = inputs.fitted
    simulated = read_model(fitted[0]) if fitted else Model.parse(model, "A study's model")
    results = simulate(simulated, kind, runs, precision, seed)
    write_checks(outputs.runs, results, simulated.synthetic)
