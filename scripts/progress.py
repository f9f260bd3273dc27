from typing import Any

from avlflow.daybooks import Daybook
from avlflow.mapping.daily import follow_days
from avlflow.mapping.matching import follow
from avlflow.mapping.progress import progress_table
from avlflow.mapping.route import read_route
from avlflow.tables import write_parts
from avlflow.tracks.track import track_parts
from avlflow.workflow.days import recipe
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files, match: dict[str, Any], baseline: str | None) -> None:
    line = read_route(inputs.route).line
    if baseline:
        book, causes = Daybook(outputs.progress), recipe("progress", inputs.route, **match)
        follow_days(inputs.track, line, match["reach"], baseline, book, causes)
        return
    parts = track_parts(inputs.track)
    tables = (progress_table(follow(track, line, **match), track, line) for track in parts)
    write_parts(outputs.progress, tables)
