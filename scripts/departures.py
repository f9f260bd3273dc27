from avlflow.mapping.progress import placed_parts
from avlflow.mapping.route import read_route
from avlflow.patches.logs import write_crossings, write_departures
from avlflow.patches.observing import observe_parts
from avlflow.patches.patches import read_patches
from avlflow.patches.settings import DepartureSettings
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files, departures: DepartureSettings) -> None:
    parts = placed_parts(inputs.track, inputs.progress)
    seen = observe_parts(parts, read_route(inputs.route), read_patches(inputs.patches), departures)
    write_departures(outputs.departures, seen.departures, feed=seen.feed.plain())
    write_crossings(outputs.crossings, seen.crossings)
