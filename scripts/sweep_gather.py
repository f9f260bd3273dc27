from typing import Any

from avlflow.advice.settings import AdviceSettings
from avlflow.sweeps.design import Design
from avlflow.sweeps.gathering import write_results
from avlflow.sweeps.settings import SweepSettings
from avlflow.workflow.jobs import Files


def main(
    inputs: Files,
    outputs: Files,
    sweep: SweepSettings,
    advice: AdviceSettings,
    inferred_with: list[str],
    seed: int,
    **_: Any,
) -> None:
    design = Design.of(sweep, seed)
    write_results(inputs.batches, design, inferred_with, advice.ride, outputs.sweep, outputs.points)
