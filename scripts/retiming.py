from pathlib import Path

from avlflow.files import write_json
from avlflow.gtfs.feeds import Feeds
from avlflow.headways.settings import StandardSettings
from avlflow.periods.period import read_split
from avlflow.records import plain
from avlflow.retiming.results import Diagnoses, write_running_times
from avlflow.retiming.reviewing import Brief, review
from avlflow.retiming.settings import RetimingSettings
from avlflow.retiming.writing import write_proposed_feed
from avlflow.tables import read_metadata
from avlflow.tracks.absences import Absences
from avlflow.tracks.track import track_parts
from avlflow.trips.operations import Operations, read_operations
from avlflow.trips.settings import OnTime
from avlflow.workflow.jobs import Files


def main(
    inputs: Files,
    outputs: Files,
    retiming: RetimingSettings,
    on_time: OnTime,
    confidence: float,
    standard: StandardSettings,
    feeds: list[str],
) -> list[Path]:
    found, revision = Diagnoses(), None
    operations = read_operations(inputs.operations) if inputs.operations else None
    if isinstance(operations, Operations):
        found, revision = review(
            operations,
            {period.label.period: period.times for period in read_split(inputs.split).periods},
            Brief(on_time, confidence, retiming, standard),
            Feeds.open(inputs.trips, inputs.stops),
            Absences(row for part in track_parts(inputs.track) for row in part.absences),
        )
    write_json(outputs.diagnoses, plain(found))
    write_running_times(outputs.running_times, found, read_metadata(inputs.track)["synthetic"])
    if revision is None:
        return []
    proposed = Path(outputs.diagnoses).with_name("proposed-gtfs.zip")
    write_proposed_feed(proposed, feeds[revision.current.feed], revision)
    return [proposed]
