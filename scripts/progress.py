from step import step

from avlflow.mapping.matching import follow
from avlflow.mapping.progress import write_progress
from avlflow.mapping.route import read_route
from avlflow.tracks.track import read_track

with step(snakemake) as (inputs, outputs, settings):
    track, line = read_track(inputs.track), read_route(inputs.route).line
    write_progress(outputs.progress, follow(track, line, **settings["match"]), track, line)
