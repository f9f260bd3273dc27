"""Settings of the fits."""

from typing import Literal

from avlflow.settings import Settings, setting


class FitSettings(Settings):
    """How crossing times become a model."""

    distribution: Literal["erlang", "hyper-erlang", "lognormal", "shifted-erlang"] = setting(
        "erlang", "The family fitted to each patch's crossing times."
    )
    branches: int | None = setting(
        None, "Branches of a hyper-Erlang; chosen by BIC if unset.", symbol="m", ge=1, le=8
    )
    bootstrap: int = setting(199, "Refits behind the bootstrap p-value; 0 skips it.", ge=0)
    buses: int | None = setting(
        None, "Buses in service; estimated from the data if unset.", symbol="β", ge=1
    )
