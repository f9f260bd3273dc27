from typing import Any

from avlflow.mapping.matching import follow
from avlflow.mapping.progress import write_progress
from avlflow.mapping.route import read_route
from avlflow.tracks.track import read_track
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files, match: dict[str, Any]) -> None:
    track, line = read_track(inputs.track), read_route(inputs.route).line
    write_progress(outputs.progress, follow(track, line, **match), track, line)
