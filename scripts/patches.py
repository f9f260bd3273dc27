from step import step

from avlflow.mapping.progress import read_progress
from avlflow.mapping.route import read_route
from avlflow.patches.cutting import cut_patches
from avlflow.patches.patches import write_geojson, write_patches
from avlflow.patches.settings import PatchSettings
from avlflow.tracks.track import read_track

with step(snakemake) as (inputs, outputs, settings):
    track, route = read_track(inputs.track), read_route(inputs.route)
    patches = cut_patches(track, route, read_progress(inputs.progress), PatchSettings(**settings["patches"]))
    write_patches(outputs.patches, patches)
    write_geojson(outputs.geojson, route, patches, track)
