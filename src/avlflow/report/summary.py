"""A service's headline figures and self-check: what summary.json holds."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pyarrow as pa

from avlflow.calibration.agreement import agreement, reservations, trust
from avlflow.calibration.comparison import Checks
from avlflow.calibration.paper_model import FEWEST_CROSSINGS, mean_headway
from avlflow.checking.results import Row, counted, overall_verdict
from avlflow.checking.settings import CheckSettings
from avlflow.mapping.route import Route
from avlflow.patches.logs import Departures
from avlflow.simulation.model import Model

FORMAT = 1
FREQUENT = 600 * 1.05  # seconds: six buses an hour, allowing for the error of a short sample
REQUIREMENTS = ("ewt", "evwt", "bph")


def summarise(
    name: str,
    route: Route,
    log: Departures,
    fits: pa.Table,
    model: Model,
    checks: Checks,
    uncertainty: pa.Table,
    settings: CheckSettings,
) -> dict[str, Any]:
    observed, headway = checks["observed"], mean_headway(log)
    required = [row for row, counts in zip(observed, counted(observed, model.termini, settings), strict=True) if counts]
    crossings = fits["observations"].to_pylist()
    doubts = list(_doubts(route, crossings))
    return {
        "format": FORMAT,
        "service": name,
        "synthetic": model.synthetic,
        "one_way": model.one_way,
        "km": route.line.length / 1000,
        "patches": len(model.patches),
        "termini": [number for number, terminus in enumerate(model.termini, start=1) if terminus],
        "buses": None if model.one_way else model.buses,
        "headway": headway,
        "hours": log.longest_session / 3600,
        "frequent": headway <= FREQUENT,
        "verdict": overall_verdict(observed, model.termini, settings),
        "requirements": {query: _requirement(query, required, model, settings) for query in REQUIREMENTS},
        "worst": _worst([row for row in observed if row.query == "ewt"]),
        "method": route.method,
        "explained": route.explained,
        "supported": route.supported,
        "crossings": crossings,
        "doubts": doubts,
        "models": None if model.one_way else _models(checks, uncertainty, bool(doubts)),
    }


def _models(checks: Checks, uncertainty: pa.Table, doubtful: bool) -> dict[str, Any]:
    matches = {source: agreement(checks["observed"], checks[source]) for source in ("paper", "calibrated")}
    half_width = next((row["half_width"] for row in uncertainty.to_pylist() if row["patch"] is None), None)
    calibrated = matches["calibrated"]
    return {
        **{source: match and asdict(match) for source, match in matches.items()},
        "data_half_width": half_width,
        "trust": trust(calibrated, half_width, doubtful),
        "reservations": list(reservations(calibrated, half_width, doubtful)) if calibrated else [],
    }


def _worst(rows: Sequence[Row]) -> dict[str, Any] | None:
    known = [row for row in rows if row.estimate is not None]
    return asdict(max(known, key=lambda row: row.estimate or 0)) if known else None


def _requirement(query: str, required: Sequence[Row], model: Model, settings: CheckSettings) -> dict[str, Any]:
    rows = [row for row in required if row.query == query]
    verdict = overall_verdict(rows, model.termini, settings)
    return {"verdict": verdict, "limit": getattr(settings, f"{query}_limit"), "worst": _worst(rows)}


def _doubts(route: Route, crossings: Sequence[int]) -> Iterator[str]:
    if route.explained < 0.75:
        yield f"The route explains only {route.explained:.0%} of the driving; the rest is branches or other work."
    if route.supported < 0.9:
        yield f"Few buses were seen on {1 - route.supported:.0%} of the route."
    if route.spacing > 65:
        yield f"With one ping for every {route.spacing:.0f} m of it, the route's shape is rough."
    if np.median(crossings) < 8:
        yield f"Only about {np.median(crossings):.0f} laps back each fit."
    elif bare := [str(patch) for patch, count in enumerate(crossings, start=1) if count < FEWEST_CROSSINGS]:
        yield f"Hardly any bus was followed right through patch {', '.join(bare)}, so its spread is a guess."
