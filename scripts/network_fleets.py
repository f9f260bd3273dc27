from typing import Any

from avlflow.files import write_json
from avlflow.network.members import read_areas
from avlflow.network.rostering import fleets
from avlflow.records import plain
from avlflow.workflow.jobs import Files


def main(
    inputs: Files,
    outputs: Files,
    services: list[tuple[str, str, str]],
    settings: dict[str, dict[str, Any]],
) -> None:
    write_json(outputs.fleets, plain(fleets(read_areas(inputs, services), settings)))
