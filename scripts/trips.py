from avlflow.daybooks import Daybook
from avlflow.gtfs.feeds import Feeds
from avlflow.pings.settings import SelectionSettings
from avlflow.stops.outputs import write_trips, write_visits
from avlflow.trips.comparing import compare
from avlflow.trips.daily import compare_days
from avlflow.trips.operations import write_operations
from avlflow.trips.settings import TimetableSettings
from avlflow.workflow.days import recipe
from avlflow.workflow.jobs import Files


def main(
    inputs: Files,
    outputs: Files,
    select: SelectionSettings,
    route: str | None,
    trip_ids: bool,
    max_gap: float,
    baseline: str | None,
) -> None:
    feeds, settings = (
        Feeds.open(inputs.trips, inputs.stops),
        TimetableSettings(route=route, trip_ids=trip_ids),
    )
    if baseline:
        files = inputs.baseline, inputs.trips, inputs.stops
        book = Daybook(outputs.operations)
        causes = recipe("trips", *files, rules=(select, settings, max_gap))
        rules = feeds, select, settings, max_gap
        operations = compare_days(inputs.track, inputs.baseline, *rules, book, causes)
    else:
        operations = compare(inputs.track, feeds, select, settings, max_gap)
    write_operations(outputs.operations, operations)
    write_visits(outputs.visits, operations)
    write_trips(outputs.trips, operations)
