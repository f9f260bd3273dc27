from avlflow.mapping.progress import read_placed
from avlflow.mapping.route import read_route
from avlflow.patches.cutting import cut_patches
from avlflow.patches.naming import named
from avlflow.patches.patches import write_geojson, write_patches
from avlflow.patches.settings import PatchSettings
from avlflow.stops.placing import landmarks
from avlflow.tracks.parts import sample_times
from avlflow.trips.operations import Operations, read_operations
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files, patches: PatchSettings) -> None:
    track, progress = read_placed(inputs.track, inputs.progress, sample_times(inputs.track))
    route = read_route(inputs.route)
    cut = cut_patches(track, route, progress, patches)
    operations = inputs.operations and read_operations(inputs.operations)
    if isinstance(operations, Operations):
        cut = named(cut, route, track.frame, landmarks(operations, route.line, track.frame))
    write_patches(outputs.patches, cut)
    write_geojson(outputs.geojson, route, cut, track)
