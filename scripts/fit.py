from avlflow.calibration.paper_model import fit_paper_model
from avlflow.fitting.settings import FitSettings
from avlflow.patches.logs import read_crossings, read_departures
from avlflow.patches.patches import read_patches
from avlflow.simulation.model import write_model
from avlflow.tables import write_table
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files, fit: FitSettings, seed: int) -> None:
    model, fits = fit_paper_model(
        read_patches(inputs.patches),
        read_departures(inputs.departures),
        read_crossings(inputs.crossings),
        fit,
        seed,
    )
    write_model(outputs.model, model, "The model of Reijsbergen and Gilmore, fitted to observed crossing times.")
    write_table(outputs.fits, fits, synthetic=model.synthetic)
