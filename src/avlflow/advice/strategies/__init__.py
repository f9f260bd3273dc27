"""The strategies that advice tries. Each is a file with one function, which yields its changes."""

from avlflow.advice.changes import Strategy
from avlflow.advice.strategies import even_headway, layover, minimum_headway, slowing, timetable

# In order of how easy they are to bring in, which decides between two that do about as well.
STRATEGIES: tuple[Strategy, ...] = (
    layover.changes,
    minimum_headway.changes,
    even_headway.changes,
    timetable.changes,  # a new way of working, and tried as if all kept to it
    slowing.changes,
)
