from pathlib import Path

from avlflow.advice.advising import advise
from avlflow.advice.points import holding_points
from avlflow.advice.results import write_advice, write_tried
from avlflow.advice.settings import AdviceSettings
from avlflow.calibration.agreement import agreement
from avlflow.calibration.comparison import read_checks
from avlflow.calibration.rivals import read_rivals
from avlflow.checking.settings import CheckSettings
from avlflow.mapping.route import read_route
from avlflow.passengers.demand import read_ridership
from avlflow.patches.patches import read_patches
from avlflow.periods.evidence import Evidence
from avlflow.pings.frame import Frame
from avlflow.simulation.model import read_model
from avlflow.tables import read_metadata, read_table
from avlflow.workflow.jobs import Files
from avlflow.workflow.periods import for_each_period


def main(
    inputs: Files, outputs: Files, advice: AdviceSettings, check: CheckSettings, seed: int
) -> list[Path]:
    demands, frame = (
        read_ridership(inputs.ridership).periods,
        Frame(**read_metadata(inputs.track)["frame"]),
    )
    route, patches = read_route(inputs.route), read_patches(inputs.patches)
    points = holding_points(route, patches, frame, read_table(inputs.stops))

    def step(seen: Evidence, inputs: Files, outputs: Files) -> None:
        model, checks = read_model(inputs.calibrated), read_checks(inputs.checks)
        match = agreement(checks["observed"], checks.get("calibrated", ()))
        rivals, demand = read_rivals(inputs.rivals), demands.get(seen.period.label.period)
        hours = demand.hours if demand else 0.0
        frequent = seen.terms.advised
        advised, tried = advise(model, rivals, match, frequent, check, advice, seed, points, hours)
        write_tried(outputs.table, tried, synthetic=model.synthetic)
        write_advice(outputs.advice, advised)

    return for_each_period(inputs, outputs, step)
