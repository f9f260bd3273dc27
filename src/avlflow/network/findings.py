"""All that a run found of the network, read back for its page."""

from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from avlflow.network.fleets import Fleets
from avlflow.network.results import CorridorFindings, StreetFindings
from avlflow.network.week import WHOLE
from avlflow.records import read_typed
from avlflow.tables import read_table


@dataclass(frozen=True)
class NetworkFindings:
    """Its streets, its corridors and its fleets."""

    streets: StreetFindings
    segments: pa.Table  # the rows of the whole record
    corridors: CorridorFindings
    fleets: Fleets


def read_network(files: Any) -> NetworkFindings:
    """From the outputs of rules/network.smk, by their names there."""
    return NetworkFindings(
        read_typed(StreetFindings, files.streets),
        read_table(files.segments).filter(pc.field("period") == WHOLE),
        read_typed(CorridorFindings, files.sharing),
        read_typed(Fleets, files.fleets),
    )
