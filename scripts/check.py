from pathlib import Path

from avlflow.calibration.comparison import data_uncertainty, write_checks
from avlflow.checking.settings import CheckSettings
from avlflow.files import write_text
from avlflow.periods.evidence import Evidence
from avlflow.simulation.model import read_model
from avlflow.tables import write_table
from avlflow.verdicts.checks import period_checks
from avlflow.verdicts.modelled import UNMODELLED
from avlflow.workflow.jobs import Files
from avlflow.workflow.periods import for_each_period, unmodelled


def main(inputs: Files, outputs: Files, check: CheckSettings, seed: int) -> list[Path]:
    reasons = unmodelled(inputs.index)

    def step(seen: Evidence, inputs: Files, outputs: Files) -> list[Path]:
        reason, synthetic = reasons.get(seen.period.label.period), seen.patches.synthetic
        paths = {} if reason else {"paper": inputs.paper, "calibrated": inputs.calibrated}
        models = {source: read_model(path) for source, path in paths.items()}
        write_checks(outputs.checks, period_checks(seen, models, check, seed), synthetic)
        table = data_uncertainty(seen.log, seen.plan, len(seen.patches), check.confidence)
        write_table(outputs.uncertainty, table, synthetic=synthetic)
        if reason:
            write_text(why := outputs.checks.with_name(UNMODELLED), f"{reason}\n")
        return [why] if reason else []

    return for_each_period(inputs, outputs, step, always=True)
