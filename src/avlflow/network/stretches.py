"""The worst segments, joined up into stretches that a planner could treat as one."""

from collections.abc import Iterator, Sequence

import numpy as np

from avlflow.arrays import Bools, Floats, known, ratio
from avlflow.network.delays import Delays
from avlflow.network.naming import bearing, street_name
from avlflow.network.results import Relief, Stretch
from avlflow.tracks.calendar import HOUR

_CORE, _FRINGE = 0.4, 0.1  # of the loss a metre on a stretch's worst segment
_LONGEST, _BREAK = 2500.0, 120.0  # metres: of a stretch, and between two of its segments
_FEWEST = 5  # passes behind a figure
_FELT = 0.25  # of the free time; a bus that loses less is not in a jam
_LEAST = 12.0  # seconds for each bus
_JITTER = 15.0  # seconds by which the luck of where its pings fell moves a pass
_SURE = 4.0  # standard errors, since thousands of segments and periods are looked at


def segment_id(area: int, segment: int) -> str:
    """It holds for one run: other routes or other days give other segments."""
    return f"{area + 1}-{segment + 1}"


def stretches(delays: Delays, area: int) -> Iterator[Stretch]:
    """Each grows from the worst segment that is left, along the busiest route through it."""
    rate = delays.bus_hours[0] / delays.metres
    taken = np.zeros(len(rate), bool)
    seeds = np.flatnonzero(_jammed(delays) & (rate > 0))
    for seed in seeds[np.argsort(-rate[seeds], kind="stable")]:
        if not taken[seed]:
            uses = _grown(delays, int(delays.users[seed][0]), rate, taken)
            yield _stretch(delays, area, uses)


def _jammed(delays: Delays) -> Bools:
    """Whether in any period buses lose enough to notice, and more than chance would give."""
    lost, enough = delays.each_bus, delays.timed >= _FEWEST
    # A jam widens the spread, so chance is judged by the steadiest period.
    spread = np.where(enough, delays.spread, np.inf).min(axis=0).clip(_JITTER)
    error = spread * np.sqrt(ratio(1, delays.timed) + ratio(1, delays.free_passes))
    felt = lost >= np.maximum(_FELT * (delays.mean - delays.standing - lost), _LEAST)
    return np.sum(felt & (lost > _SURE * error) & enough, axis=0) > 0


def _grown(delays: Delays, seed: int, rate: Floats, taken: Bools) -> list[int]:
    """The uses of one route around a seed, over any single segment on which the jam eases."""
    spans, own = delays.uses.spans, [seed]
    worst = rate[spans.segment[seed]]
    for step in (-1, 1):
        room = _LONGEST - (spans.end - spans.start)[own].sum()
        onward = list(_onward(delays, seed, step, room, taken))
        shares = np.r_[rate[spans.segment[onward]] / worst, 0, 0]
        count = int(np.argmax((shares[:-1] < _CORE) & (shares[1:] < _CORE)))
        # A jam seldom ends at a cut, so its tail lies in the next segment.
        own += onward[: count + (shares[count] >= _FRINGE)]
    taken[spans.segment[own]] = True
    return sorted(own)


def _onward(delays: Delays, use: int, step: int, room: float, taken: Bools) -> Iterator[int]:
    """The uses that follow without a break, or with a `step` of -1 go before."""
    spans, route = delays.uses.spans, delays.uses.route
    while 0 <= (after := use + step) < len(route) and route[after] == route[use] and room > 0:
        gap = spans.start[max(use, after)] - spans.end[min(use, after)]
        if gap > _BREAK or taken[spans.segment[after]]:
            return
        yield (use := after)
        room -= spans.end[use] - spans.start[use]


def _stretch(delays: Delays, area: int, uses: Sequence[int]) -> Stretch:
    spans = delays.uses.spans[uses]
    own, leader = spans.segment, delays.area.routes[delays.uses.route[uses[0]]]
    xy = np.vstack([delays.plan.segments[segment] for segment in own])
    lost = np.nansum(delays.each_bus[:, own], axis=1)
    # The whole record stands in only where no period has buses enough.
    enough = delays.timed[1:, own].min(axis=1) >= _FEWEST
    period = int(np.argmax(lost[1:] * enough)) + 1 if enough.any() else 0
    mean, riders = float(np.nansum(delays.mean[period, own])), delays.passenger_hours[0, own]
    return Stretch(
        name=street_name(leader, spans.start[0], spans.end[-1]),
        area=area,
        segments=tuple(segment_id(area, segment) for segment in own),
        line=tuple(map(tuple, delays.area.frame.from_metres(xy).round(6).tolist())),
        metres=float(delays.metres[own].sum()),
        bearing=bearing(xy),
        bus_hours_lost=float(delays.bus_hours[0, own].sum()),
        passenger_hours_lost=known(np.nansum(riders)) if np.isfinite(riders).any() else None,
        period=delays.periods[period],
        buses=float(np.average(delays.buses[period, own], weights=delays.metres[own])),
        free_seconds=mean - float(lost[period]),
        mean_seconds=mean,
        told_apart=bool(delays.told[0, own].mean() > 0.5),
        never_free=bool(delays.never_free[own].any()),
        reliefs=tuple(sorted(_reliefs(delays, own.tolist()), key=lambda one: -one.seconds)),
    )


def _reliefs(delays: Delays, segments: Sequence[int]) -> Iterator[Relief]:
    uses = delays.uses
    here = np.concatenate([delays.users[segment] for segment in segments])
    for route in np.unique(uses.route[here]):
        own = here[uses.route[here] == route]
        seconds = delays.delay[:, own].sum(axis=1)
        headway = ratio(HOUR * uses.own_hours[:, own[0]], uses.totals.passes[:, own].mean(axis=1))
        enough = (uses.totals.timed[:, own].min(axis=1) >= _FEWEST) & (headway > 0)
        enough[0] &= not enough[1:].any()
        period = int(np.argmax(np.where(enough, seconds, -np.inf)))
        if enough.any() and seconds[period] > 0:
            name, figures = delays.area.routes[route].name, (seconds[period], headway[period])
            yield Relief(name, delays.periods[period], *map(float, figures))
