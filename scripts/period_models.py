import shutil
from pathlib import Path
from typing import Any

from avlflow.errors import InputError
from avlflow.files import write_text
from avlflow.periods.evidence import Logs
from avlflow.verdicts.modelled import UNMODELLED
from avlflow.workflow.jobs import Files, script_main


def main(inputs: Files, outputs: Files, **settings: Any) -> None:
    split = Logs(inputs).split
    service = Path(outputs.folder).parent
    Path(outputs.folder).mkdir(exist_ok=True)
    for index, period in enumerate(split.periods if len(split.periods) > 1 else ()):
        folder = service / period.label.folder
        folder.mkdir(exist_ok=True)
        if index == split.main:
            for path in inputs.main:
                shutil.copy(path, folder)
        else:
            model_or_say_why(inputs, folder, period.label.period, settings)


def model_or_say_why(logs: Files, folder: Path, period: str, settings: dict[str, Any]) -> None:
    """A period that cannot be modelled gets the reason, and the checks of what was observed."""
    try:
        model(logs, folder, period, **settings)
    except InputError as error:
        for path in list(folder.iterdir()):
            path.unlink()
        write_text(folder / UNMODELLED, f"{error}\n")
        inputs = Files(**vars(logs), paper=None, calibrated=None)
        outputs = Files(checks=folder / "checks.parquet")
        script_main("check")(inputs, outputs, settings["check"], settings["seed"], period)


def model(
    logs: Files,
    folder: Path,
    period: str,
    fit: dict,
    calibration: dict,
    check: dict,
    advice: dict,
    seed: int,
) -> None:
    """The steps that the rules take for the main period."""
    paper, calibrated = folder / "model-paper.yaml", folder / "model.yaml"
    rivals, checks = folder / "rivals.json", folder / "checks.parquet"
    inputs = Files(**vars(logs), paper=paper, calibrated=calibrated, rivals=rivals, checks=checks)
    script_main("fit")(inputs, Files(model=paper, fits=folder / "fits.parquet"), fit, seed, period)
    outputs = Files(model=calibrated, rivals=rivals)
    script_main("calibrate")(inputs, outputs, calibration, fit["buses"], seed, period)
    script_main("uncertainty")(inputs, Files(table=folder / "uncertainty.parquet"), period)
    script_main("check")(inputs, Files(checks=checks), check, seed, period)
    advised = Files(advice=folder / "advice.json", table=folder / "advice.parquet")
    script_main("advice")(inputs, advised, advice, check, seed, period)
