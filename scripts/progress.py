from typing import Any

from avlflow.mapping.matching import follow
from avlflow.mapping.progress import progress_table
from avlflow.mapping.route import read_route
from avlflow.tables import write_parts
from avlflow.tracks.track import track_parts
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files, match: dict[str, Any]) -> None:
    line, parts = read_route(inputs.route).line, track_parts(inputs.track)
    tables = (progress_table(follow(track, line, **match), track, line) for track in parts)
    write_parts(outputs.progress, tables)
