from pathlib import Path

from avlflow.calibration.paper_model import fit_paper_model
from avlflow.fitting.settings import FitSettings
from avlflow.periods.evidence import Evidence
from avlflow.simulation.model import write_model
from avlflow.tables import write_table
from avlflow.workflow.jobs import Files
from avlflow.workflow.periods import for_each_period


def main(inputs: Files, outputs: Files, fit: FitSettings, seed: int) -> list[Path]:
    def step(seen: Evidence, inputs: Files, outputs: Files) -> None:
        model, fits = fit_paper_model(seen.patches, seen.log, seen.crossings, fit, seed, seen.plan)
        about = f"The model of Reijsbergen and Gilmore, fitted to {seen.period.label.hours}."
        write_model(outputs.model, model, about)
        write_table(outputs.fits, fits, synthetic=model.synthetic)

    return for_each_period(inputs, outputs, step)
