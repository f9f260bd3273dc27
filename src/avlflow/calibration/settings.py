"""Settings of the calibrated model."""

from typing import Literal, get_args

from avlflow.settings import Settings, setting

Mechanism = Literal["dispatch", "traffic", "feedback", "drivers", "missed-trips"]


class CalibrationSettings(Settings):
    """What the calibrated model adds to the paper's."""

    mechanisms: tuple[Mechanism, ...] = setting(
        get_args(Mechanism),
        "`dispatch`: each terminus has its own slack, least layover and delay. "
        "`traffic`: successive buses share part of their delay. "
        "`feedback`: a gap makes a bus slower (bunching), or lateness makes it faster (hurry). "
        "`drivers`: some are faster than others all day. "
        "`missed-trips`: a bus sometimes sits out a lap.",
    )
