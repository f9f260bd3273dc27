"""The same queries on an observed departure log, with intervals from a block bootstrap."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri, stdtrit

from avlflow.arrays import Floats, Ints
from avlflow.checking.asap3 import lag_one_correlation
from avlflow.checking.observables import CLOCKS
from avlflow.checking.queries import Estimand, figures
from avlflow.checking.results import Row, Verdict, verdict
from avlflow.checking.settings import CheckSettings
from avlflow.checking.steady import Integrals
from avlflow.errors import InputError
from avlflow.simulation.log import HOUR, Exits, Log

_DAY = 24 * HOUR
_ENOUGH_BLOCKS, _FEWEST_BLOCKS = 5, 3
_ENOUGH_HEADWAYS, _FEWEST_HEADWAYS = 10, 3  # for a verdict, and for an estimate
_MOST_BLOCKS, _RESAMPLES = 400, 1000
FEWEST_DAYS = 3  # from which the variation between days can be told
_BUNCHED = 0.45  # the headways' standard deviation over their mean
_NUDGE = 1e-4


@dataclass(frozen=True)
class _Sample:
    """What the figures of one patch rest on."""

    headways: Floats  # their sum, number and sum of squares in each block
    days: Ints  # of each block
    departures: int

    @property
    def too_short(self) -> bool:
        """Whether buses were bunched on under three days.

        A bunch lasts all day, so other days may be quite unlike.
        """
        total, count, squares = self.headways.sum(axis=1)
        few_days = len(np.unique(self.days)) < FEWEST_DAYS
        return few_days and squares * count > (1 + _BUNCHED**2) * total**2


def observe(
    bus: ArrayLike,
    time: ArrayLike,
    patch: ArrayLike,
    spell: ArrayLike,
    patches: int,
    planned_headway: float | None = None,
    settings: CheckSettings | None = None,
    seed: int = 0,
    session: ArrayLike | None = None,
) -> tuple[Row, ...]:
    """Answer the queries of `settings` from real departures, given in any order.

    `time` is in seconds, and `patch` counts from 1. Successive departures from a patch form a
    headway only if their `spell` is the same. `H_j` needs an hour of one `session`, which by
    default is the spell. With no plan, each patch's mean headway is its plan.
    """
    settings = settings or CheckSettings()
    log = _log(bus, time, patch, spell, spell if session is None else session, patches)
    edges, days = _blocks(log)
    headways = _headway_sums(log, edges)
    wanted = figures(settings, log.buses, patches, planned_headway or _own_plan(headways[None]))
    if not planned_headway:
        wanted = [_planned(figure, _own_plan(headways[figure.patch])) for figure in wanted]
    steady = [figure for figure in wanted if not figure.transient]
    sums = _sums(steady, log, edges, seed)
    # A plan taken from the data changes with each resample, but smoothly, so a slope is enough.
    nudged = [_planned(figure, figure.constants["mu_tot"] * (1 + _NUDGE)) for figure in steady]
    shifted = sums if planned_headway else _sums(nudged, log, edges, seed)
    departures = sum(len(exits.time) for exits in log.exits)
    answers = iter(zip(sums, shifted, strict=True))
    return tuple(
        _row(
            figure,
            None if figure.transient else next(answers),
            _Sample(headways[figure.patch], days, departures),
            settings,
            seed,
        )
        for figure in wanted
    )


def _log(
    bus: ArrayLike,
    time: ArrayLike,
    patch: ArrayLike,
    spell: ArrayLike,
    session: ArrayLike,
    patches: int,
) -> Log:
    times = np.asarray(time, float)
    numbers, spells, sessions = np.asarray(patch), np.asarray(spell), np.asarray(session)
    names, buses = np.unique(np.asarray(bus), return_inverse=True)
    if any(column.shape != times.shape for column in (buses, numbers, spells, sessions)):
        raise InputError(
            "bus, time, patch, spell and session need one value each for every departure."
        )
    if not (np.isfinite(times).all() and np.isin(numbers, np.arange(1, patches + 1)).all()):
        raise InputError(f"Every departure needs a finite time, and a patch from 1 to {patches}.")
    order, exits = np.argsort(times, kind="stable"), []
    for number in range(1, patches + 1):
        own = order[numbers[order] == number]
        session_since = _since(times[own], sessions[own])
        spell_since = np.maximum(_since(times[own], spells[own]), session_since)
        exits.append(Exits(times[own], buses[own], 0, spell_since, session_since))
    start, end = (times.min() - 1, times.max()) if len(times) else (0.0, 1.0)
    return Log(exits, max(1, len(names)), start, end)


def _since(times: Floats, labels: Ints) -> Floats:
    """When the run of equal labels that each time belongs to began."""
    begins = np.ones(len(times), bool)
    begins[1:] = labels[1:] != labels[:-1]
    return np.maximum.accumulate(np.where(begins, times, -np.inf))


def _blocks(log: Log) -> tuple[Floats, Ints]:
    """Edges between blocks, and each block's day.

    Blocks are days if there are enough, else stretches of about an hour with equally many
    departures.
    """
    times = np.sort(np.concatenate([exits.time for exits in log.exits]))
    if len(times) == 0:
        return np.array([log.start, log.end]), np.zeros(1, int)
    clock = np.sort(times % _DAY)
    quiet = np.diff(clock, append=clock[0] + _DAY)
    # Days part in the longest lull, whatever the time zone.
    night = clock[quiet.argmax()] + quiet.max() / 2
    days = np.unique((times - night) // _DAY)
    if len(days) >= _ENOUGH_BLOCKS:
        inner = (night + _DAY * days)[:: -(-len(days) // _MOST_BLOCKS)][1:]
    else:
        gaps = np.diff(times)
        count = max(_ENOUGH_BLOCKS, round(gaps[gaps < HOUR].sum() / HOUR))
        inner = np.quantile(times, np.arange(1, count) / count, method="lower")
        if len(days) >= FEWEST_DAYS:
            inner = np.sort(np.r_[inner, night + _DAY * days[1:]])
    edges = np.concatenate([[log.start], inner, [log.end]])
    return edges, np.searchsorted(night + _DAY * days[1:], edges[1:])


def _headway_sums(log: Log, edges: Floats) -> dict[int | None, Floats]:
    """The headways' sum, number and sum of squares in each block: by patch, and None for all."""
    sums: dict[int | None, Floats] = {}
    for number, exits in enumerate(log.exits, 1):
        assert exits.spell_since is not None
        whole = exits.spell_since[1:] <= exits.time[:-1]
        blocks = np.searchsorted(edges, exits.time[1:][whole]) - 1
        gaps = np.diff(exits.time)[whole]
        totals = [np.bincount(blocks, weights, len(edges) - 1) for weights in (gaps, None, gaps**2)]
        sums[number] = np.array(totals, float)
    return sums | {None: np.sum(list(sums.values()), axis=0)}


