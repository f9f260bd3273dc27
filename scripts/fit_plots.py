from avlflow.periods.evidence import Logs
from avlflow.report.fit_sheet import write_fit_sheet
from avlflow.simulation.model import read_model
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files) -> None:
    model, main_period = read_model(inputs.model), Logs(inputs).of(None)
    samples = [main_period.crossings.sound(patch + 1) for patch in range(len(model.patches))]
    fits = [patch.time for patch in model.patches]
    write_fit_sheet(outputs.picture, samples, fits, main_period.patches.names, model.synthetic)
