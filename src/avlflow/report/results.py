"""Everything that a service's report is made from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from avlflow.calibration.comparison import Checks, read_checks
from avlflow.files import read_json
from avlflow.mapping.progress import Progress, read_progress
from avlflow.mapping.route import Route, read_route
from avlflow.patches.logs import Crossings, Departures, read_crossings, read_departures
from avlflow.patches.patches import Patches, read_patches
from avlflow.simulation.model import Model, read_model
from avlflow.tables import read_metadata, read_table
from avlflow.tracks.track import Track, read_track


@dataclass(frozen=True)
class Results:
    summary: Mapping[str, Any]
    reading: Mapping[str, Any]  # of the whole dataset
    selected: int  # rows of this route that were kept
    passed_over: Mapping[str, int]  # the others, by reason
    track: Track
    map_pictures: Sequence[str]
    map_settings: Mapping[str, float]  # as used, the derived ones too
    route: Route
    progress: Progress
    patches: Patches
    departures: Departures
    crossings: Crossings
    fits: pa.Table
    fit_picture: str
    model: Model  # the calibrated one
    sample: Departures  # simulated
    checks: Checks
    uncertainty: pa.Table
    advice: Mapping[str, Any]
    tried: pa.Table


def read_results(files: Mapping[str, Any]) -> Results:
    return Results(
        summary=read_json(files["summary"]),
        reading=read_json(files["reading"]),
        selected=len(read_table(files["pings"], ["time"])),
        passed_over=read_metadata(files["pings"])["left_out"],
        track=read_track(files["track"]),
        map_pictures=files["steps"],
        map_settings=read_metadata(files["graph"])["used"],
        route=read_route(files["route"]),
        progress=read_progress(files["progress"]),
        patches=read_patches(files["patches"]),
        departures=read_departures(files["departures"]),
        crossings=read_crossings(files["crossings"]),
        fits=read_table(files["fits"]),
        fit_picture=files["fit_plots"],
        model=read_model(files["model"]),
        sample=read_departures(files["sample"]),
        checks=read_checks(files["checks"]),
        uncertainty=read_table(files["uncertainty"]),
        advice=read_json(files["advice"]),
        tried=read_table(files["tried"]),
    )
