from avlflow.daybooks import Daybook
from avlflow.mapping.progress import placed_parts
from avlflow.mapping.route import read_route
from avlflow.patches.daily import PlacedRecord
from avlflow.patches.logs import write_crossings, write_departures
from avlflow.patches.observing import observe_parts
from avlflow.patches.patches import read_patches
from avlflow.patches.settings import DepartureSettings
from avlflow.tables import read_metadata
from avlflow.workflow.days import recipe
from avlflow.workflow.jobs import Files


def main(
    inputs: Files, outputs: Files, departures: DepartureSettings, baseline: str | None
) -> None:
    route, patches = read_route(inputs.route), read_patches(inputs.patches)
    if baseline:
        record = PlacedRecord(inputs.track, inputs.progress, route, patches, departures)
        learnt = read_metadata(inputs.baseline)["learnt"] if inputs.baseline else record.learn()
        books = [Daybook(outputs.departures), Daybook(outputs.crossings)]
        record.write_logs(learnt, books, recipe("departures", inputs.patches, rules=departures))
        return
    seen = observe_parts(placed_parts(inputs.track, inputs.progress), route, patches, departures)
    write_departures(outputs.departures, seen.departures, feed=seen.feed.plain())
    write_crossings(outputs.crossings, seen.crossings)
