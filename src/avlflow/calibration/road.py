"""The mechanisms of the road, from how each bus's crossings depend on its gap and its driver."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from avlflow.arrays import Floats, Ints
from avlflow.calibration.entries import FEWEST_PAIRS, Entries
from avlflow.passengers.demand import BoardingTime
from avlflow.simulation.log import HOUR

# How widely true values are taken to be spread. A noisy estimate is drawn towards 0 accordingly.
_FEEDBACK_PRIOR, _DRIVERS_PRIOR = 0.6, 0.04
_DRIVERS = np.linspace(0, 0.12, 25)
_SAME_TRAFFIC = 1800.0  # seconds
_FEWEST_CALM, _FEWEST_CLOSE = 10, 30
_CLOSE = 0.15  # of the headway
# Alighting, drivers' hurry and miscounts also bear on how gaps grow: a share of it, and in s/h.
_BEYOND_BOARDING, _LEAST_ERROR = 0.2, 0.05
_TIMING_ERROR = 15.0  # seconds


@dataclass(frozen=True)
class Coefficient:
    """A value and its standard error."""

    value: float = 0.0
    error: float = 0.0


# What is assumed of a line whose buses all run in platoons.
_PLATOONS_FEEDBACK, _PLATOONS_DRIVERS = Coefficient(1.2, 0.7), Coefficient(0.025, 0.02)


def feedback_and_drivers(
    patches: Sequence[Entries], headway: float, busy: Floats
) -> tuple[Coefficient, Coefficient]:
    """Seconds added to an hour's running by a second of gap, and the sd of drivers' pace.

    A slow driver also has a long gap, so neither can be estimated alone. This is a regression with
    a random effect for each driver; fixed effects would be biased, as gaps come of earlier luck.
    `busy` says how much faster than that a gap grows in each patch.
    """
    found = (_relative(entries, headway, own) for entries, own in zip(patches, busy, strict=True))
    samples = [sample for sample in found if sample is not None]
    if not samples:
        return Coefficient(0, _FEEDBACK_PRIOR), Coefficient(0, _DRIVERS_PRIOR / 2)
    time, drivers, weight, gap, slowness = np.concatenate(samples, axis=1)
    driver = np.unique(drivers, return_inverse=True)[1]
    columns = np.stack([gap, _others_slowness(time, driver, weight, slowness), slowness])
    fits = np.array([_regression(columns, weight, driver, spread) for spread in _DRIVERS])
    likelihood, slope, variance, spread = fits.T
    belief = np.exp(likelihood - likelihood.max() - (spread / _DRIVERS_PRIOR) ** 2 / 2)
    # Where most buses run in platoons, the rest are held up by them in ways that no slope shows.
    crowded = (1 - len(time) / sum(own.in_turn.sum() for own in patches)) ** 3
    feedback = _doubted(_averaged(slope, variance, belief), _PLATOONS_FEEDBACK, crowded / 3)
    return feedback, _doubted(_averaged(spread, 0 * spread, belief), _PLATOONS_DRIVERS, crowded)


def with_boarding(feedback: Coefficient, boarding: BoardingTime, people: float) -> Coefficient:
    """The feedback, given also what a boarding costs. Each counts by how sure it is.

    `people` board in an hour, for each second that the route takes to drive.
    """
    value = max(boarding.seconds, 0) * people
    error = np.hypot(boarding.error * people, _BEYOND_BOARDING * value + _LEAST_ERROR)
    weights = np.array([max(feedback.error, 1e-9), error]) ** -2.0
    return Coefficient(
        float(np.average([feedback.value, value], weights=weights)), float(weights.sum() ** -0.5)
    )


def _doubted(estimate: Coefficient, otherwise: Coefficient, doubt: float) -> Coefficient:
    value = estimate.value + doubt * (otherwise.value - estimate.value)
    return Coefficient(value, float(np.hypot(estimate.error, doubt * otherwise.error)))


def _relative(entries: Entries, headway: float, busy: float) -> Floats | None:
    """Rows of time, driver, weight, gap in hours and slowness, for the calm crossings."""
    calm = entries.calm(headway)
    if calm.sum() < FEWEST_PAIRS:
        return None
    gap, slowness = entries.gap[calm], entries.seconds[calm] / entries.seconds[calm].mean() - 1
    # A few crossings may happen to be alike, so the variance is drawn towards a usual one.
    weight = np.full(len(gap), (len(gap) + 2) / (slowness @ slowness + 3 * 0.12**2))
    hours = busy * (gap - gap.mean()) / HOUR
    return np.stack([entries.time[calm], entries.driver[calm], weight, hours, slowness])


def _others_slowness(time: Floats, driver: Ints, weight: Floats, slowness: Floats) -> Floats:
    """What the other buses show of the traffic at each moment."""
    period, own = _periods(time, driver)

    def others(values: Floats) -> Floats:
        everyone = np.bincount(period, values).astype(float)
        return everyone[period] - np.bincount(own, values)[own]

    return others(weight * slowness) / (others(weight) + weight.mean())


def _periods(time: Floats, bus: Ints) -> tuple[Ints, Ints]:
    """A label for each half hour, and one for each bus in each."""
    period = np.unique(time // _SAME_TRAFFIC, return_inverse=True)[1]
    return period, np.unique(period * (bus.max(initial=0) + 1) + bus, return_inverse=True)[1]


def _regression(columns: Floats, weight: Floats, driver: Ints, spread: float) -> Floats:
    """Of the last column on the others: log-likelihood, first slope, its variance, drivers' sd."""
    sums = np.array([np.bincount(driver, weight * column) for column in columns])
    pooled = 1 + spread**2 * np.bincount(driver, weight)
    products = (columns * weight) @ columns.T - (sums * spread**2 / pooled) @ sums.T
    inverse = np.linalg.inv(products[:2, :2] + np.diag([_FEEDBACK_PRIOR**-2, 1]))
    slopes = inverse @ products[:2, 2]
    noise = max(products[2, 2] - slopes @ products[:2, 2], 1e-9) / len(weight)
    likelihood = -(len(weight) * np.log(noise) + np.log(pooled).sum()) / 2
    return np.array([likelihood, slopes[0], inverse[0, 0] * noise, spread * noise**0.5])


