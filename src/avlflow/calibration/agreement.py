"""How well a model's figures match the street's."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from avlflow.checking.results import Row

Trust = Literal["good", "rough", "poor"]

CLOSE, FAR = 0.25, 0.5  # shares of the observed EWT
NEGLIGIBLE = 5.0  # seconds of EWT that no passenger notices
HEADWAY_TOLERANCE = 0.05

# Each completes "The calibrated model ...".
CLAIMS: dict[Trust, str] = {
    "good": "matches the days observed",
    "rough": "only roughly matches the days observed",
    "poor": "does not match the days observed",
}


@dataclass(frozen=True)
class Agreement:
    """Figures are means over the patches at which something was observed."""

    observed_ewt: float
    predicted_ewt: float
    error: float  # |predicted - observed| / observed
    correlation: float | None  # of EWT from patch to patch
    headway_error: float | None


def agreement(observed: Sequence[Row], predicted: Sequence[Row]) -> Agreement | None:
    """Hold a model's rows against the observed ones. None if they share no patch."""
    seen, modelled = _paired("ewt", observed, predicted)
    if len(seen) == 0:
        return None
    varies = len(seen) > 2 and seen.std() > 0 and modelled.std() > 0
    headways = _paired("headway", observed, predicted)
    headway_error = None
    if headways.size:
        headway_error = float(abs(headways[1].mean() / headways[0].mean() - 1))
    return Agreement(
        observed_ewt=float(seen.mean()),
        predicted_ewt=float(modelled.mean()),
        error=float(abs(modelled.mean() - seen.mean()) / max(abs(seen.mean()), 1e-3)),
        correlation=float(np.corrcoef(seen, modelled)[0, 1]) if varies else None,
        headway_error=headway_error,
    )


def _paired(query: str, observed: Sequence[Row], predicted: Sequence[Row]) -> np.ndarray:
    seen, modelled = (
        {row.patch: row.estimate for row in rows if row.query == query and row.estimate is not None}
        for rows in (observed, predicted)
    )
    pairs = [(seen[patch], modelled[patch]) for patch in seen if patch in modelled]
    return np.array(pairs).reshape(-1, 2).T


def matches(match: Agreement | None) -> bool:
    """Whether the model is near enough to the days observed for changes to be tried on it."""
    return match is not None and _within(FAR, match.predicted_ewt - match.observed_ewt, match)


def trust(match: Agreement | None, data_half_width: float | None, doubtful: bool) -> Trust:
    """How well the model matches the days observed. Its what-ifs may still be wrong."""
    if match is None or not matches(match):
        return "poor"
    return "rough" if any(reservations(match, data_half_width, doubtful)) else "good"


def reservations(match: Agreement, data_half_width: float | None, doubtful: bool) -> Iterator[str]:
    """What keeps a model from being good.

    That needs a close match, on a sound route, from data enough that other days would give much
    the same.
    """
    if not _within(CLOSE, match.predicted_ewt - match.observed_ewt, match):
        yield "its excess wait is well off the observed"
    if (match.headway_error or 0) > HEADWAY_TOLERANCE:
        yield "its buses do not come as often as the real ones"
    if doubtful:
        yield "the route itself is in doubt"
    if data_half_width is None or not _within(FAR, data_half_width, match):
        yield "it rests on too little data"


def _within(share: float, seconds: float, match: Agreement) -> bool:
    return abs(seconds) <= max(share * abs(match.observed_ewt), NEGLIGIBLE)
