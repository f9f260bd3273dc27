"""What the workflow found of a service, as far as the tables need it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from avlflow.calibration.comparison import read_checks
from avlflow.checking.results import Row
from avlflow.mapping.line import lengths
from avlflow.mapping.route import Route, read_route
from avlflow.simulation.model import Model, read_model
from avlflow.synthetic.generate import true_running
from avlflow.synthetic.settings import SyntheticSettings
from avlflow.synthetic.truth import Truth
from avlflow.tables import read_table
from avlflow.tracks.track import Track, read_track

FILES = ("track", "route", "model", "fits", "checks")


@dataclass(frozen=True)
class CaseStudy:
    model: Model  # as fitted
    fits: Sequence[Mapping[str, Any]]  # one for each patch
    observed: Sequence[Row]
    # The route and cycle as found; and as they were, if the data was generated.
    recovery: Mapping[str, Any]


def read_evidence(files: Mapping[str, str], recipe: Mapping[str, Any] | None) -> CaseStudy:
    """`recipe` is what generated the pings, if anything did."""
    model, route = read_model(files["model"]), read_route(files["route"])
    recovery: dict[str, Any] = {
        "method": route.method,
        "km": route.line.length / 1000,
        "cycle": model.cycle,
        "patches": len(model.patches),
        "termini": len(route.termini),
        "truth": None,
    }
    if recipe:
        track = read_track(files["track"])
        truth = true_running(SyntheticSettings(**recipe))
        recovery["truth"] = against_truth(route, track, truth)
    observed = read_checks(files["checks"])["observed"]
    return CaseStudy(model, read_table(files["fits"]).to_pylist(), observed, recovery)


def against_truth(route: Route, track: Track, truth: Truth) -> dict[str, Any]:
    """The true length, true cycle in the window, and each true terminus's gap to a found one."""
    termini = truth.termini_xy
    if track.frame.lon is not None:
        termini = track.frame.to_metres(truth.frame.from_metres(termini))
    found = route.line.at(np.array([terminus.stand for terminus in route.termini]))
    cycle = 0.0
    for start, end in zip(truth.boundaries[:-1], truth.boundaries[1:], strict=True):
        began, took = truth.crossings(start, end)
        within = track.window_of(began) >= 0
        cycle += float(took[within].mean() if within.any() else took.mean())
    misses = lengths(termini[:, None] - found).min(axis=1)
    return {"km": truth.length / 1000, "cycle": cycle, "termini_missed_by": misses.tolist()}
