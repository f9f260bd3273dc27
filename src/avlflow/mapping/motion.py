"""What a bus can do."""

from avlflow.tracks.reports import STANDING, TOP_SPEED

__all__ = ["STANDING", "TOP_SPEED", "TOWN_SPEED"]

TOWN_SPEED = 7.0  # m/s, stops included
