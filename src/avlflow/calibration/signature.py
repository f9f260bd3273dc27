"""The figures on which a simulated service is held against the real one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from avlflow.arrays import Floats
from avlflow.calibration.draft import Draft
from avlflow.calibration.entries import FEWEST_PAIRS
from avlflow.headways.intervals import days, standard_error
from avlflow.headways.waits import uneven_wait
from avlflow.patches.logs import Crossings, Departures
from avlflow.simulation.layout import lay_out
from avlflow.simulation.log import Exits
from avlflow.simulation.model import Model
from avlflow.simulation.simulator import Simulator

WAIT, _HEADWAY = 0, 1  # their places among the figures
_FEWEST_PARTS, _MOST_PARTS = 4, 20  # of the record, for the errors
_NOTHING = 3.0  # seconds, added before a logarithm is taken
# The least error of each figure. No model fits a real route closer, however long its record.
_ROUTE_ERRORS = (0.05, 0.002, 0.005)
_TERMINUS_ERRORS = (0.08, 0.08, 0.15, 0.15, 0.15, 0.03)


@dataclass(frozen=True)
class Signature:
    """A real service's figures, with their standard errors. One that was not seen has NaN."""

    draft: Draft
    figures: Floats
    errors: Floats
    seen: list[int]  # the patches that have headways

    @classmethod
    def of(cls, draft: Draft, log: Departures, crossings: Crossings) -> "Signature":
        """The errors come from leaving out each day in turn."""
        patches = range(len(draft.mean))
        exits = [log[log.patch == j + 1] for j in patches]
        timed = [crossings[(crossings.patch == j + 1) & (crossings.reason == "")] for j in patches]
        seen = [j for j in patches if len(exits[j].headways(j + 1)) >= FEWEST_PAIRS]

        def without(start: float, end: float) -> Floats:
            def kept(time: Floats) -> np.ndarray:
                return (time < start) | (time >= end)

            whole = [(np.diff(own.spell) == 0) & kept(own.time[1:]) for own in exits]
            headways = [np.diff(exits[j].time)[whole[j]] for j in patches]
            times = [own.seconds[kept(own.start)] for own in timed]
            means = [own.mean() if len(own) >= FEWEST_PAIRS else np.nan for own in times]
            driving = np.where(np.isnan(means), draft.mean, means)[~draft.terminus].sum()
            return _figures(headways, {j: times[j] for j in draft.layovers}, driving, seen)

        starts = _left_out_together(log.time)
        blocks = np.array([*map(without, starts, [*starts[1:], np.inf])])
        least = np.array(_ROUTE_ERRORS + _TERMINUS_ERRORS * len(draft.layovers))
        figures = without(0, 0)
        # The ends of a window cut off the long gaps ahead of platoons.
        bunched = np.nan_to_num(np.exp(figures[WAIT]) / draft.headway)
        least[_HEADWAY] += 0.1 * bunched**2
        # A few days may happen to be alike, but platoons come early on some and late on others.
        least[WAIT] = max(least[WAIT], 0.3 * min(2 * bunched, 1) / np.sqrt(len(starts)))
        errors = np.hypot(np.nan_to_num(standard_error(blocks), nan=1), least)
        figures[_HEADWAY] = np.log(draft.headway)  # which also counts the buses that the feed lost
        return cls(draft, figures, errors, seen)

    def without_layovers(self) -> "Signature":
        """With no timetable the layovers are fitted directly, so their shape adds nothing."""
        figures = self.figures.copy()
        by_terminus = figures[len(_ROUTE_ERRORS) :].reshape(-1, len(_TERMINUS_ERRORS))
        by_terminus[:, -3:] = np.nan
        return replace(self, figures=figures)

    def simulated(self, model: Model, headways: int, seed: int) -> Floats:
        """The model's figures, from a run of so many headways."""
        simulator, seconds = Simulator(lay_out(model), seed), headways * self.draft.headway
        exits = simulator.advance(seconds).exits
        gaps = [np.diff(own.time[: own.time.searchsorted(seconds)]) for own in exits]
        layovers = {j: _stays(exits[j - 1], exits[j], seconds) for j in self.draft.layovers}
        driving = simulator.costs(model.termini).on_board
        return _figures(gaps, layovers, driving, self.seen, self.draft.headway)


def _left_out_together(time: Floats) -> Floats:
    """The starts of runs of whole days if there are enough, else of equal shares of departures."""
    mornings = time[np.diff(days(time), prepend=-1) > 0]
    times, count = (
        (mornings, _MOST_PARTS) if len(mornings) >= _FEWEST_PARTS else (time, _FEWEST_PARTS + 1)
    )
    return np.array([share[0] for share in np.array_split(times, count) if len(share)])


def _stays(entries: Exits, exits: Exits, seconds: float) -> Floats:
    """From each exit back to the same bus's last entry."""
    entered, left = (np.sort(own.bus * 4 * seconds + own.time) for own in (entries, exits))
    stays = left - entered[entered.searchsorted(left) - 1]
    return stays[(stays > 0) & (stays < seconds)]


def _figures(
    headways: Sequence[Floats],
    layovers: dict[int, Floats],
    driving: float,
    seen: list[int],
    plan: float | None = None,
) -> Floats:
    """Mostly logarithms: of the excess wait, the headway and the driving; then each terminus's.

    A model's excess wait is against `plan`, as in a check; the street's against its own headway.
    """
    count, total, uneven = np.array([(len(own), own.sum(), uneven_wait(own)) for own in headways]).T
    with np.errstate(all="ignore"):
        excess = np.where(count >= 2, uneven, np.nan) + _NOTHING
        level, headway = excess[seen].sum() / np.float64(len(seen)), total.sum() / count.sum()
        slow = 0.0 if plan is None else (headway - plan) / 2
        quantiles = {j: _quantiles(stays, (0.05, 0.25, 0.5)) for j, stays in layovers.items()}
        figures = [*np.log([np.maximum(level + slow, level / 4), headway, driving + _NOTHING])]
        for j, (shortest, short, median) in quantiles.items():
            low, high = _quantiles(headways[j], (0.25, 0.75))
            # Late arrivals make a few gaps long and pile up short layovers; delays do neither.
            spreads = np.array([high - low, median - shortest, median - short]) + 3 * _NOTHING
            share = median / sum(own[-1] for own in quantiles.values())
            figures += [*np.log(excess[[j - 1, j]] / level), *np.log(spreads), share]
    return np.array(figures)


def _quantiles(sample: Floats, levels: tuple[float, ...]) -> Floats:
    if len(sample) < 2 * FEWEST_PAIRS:
        return np.full(len(levels), np.nan)
    return np.sort(sample)[(len(sample) * np.array(levels)).astype(int)]
