"""Settings of the comparison with a timetable."""

from typing import Annotated, Any

from pydantic import BeforeValidator

from avlflow.settings import Settings, setting


def _early_and_late(given: Any) -> tuple[float, float]:
    try:
        early, late = map(float, given.split(":") if isinstance(given, str) else given)
    except (TypeError, ValueError):
        raise ValueError(f"{given!r} should be seconds early and late, such as -60:300.") from None
    if not early <= 0 < late:
        raise ValueError(
            f"{early:g}:{late:g} should run from 0 or fewer seconds (early) "
            "to more than 0 (late), such as -60:300.",
        )
    return early, late


OnTime = Annotated[tuple[float, float], BeforeValidator(_early_and_late)]

# A service has these two at its top level: `on_time: OnTime = ON_TIME`.
ON_TIME = setting(
    (-60.0, 300.0),
    "The earliest and latest departure that is on time, against the timetable: "
    "a pair, or `-60:300`.",
    unit="s",
)
HEADWAY = setting(None, "The scheduled headway, where there is no GTFS.", unit="s", ge=30, le=86400)


class TimetableSettings(Settings):
    """Judging a service against its GTFS timetable."""

    target: float = setting(
        0.95,
        "The share of departures from timepoints that must be on time.",
        gt=0,
        lt=1,
    )
    route: str | None = setting(
        None,
        "The route's `route_id` or short name in the GTFS, if the pings call it something else.",
    )
    trip_ids: bool = setting(
        True,
        "Whether to use the pings' trip ids. Without them, runs are matched to trips in order.",
    )
