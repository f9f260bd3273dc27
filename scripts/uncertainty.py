from avlflow.calibration.uncertainty import data_uncertainty
from avlflow.periods.evidence import Logs
from avlflow.simulation.model import read_model
from avlflow.tables import write_table
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files, period: str | None = None) -> None:
    model = read_model(inputs.calibrated)
    table = data_uncertainty(model, Logs(inputs).of(period).log)
    write_table(outputs.table, table, synthetic=model.synthetic)
