"""The state that the compiled simulator works on."""

from typing import Any, TypeAlias

import numpy as np

Record: TypeAlias = Any  # an element of one of the types below
Records: TypeAlias = Any  # an array of them

BUS = np.dtype(
    [
        ("key", "u8"),  # of this bus's own random numbers
        ("first_patch", "i8"),
        ("remaining", "f8"),  # the share of that patch that it has still to cross when it is placed
        ("patch", "i8"),
        ("lap", "i8"),
        ("offset", "f8"),  # how far its timetable is behind the first bus's
        ("entered", "f8"),
        ("start", "f8"),  # it makes no progress before this time
        ("due", "f8"),  # when it will have crossed the patch, at its present pace
        ("pace", "f8"),  # 1, or less while it is slowed
        ("branch", "i8"),
        ("done", "f8"),  # the share of its phases done, as of `seen`
        ("seen", "f8"),
        ("position", "f8"),
        ("neighbour", "i8"),  # the next bus in the same patch, or -1
        ("crowd", "f8"),  # the seconds of this crossing that go to boarding
        ("load", "f8"),  # the people on board, if the model has any
        ("ready", "f8"),  # since when they have stood at the end of the patch
        ("fails", "f8"),  # when it next breaks down
        ("back", "f8"),  # when it is in service again after the last time
        ("draws", "i8"),  # so far, of the random numbers that belong to no patch
        # Under the rules of Table 8: the phases left, and the mean time and the length of one.
        ("phases", "i8"),
        ("phase", "f8"),
        ("stride", "f8"),
        ("drawn", "f8"),  # the next one's time, as a multiple of the mean
        ("holding", "?"),  # it is across, and waits out a hold
        ("out", "?"),  # of service
    ],
    align=True,
)
PATCH = np.dtype(
    [
        ("branch", "i8"),  # the first of its branches
        ("scale", "f8"),
        # The timetable lets the first bus start on its first lap then; -inf with no timetable.
        ("release", "f8"),
        ("cycle", "f8"),
        ("leg", "f8"),  # its part of the cycle
        ("leaves", "f8"),  # when the first bus is timetabled to, on its first lap
        ("min_headway", "f8"),
        ("freeze", "f8"),
        ("rule", "i8"),  # of the holds that are ordered one by one; 0 for none
        ("theta", "f8"),
        ("compliance", "f8"),
        ("terminus", "?"),
        ("usual", "f8"),  # the mean crossing, without any wait for the timetable
        ("slow_pace", "f8"),
        ("position", "f8"),  # of its start, as a share of the route
        ("length", "f8"),
        ("last_exit", "f8"),
        ("booked", "f8"),  # when the last hold that was ordered ends
        ("occupant", "i8"),  # the first of a chain of neighbours
        ("logged", "i8"),
        ("spent", "f8"),  # total time from entry to exit
        ("held", "f8"),  # the part of it due to holding
        ("left_behind", "f8"),  # by full buses, as the seconds in which so many passengers come
        ("last_ready", "f8"),
        ("evened", "f8"),  # by how much holding has lowered the sum of the squared headways
        ("boardings", "f8"),  # people a second
        ("joining", "f8"),  # those of them who are still on board at its end
        ("staying", "f8"),  # the share of a bus's load that is
        ("ridden", "f8"),  # total time spent on board
    ],
    align=True,
)
# The mechanisms of a calibrated model, in one patch.
HABIT = np.dtype(
    [
        ("jitter", "f8"),
        ("delay", "f8"),
        ("missed", "f8"),
        ("traffic", "f8"),
        ("bunching", "f8"),  # seconds of crossing for a second of gap
        ("usual_headway", "f8"),
        ("full", "f8"),  # the gap, in seconds, whose passengers fill a bus; 0 if the model has none
        ("sharing", "f8"),
        ("single_file", "?"),
        ("drivers", "f8"),
        ("shift", "f8"),  # seconds for which a bus keeps its driver
        ("hurry", "f8"),  # seconds of crossing for a second of lateness
        ("planned", "f8"),  # when the first bus is timetabled to enter on its first lap
    ],
    align=True,
)
# `below` is the probability of this branch or an earlier one of its patch; `table` is a row of the
# quantile tables.
BRANCH = np.dtype([("below", "f8"), ("table", "i8"), ("phase", "f8"), ("mean", "f8")], align=True)

# What holds for the whole route.
REVIEW = np.dtype(
    [
        ("next", "f8"),  # when speed modification next looks at the gaps; inf if it is off
        ("interval", "f8"),
        ("count", "i8"),
        ("theta", "f8"),
        ("dawn", "f8"),  # when buses that have lost the timetable next start afresh; inf for never
        ("day", "f8"),
        ("chained", "?"),  # whether every patch keeps its chain of occupants
        ("peopled", "?"),  # whether buses have loads
        ("timetabled", "?"),
        ("wrapped", "?"),  # whether Table 8's difference of positions goes round the cycle
        ("uptime", "f8"),  # the mean time in service between breakdowns; inf if there are none
        ("repair", "f8"),
        ("callout", "f8"),
        ("planned", "f8"),  # the headway
        ("own_rule", "i8"),  # the addresses of a user's rule and of its two arguments
        ("own_sight", "i8"),
        ("own_params", "i8"),
        ("failed", "?"),  # that rule gave no hold, and the run cannot go on
    ],
    align=True,
)
# What a user's rule is told of a bus. docs/model.md says what each field means.
SIGHT = np.dtype(
    [
        *((name, "f8") for name in ("time", "ahead", "behind", "planned", "late", "luck")),
        ("patch", "i8"),
        ("number", "i8"),
        ("terminus", "?"),
    ],
    align=True,
)
