import json
from typing import Any

from avlflow.files import write_json, write_text
from avlflow.network.members import read_areas
from avlflow.network.outputs import (
    corridors_table,
    segments_geojson,
    segments_table,
    stretches_geojson,
)
from avlflow.network.streets import study
from avlflow.patches.settings import DepartureSettings
from avlflow.records import plain
from avlflow.tables import write_table
from avlflow.workflow.jobs import Files


def main(
    inputs: Files,
    outputs: Files,
    services: list[tuple[str, str, str]],
    settings: dict[str, dict[str, Any]],
) -> None:
    rules = {name: DepartureSettings.parse(own["departures"]) for name, own in settings.items()}
    baseline = any(own["baseline"] and not own["remodel"] for own in settings.values())
    found = study(read_areas(inputs, services), rules, baseline)
    segments, synthetic = segments_table(found.delays, found.streets), found.streets.synthetic
    write_table(outputs.segments, segments, synthetic=synthetic)
    write_table(outputs.corridors, corridors_table(found.corridors.corridors), synthetic=synthetic)
    write_text(outputs.geojson, json.dumps(segments_geojson(segments, synthetic), allow_nan=False))
    write_text(outputs.stretches, json.dumps(stretches_geojson(found.streets), allow_nan=False))
    write_json(outputs.streets, plain(found.streets))
    write_json(outputs.sharing, plain(found.corridors))