def _averaged(values: Floats, variances: Floats, weights: Floats) -> Coefficient:
    mean = np.average(values, weights=weights)
    variance = np.average(variances + (values - mean) ** 2, weights=weights)
    return Coefficient(float(mean), float(variance**0.5))


def overtaking(patches: Sequence[Entries], headway: float) -> bool:
    """Whether buses can pass: true unless many entered a patch together and hardly any did."""
    close = passed = 0
    for entries in patches:
        lead = np.diff(entries.time + entries.seconds)[entries.gap[1:] < _CLOSE * headway]
        close, passed = close + np.isfinite(lead).sum(), passed + (lead < -_TIMING_ERROR).sum()
    return bool(close < _FEWEST_CLOSE or passed > 0.03 * close)


def own_sd(entries: Entries, headway: float, feedback: float, drivers: float) -> float | None:
    """The spread that is a bus's own luck. What it shares with its leader cancels between them."""
    calm, timed = entries.calm(headway), np.isfinite(entries.gap + entries.seconds)
    if (timed[1:] & timed[:-1]).sum() < FEWEST_PAIRS:
        return None
    mean = entries.seconds[timed].mean()
    luck = entries.seconds - feedback * mean / HOUR * np.minimum(entries.gap, 2 * headway)
    enough = (calm[1:] & calm[:-1]).sum() >= _FEWEST_CALM
    usable = calm if enough else timed
    variance = np.diff(luck)[usable[1:] & usable[:-1]].var(ddof=1) / 2
    if not enough and calm.sum() >= _FEWEST_CALM:  # platoons swell the differences
        variance = min(variance, luck[calm].var(ddof=1))
    return float(np.sqrt(max(variance - (drivers * mean) ** 2, variance / 4)))


def unhindered_mean(entries: Entries, headway: float, feedback: float) -> float | None:
    """The mean crossing of a bus that is a headway behind the next, and so not stuck behind it."""
    calm = entries.calm(headway)
    if calm.sum() < _FEWEST_CALM:
        return None
    crowding = np.clip(feedback * (entries.gap[calm].mean() - headway) / HOUR, -0.3, 0.3)
    return float(entries.seconds[calm].mean() / (1 + crowding))


def traffic(patches: Sequence[Entries], headway: float) -> float:
    """The sd of the factor by which different buses are slow together, anywhere on the route."""
    samples = [
        (
            own.time[calm],
            own.driver[calm],
            own.seconds[calm],
            np.full(calm.sum(), own.seconds[calm].mean()),
        )
        for own in patches
        if (calm := own.calm(headway)).any()
    ]
    if not samples:
        return 0.0
    time, driver, seconds, usual = map(np.concatenate, zip(*samples, strict=True))
    period, own = _periods(time, driver)

    def cross_products(values: Floats) -> float:
        together, alone = np.bincount(period, values), np.bincount(own, values)
        return float(together @ together - alone @ alone)

    weight = cross_products(usual)
    return float(np.sqrt(max(cross_products(seconds - usual), 0) / weight)) if weight > 1 else 0.0
