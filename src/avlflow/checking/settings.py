"""Settings of the model checker."""

from typing import Annotated, Literal

from pydantic import BeforeValidator

from avlflow.settings import Settings, setting

_ONE_OR_MORE = BeforeValidator(lambda v: [v] if isinstance(v, int) else v)
Places = Annotated[Literal["all", "termini", "none"] | tuple[int, ...], _ONE_OR_MORE]
_Names = Annotated[tuple[str, ...], BeforeValidator(lambda v: [v] if isinstance(v, str) else v)]


class CheckSettings(Settings):
    """What is asked of a service, and how closely it is answered."""

    queries: _Names = setting(
        ("ewt", "ewt_quatex", "evwt", "bph", "headway"),
        "Names of built-in queries, or query files.",
        min_length=1,
    )
    precision: float = setting(
        0.1, "The half-width asked for, relative to the estimate.", gt=0, le=1
    )
    absolute_precision: float | None = setting(
        None,
        "A half-width that is always small enough; 5 times `precision` if unset.",
        unit="s",
        gt=0,
    )
    probability_precision: float | None = setting(
        None, "The same for probabilities; a twentieth of `precision` if unset.", gt=0, le=1
    )
    confidence: float = setting(0.95, "The level of the intervals.", ge=0.5, le=0.9999)
    settle_verdicts: bool = setting(
        True, "Whether to go on, once precise enough, until every verdict is clear."
    )
    budget: int = setting(100_000_000, "The most departures to simulate.", ge=1)
    ewt_limit: float = setting(75.0, "The excess waiting time must be below this.", unit="s")
    evwt_limit: float = setting(
        0.05, "The share of headways over `long_gap` must be below this.", gt=0, le=1
    )
    bph_limit: float = setting(
        0.05,
        "The share of time with under `least_buses` in the past hour must be below this.",
        gt=0,
        le=1,
    )
    long_gap: float = setting(
        900.0,
        "The headway that is extreme. Unless set, 1.5 times `standard.frequent`.",
        unit="s",
        gt=0,
    )
    least_buses: int = setting(
        6, "The buses that any hour should have. Unless set, as `standard.frequent` implies.", ge=1
    )
    ewt_at: Places = setting(
        "all", "The timing points: the patches whose EWT counts in the overall verdict."
    )
    evwt_at: Places = setting("termini", "The patches whose EVWT counts.")
    bph_at: Places = setting("termini", "The patches whose BPH counts.")
