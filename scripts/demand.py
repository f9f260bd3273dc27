from dataclasses import replace
from functools import partial

from avlflow.files import write_json
from avlflow.mapping.route import read_route
from avlflow.passengers.demand import write_demand
from avlflow.passengers.service import KnownService, ridership
from avlflow.passengers.stored import Glossary
from avlflow.passengers.vehicles import read_aliases
from avlflow.periods.evidence import Logs
from avlflow.pings.frame import Frame
from avlflow.records import plain, read_typed
from avlflow.tables import read_metadata
from avlflow.tracks.track import track_parts
from avlflow.workflow.jobs import Files


def main(
    inputs: Files, outputs: Files, capacity: float | None, names: list[str], of_baseline: bool
) -> None:
    logs, glossary = Logs(inputs), read_typed(Glossary, inputs.glossary)
    seen = KnownService(
        names,
        read_route(inputs.route).line,
        Frame(**read_metadata(inputs.track)["frame"]),
        logs.patches,
        logs.departures,
        logs.crossings.usual,
        logs.split,
        logs.operations,
        partial(track_parts, inputs.track),
        list(read_aliases(inputs.pings)),
    )
    found = ridership(inputs.rows, glossary, seen, capacity)
    # These speak of all the days, and a new day must leave the baseline's file as it was.
    found = replace(found, unused=None) if of_baseline else replace(found, notes=glossary.notes)
    write_demand(outputs.demand, found, logs.patches.synthetic)
    write_json(outputs.ridership, plain(found))
