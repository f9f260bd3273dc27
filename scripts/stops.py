from avlflow.mapping.progress import read_placed
from avlflow.mapping.route import read_route
from avlflow.patches.naming import reported_stops
from avlflow.patches.patches import read_patches
from avlflow.stops.outputs import write_named_stops, write_stops
from avlflow.stops.placing import placed
from avlflow.tracks.parts import sample_times
from avlflow.trips.operations import Operations, read_operations
from avlflow.trips.settings import OnTime
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files, on_time: OnTime) -> None:
    track, progress = read_placed(inputs.track, inputs.progress, sample_times(inputs.track))
    line, patches = read_route(inputs.route).line, read_patches(inputs.patches)
    operations = inputs.operations and read_operations(inputs.operations)
    if isinstance(operations, Operations):
        write_stops(outputs.stops, placed(operations, line, track.frame, patches), on_time)
    else:
        write_named_stops(
            outputs.stops,
            reported_stops(track, progress),
            line,
            track.frame,
            patches,
        )
