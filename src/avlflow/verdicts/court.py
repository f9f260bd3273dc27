"""What all the periods of a service are judged with."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from avlflow.checking.settings import CheckSettings
from avlflow.headways.settings import USUAL_RULE, StandardSettings
from avlflow.passengers.demand import Ridership
from avlflow.patches.health import FeedRecord
from avlflow.retiming.results import Diagnosis
from avlflow.tracks.intervals import ALWAYS
from avlflow.trips.operations import Operations


@dataclass(frozen=True)
class Court:
    """The record beyond the departures, and the user's rule."""

    operations: Operations | None
    check: CheckSettings
    on_time: tuple[float, float]
    target: float
    rule: StandardSettings = USUAL_RULE
    feed: FeedRecord = field(default_factory=lambda: FeedRecord((), ALWAYS, None))
    route_in_doubt: bool = False
    seed: int = 1
    diagnoses: Mapping[str, Diagnosis] = field(default_factory=dict)  # by the period's name
    ridership: Ridership = field(default_factory=Ridership)
