from step import step

from avlflow.mapping.progress import read_progress
from avlflow.mapping.route import read_route
from avlflow.patches.logs import write_crossings, write_departures
from avlflow.patches.observing import observe
from avlflow.patches.patches import read_patches
from avlflow.patches.settings import DepartureSettings
from avlflow.tracks.track import read_track

with step(snakemake) as (inputs, outputs, settings):
    departures, crossings = observe(
        read_track(inputs.track),
        read_route(inputs.route),
        read_progress(inputs.progress),
        read_patches(inputs.patches),
        DepartureSettings(**settings["departures"]),
    )
    write_departures(outputs.departures, departures)
    write_crossings(outputs.crossings, crossings)