def _ratio(pair: Floats) -> float:
    return float(pair[0] / pair[1]) if pair[1] else 0.0


def _own_plan(headways: Floats) -> float:
    """The mean headway, from its sums by block; 1 if there is none."""
    return _ratio(headways.sum(axis=1)) or 1.0


def _planned(figure: Estimand, plan: float) -> Estimand:
    return replace(figure, constants={**figure.constants, "mu_tot": plan})


def _sums(wanted: Sequence[Estimand], log: Log, edges: Floats, seed: int) -> list[Floats]:
    """For each figure, [numerator or denominator, block, average]."""
    integrals = Integrals(wanted, seed)
    both = np.stack(integrals.over(log, edges))
    return [both[:, :, integrals.owners == number] for number in range(len(wanted))]


def _row(
    figure: Estimand,
    answer: tuple[Floats, Floats] | None,
    sample: _Sample,
    settings: CheckSettings,
    seed: int,
) -> Row:
    query, departures = figure.query, sample.departures
    undecided: Verdict | None = "undecided" if query.relation else None
    unknown = Row(figure.name, figure.patch, None, None, undecided, departures, precise=False)
    if answer is None or not np.isfinite(answer[0]).all():
        return unknown
    sums, shifted = answer
    trials = _trials(figure, sums, _ratio(sample.headways.sum(axis=1)))
    if trials < _FEWEST_HEADWAYS or (sums[1] > 0).all(axis=1).sum() < _FEWEST_BLOCKS:
        return unknown
    estimate = float(_combined(sums.sum(axis=1)))
    slope = 0.0 if query.probability else (_combined(shifted.sum(axis=1)) - estimate) / _NUDGE
    half_width = _resampled_half_width(sums, sample, slope, settings.confidence, seed)
    unseen = bool(not sums[0].any() and (query.probability or len(query.averages) == 1))
    if query.probability or unseen:  # resampling cannot show what was seen seldom or never
        half_width = max(half_width, _wilson(estimate, trials, settings.confidence))
    enough = trials >= _ENOUGH_HEADWAYS
    # A figure from one bunched day can be half or one and a half times the usual.
    swing = abs(estimate) * (1 if estimate < figure.bound else 0.35)
    margin = max(half_width, swing * sample.too_short)
    judged = verdict(query.relation, figure.bound, estimate, margin if enough else None)
    precise = bool(enough and not sample.too_short)
    return Row(figure.name, figure.patch, estimate, half_width, judged, departures, unseen, precise)


