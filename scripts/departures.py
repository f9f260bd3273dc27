from avlflow.mapping.progress import read_progress
from avlflow.mapping.route import read_route
from avlflow.patches.logs import write_crossings, write_departures
from avlflow.patches.observing import observe
from avlflow.patches.patches import read_patches
from avlflow.patches.settings import DepartureSettings
from avlflow.tracks.track import read_track
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files, departures: DepartureSettings) -> None:
    log, crossings = observe(
        read_track(inputs.track),
        read_route(inputs.route),
        read_progress(inputs.progress),
        read_patches(inputs.patches),
        departures,
    )
    write_departures(outputs.departures, log)
    write_crossings(outputs.crossings, crossings)
