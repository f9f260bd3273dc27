"""Settings of the advice."""

from avlflow.settings import Settings, setting


class AdviceSettings(Settings):
    """How gains are weighed against costs, in a service's advice and in a sweep's recommendation."""

    ride: float = setting(
        1 / 6,
        "The share of a lap that a passenger rides. "
        "Between two random stops it is a third of one direction.",
        ge=0,
        le=1,
    )
    least_gain: float = setting(
        3.0, "A change must save a passenger this much to count as a help.", unit="s", ge=0
    )
    least_layover: float = setting(
        0.5, "The share of today's layover that a service's advice must leave.", ge=0, le=1
    )
    fresh_seeds: int = setting(
        6, "How many times the winner and the base are run again.", ge=2, le=1000
    )
    compliance: float = setting(
        0.8, "The share of orders to hold or slow down that drivers obey.", gt=0, le=1
    )
