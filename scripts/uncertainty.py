from avlflow.calibration.settings import CalibrationSettings
from avlflow.calibration.uncertainty import data_uncertainty
from avlflow.patches.logs import read_departures
from avlflow.simulation.model import read_model
from avlflow.tables import write_table
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files, calibration: CalibrationSettings, seed: int) -> None:
    model = read_model(inputs.calibrated)
    table = data_uncertainty(model, read_departures(inputs.departures))
    write_table(outputs.table, table, synthetic=model.synthetic)