def _resampled_half_width(
    sums: Floats, sample: _Sample, slope: float | Floats, confidence: float, seed: int
) -> float:
    """From resampling the blocks; or whole days, where blocks are hours and that is wider."""
    headways = sample.headways[:2]
    half_width = _bootstrap(sums, headways, slope, confidence, seed)
    by_day = np.unique(sample.days[(sums[1] > 0).any(axis=1)])[:, None] == sample.days
    if FEWEST_DAYS <= len(by_day) < _ENOUGH_BLOCKS:  # hours cannot show what lasts all day
        daily = _bootstrap(by_day @ sums, headways @ by_day.T, slope, confidence, seed)
        return max(half_width, daily)
    return half_width


def _trials(figure: Estimand, sums: Floats, headway: float) -> float:
    """How many headways' worth of data the figure rests on."""
    clocks = [average.clock for average in figure.query.averages]
    timed = [c is not None and c.observable(figure.constants).kind in CLOCKS for c in clocks]
    return float((sums[1].sum(axis=0) / np.where(timed, headway or np.inf, 1)).min()) + 1e-9


def _combined(totals: Floats) -> Floats:
    return (totals[0] / totals[1]).sum(axis=-1)


def _bootstrap(
    sums: Floats, headways: Floats, slope: float | Floats, confidence: float, seed: int
) -> float:
    used = (sums[1] > 0).any(axis=1)
    blocks = int(used.sum())

    def deviations(counts: np.ndarray) -> Floats:
        """Of the estimates from taking each block so many times."""
        with np.errstate(all="ignore"):
            estimates = _combined(np.einsum("rb,pba->pra", counts, sums[:, used]))
            if slope:
                total, count = np.einsum("rb,pb->pr", counts, headways[:, used])
                estimates += slope * total / count / _ratio(headways.sum(axis=1))
        estimates = estimates[np.isfinite(estimates)]
        return estimates - estimates.mean()

    rng = np.random.default_rng(seed)
    spread = deviations(rng.multinomial(blocks, np.full(blocks, 1 / blocks), _RESAMPLES)).std()
    # Bunching can outlast a block. If neighbouring blocks pull the same way, they are worth fewer
    # than their number.
    pulls = deviations(1 + np.eye(blocks))
    correlation = np.clip(lag_one_correlation(pulls[:, None])[0], 0, 0.8)
    worth = max(blocks * (1 - correlation) / (1 + correlation), _FEWEST_BLOCKS)
    return float(stdtrit(worth - 1, (1 + confidence) / 2) * spread * np.sqrt(blocks / (worth - 1)))


def _wilson(share: float, trials: float, confidence: float) -> float:
    """The distance to the further end of Wilson's interval."""
    share, pull = min(max(share, 0), 1), ndtri((1 + confidence) / 2) ** 2 / trials
    reach = np.sqrt(pull * share * (1 - share) + pull**2 / 4)
    return float((pull * abs(0.5 - share) + reach) / (1 + pull))
