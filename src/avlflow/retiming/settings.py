"""Settings of the proposed timetable."""

from avlflow.settings import Settings, setting


class RetimingSettings(Settings):
    """How much time a new timetable allows."""

    running: float = setting(
        50,
        "The percentile of the drives that a leg's running time covers. "
        "Above 50, more buses run early unless they wait at timepoints.",
        ge=5,
        le=99,
    )
    recovery: float = setting(
        90,
        "The percentile of the trips whose delay on arriving the layover must cover.",
        ge=50,
        le=99,
    )
