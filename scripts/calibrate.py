from avlflow.calibration.calibrate import calibrate
from avlflow.calibration.settings import CalibrationSettings
from avlflow.patches.logs import read_crossings, read_departures
from avlflow.simulation.model import read_model, write_model
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files, calibration: CalibrationSettings, buses: int | None, seed: int) -> None:
    observed = read_model(inputs.paper), read_departures(inputs.departures), read_crossings(inputs.crossings)
    model = calibrate(*observed, calibration, buses, seed).model
    write_model(outputs.model, model, "The calibrated model, which what-ifs use. The paper's is model-paper.yaml.")
