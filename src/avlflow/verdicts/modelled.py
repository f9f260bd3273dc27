"""What the models' steps left in a period's folder."""

from dataclasses import dataclass
from pathlib import Path

from avlflow.advice.results import Advice, read_advice
from avlflow.calibration.comparison import Checks, read_checks
from avlflow.simulation.model import Model, read_model
from avlflow.tables import read_table

UNMODELLED = "unmodelled.txt"  # in place of the models, with the reason


@dataclass(frozen=True)
class Modelled:
    """A period that could not be modelled has only its observed checks, and the reason."""

    checks: Checks
    model: Model | None = None  # the calibrated one
    data_half_width: float | None = None
    advice: Advice | None = None
    reason: str | None = None


def read_modelled(folder: Path) -> Modelled:
    """The results in a period's folder."""
    checks = read_checks(folder / "checks.parquet")
    if (folder / UNMODELLED).is_file():
        return Modelled(checks, reason=(folder / UNMODELLED).read_text(encoding="utf-8").strip())
    rows = read_table(folder / "uncertainty.parquet").to_pylist()
    half_width = next((row["half_width"] for row in rows if row["patch"] is None), None)
    model = read_model(folder / "model.yaml")
    return Modelled(checks, model, half_width, read_advice(folder / "advice.json"))
