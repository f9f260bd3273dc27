from avlflow.mapping.route import read_route
from avlflow.patches.logs import write_departures
from avlflow.patches.patches import read_patches
from avlflow.stops.placing import scheduled_departures
from avlflow.trips.operations import read_operations
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files) -> None:
    operations, line = (
        read_operations(inputs.operations, inputs.stops),
        read_route(inputs.route).line,
    )
    write_departures(
        outputs.departures,
        scheduled_departures(operations, line, read_patches(inputs.patches)),
    )
