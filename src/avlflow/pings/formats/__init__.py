"""The file formats. A module registers its own with `reads`, once it is imported here."""

from avlflow.pings.formats import (  # noqa: F401
    gtfs_realtime,
    json_feed,
    parquet,
    siri,
    workbook,
)
from avlflow.pings.formats.registry import sheets

__all__ = ["sheets"]
