from avlflow.calibration.comparison import write_checks
from avlflow.checking.settings import CheckSettings
from avlflow.periods.evidence import Logs
from avlflow.simulation.model import read_model
from avlflow.verdicts.checks import period_checks
from avlflow.workflow.jobs import Files


def main(
    inputs: Files, outputs: Files, check: CheckSettings, seed: int, period: str | None = None
) -> None:
    seen = Logs(inputs).of(period)
    paths = {"paper": inputs.paper, "calibrated": inputs.calibrated}
    models = {source: read_model(path) for source, path in paths.items() if path}
    write_checks(outputs.checks, period_checks(seen, models, check, seed), seen.patches.synthetic)
