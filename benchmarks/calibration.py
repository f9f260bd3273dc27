"""Both models against the street: python benchmarks/calibration.py OUT.

OUT holds the results of benchmarks/real_routes.py.
"""

import sys
import time
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
from real_routes import SETS, folders

from avlflow.calibration.calibrate import calibrate
from avlflow.calibration.comparison import data_uncertainty
from avlflow.calibration.paper_model import fit_paper_model
from avlflow.calibration.settings import CalibrationSettings
from avlflow.fitting.settings import FitSettings
from avlflow.patches.logs import Crossings, Departures, read_crossings, read_departures
from avlflow.patches.patches import Patches, read_patches
from avlflow.periods.plan import NO_PLAN
from avlflow.simulation.layout import lay_out
from avlflow.simulation.model import Model
from avlflow.simulation.simulator import Simulator

MECHANISMS = CalibrationSettings().mechanisms
HEADWAYS = 50_000


@dataclass(frozen=True)
class Record:
    name: str
    patches: Patches
    log: Departures
    crossings: Crossings

    def split(self, moment: float) -> tuple["Record", "Record"]:
        before, after = self.log.time < moment, self.crossings.start >= moment
        return (
            replace(self, log=self.log[before], crossings=self.crossings[~after]),
            replace(self, log=self.log[~before], crossings=self.crossings[after]),
        )

    def model(self, mechanisms: tuple[str, ...] | None) -> Model:
        fit = FitSettings(bootstrap=0)
        paper, _ = fit_paper_model(self.patches, self.log, self.crossings, fit, 1)
        if mechanisms is None:
            return paper
        settings = CalibrationSettings(mechanisms=mechanisms)
        return calibrate(paper, self.log, self.crossings, settings, None, 1).model

    def figures(self) -> np.ndarray:
        """EWT, mean headway and the headways' interquartile range, at each patch."""
        by_patch = [figures(self.log.headways(patch + 1)) for patch in range(len(self.patches))]
        return np.array(by_patch).T


def figures(headways: np.ndarray, plan: float | None = None) -> tuple[float, float, float]:
    if len(headways) < 3:
        return np.nan, np.nan, np.nan
    mean = headways.mean()
    ewt = np.mean(headways**2) / 2 / mean - (plan or mean) / 2
    return ewt, mean, np.ptp(np.quantile(headways, [0.25, 0.75]))


def predicted(model: Model) -> np.ndarray:
    exits = Simulator(lay_out(model), 2).advance(HEADWAYS * model.plan).exits
    return np.array([figures(np.diff(patch.time[100:]), model.plan) for patch in exits]).T


def errors(prediction: np.ndarray, record: Record) -> list[float]:
    """The relative error of each figure's mean over the patches, and EWT's correlation by patch."""
    observed = record.figures()
    seen = np.isfinite(observed[0] + prediction[0])
    relative = np.abs(prediction[:, seen].mean(axis=1) / observed[:, seen].mean(axis=1) - 1)
    return [*relative, np.corrcoef(prediction[0, seen], observed[0, seen])[0, 1]]


def load(out: Path, names: list[str]) -> list[Record]:
    return [
        Record(
            f"{name} {folder.name}",
            read_patches(folder / "patches.parquet"),
            read_departures(folder / "departures.parquet"),
            read_crossings(folder / "crossings.parquet"),
        )
        for name in names
        for folder in folders(out, name)
    ]


def first_thursday(record: Record) -> float:
    days = np.unique(record.log.time // 86_400) * 86_400
    return next(day for day in days if datetime.fromtimestamp(day, UTC).weekday() >= 3)


def row(*cells: object) -> None:
    texts = (f"{cell:.0%}" if isinstance(cell, float) else str(cell) for cell in cells)
    print(f"| {' | '.join(texts)} |", flush=True)


def median_errors(records: list[Record], mechanisms: tuple[str, ...] | None) -> np.ndarray:
    each = [errors(predicted(record.model(mechanisms)), record) for record in records]
    return np.median(each, axis=0)


def mechanisms_table(toronto: list[Record], busy: list[Record]) -> None:
    row(
        "model",
        "EWT, Toronto",
        "EWT, busy",
        "r, busy",
        "spread, Toronto",
        "spread, busy",
        "headway",
        "EWT, later days",
    )
    print("|---" * 8 + "|")
    weeks = [record.split(first_thursday(record)) for record in toronto]
    added = {f"+ {name}": MECHANISMS[: at + 1] for at, name in enumerate(MECHANISMS)}
    for label, mechanisms in {"the paper's": None, **added}.items():
        quiet = median_errors(toronto, mechanisms)
        full = median_errors(busy, mechanisms)
        ahead = [errors(predicted(early.model(mechanisms)), late)[0] for early, late in weeks]
        later = np.median(ahead)
        row(
            label,
            *(f"{x:.1%}" for x in (quiet[0], full[0])),
            f"{full[3]:.3f}",
            quiet[2],
            full[2],
            f"{max(quiet[1], full[1]):.1%}",
            later,
        )
    carried = np.median([errors(early.figures(), late)[0] for early, late in weeks])
    row("carrying the observed EWT forward", *[""] * 6, carried)


def halves_table(records: list[Record]) -> None:
    row(
        "route",
        "observed EWT, first half",
        "second half",
        "the paper's",
        "calibrated",
        "carried forward",
    )
    print("|---" * 6 + "|")
    for record in records:
        first, second = record.split(float(np.median(record.log.time)))
        guesses = predicted(first.model(None)), predicted(first.model(MECHANISMS)), first.figures()
        observed = (f"{np.nanmean(half.figures()[0]):.0f} s" for half in (first, second))
        row(record.name, *observed, *(errors(guess, second)[0] for guess in guesses))


def seconds_to_calibrate(record: Record) -> float:
    paper, started = record.model(None), time.process_time()
    model = calibrate(paper, record.log, record.crossings, CalibrationSettings(), None, 1).model
    data_uncertainty(record.log, NO_PLAN, len(model.patches), 0.95)
    return time.process_time() - started


def main(out: Path) -> None:
    toronto, busy = load(out, ["toronto"]), load(out, [name for name in SETS if name != "toronto"])
    mechanisms_table(toronto, busy)
    print()
    halves_table([record for record in busy if not record.name.startswith("warsaw")])
    slowest = max(map(seconds_to_calibrate, toronto + busy))
    print(f"\nCalibration and its uncertainty take at most {slowest:.1f} s of CPU.")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
