from avlflow.calibration.comparison import check_all, write_checks
from avlflow.checking.settings import CheckSettings
from avlflow.patches.logs import read_departures
from avlflow.simulation.model import read_model
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files, check: CheckSettings, seed: int) -> None:
    models = {"paper": read_model(inputs.paper), "calibrated": read_model(inputs.calibrated)}
    rows = check_all(read_departures(inputs.departures), models, check, seed)
    write_checks(outputs.checks, rows, models["paper"].synthetic)
