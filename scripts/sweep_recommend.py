from typing import Any

from avlflow.advice.settings import AdviceSettings
from avlflow.checking.settings import CheckSettings
from avlflow.files import write_json
from avlflow.simulation.model import read_model
from avlflow.sweeps.constraints import Constraint
from avlflow.sweeps.design import Design
from avlflow.sweeps.recommending import recommend
from avlflow.sweeps.settings import SweepSettings
from avlflow.tables import read_table
from avlflow.workflow.jobs import Files


def main(
    inputs: Files,
    outputs: Files,
    sweep: SweepSettings,
    check: CheckSettings,
    advice: AdviceSettings,
    seed: int,
    **given: Any,
) -> None:
    recommendation = recommend(
        table=read_table(inputs.points),
        design=Design.of(sweep, seed),
        inferred_with=given["inferred_with"],
        model=read_model(inputs.model).with_rule_files(sweep.rule_files),
        fixed=given["set"],
        settings=check,
        weighing=advice,
        seed=seed,
        constraints=list(map(Constraint.parse, sweep.constraints)),
    )
    write_json(outputs.recommendation, recommendation)
