from avlflow.mapping.progress import read_progress
from avlflow.mapping.route import read_route
from avlflow.patches.cutting import cut_patches
from avlflow.patches.patches import write_geojson, write_patches
from avlflow.patches.settings import PatchSettings
from avlflow.tracks.track import read_track
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files, patches: PatchSettings) -> None:
    track, route = read_track(inputs.track), read_route(inputs.route)
    cut = cut_patches(track, route, read_progress(inputs.progress), patches)
    write_patches(outputs.patches, cut)
    write_geojson(outputs.geojson, route, cut, track)
