"""What counts show of single buses: which were counted, how full they ran, and what boarding costs."""

import numpy as np

from avlflow.arrays import Bools, Floats, known, ratio, runs
from avlflow.passengers.demand import BoardingTime, Crowding
from avlflow.passengers.passages import BusPassages

# The people expected on a trip that shows none, from which its counter is taken to have been off:
# if it has no rows, and if it has rows of zeros.
_SURELY_SOME = 5.0, 20.0
_ROWS_OF_NOBODY = 0.02  # of the rows, which shows that a table lists such visits too
_FULL_AT = (100.0, 6.0, 4.0, 3.0, 2.3, 1.7)  # headways' worth of people
_EVENLY = (0.02, 0.1, 0.25, 0.6, 2.0)  # likewise, that each bus takes whatever its gap
_CLEAR, _MOSTLY = (0.15, 2.5), 0.5  # mean gaps, and the share of buses that must have such a gap
_LONG_GAP, _NEARLY_FULL = 1.5, 0.9
_LEAST_CAPACITY, _FULLEST = 60.0, 0.98  # people; and a quantile of the trips' peak loads
_FEWEST_BUSES, _FEWEST_PAIRS = 5, 100


def counted(passages: BusPassages, by_passage: Floats, inside: Bools) -> Bools:
    """The passages of buses whose counter was working. A bus without one is not an empty bus."""
    ons, offs, rows, empty_rows = by_passage

    def on_its_trip(amounts: Floats) -> Floats:
        return np.bincount(passages.trip, amounts)[passages.trip]

    equipped = np.bincount(passages.duty, ons + offs)[passages.duty] > 0
    patch, some = passages.patch, on_its_trip(ons + offs) > 0
    sample = inside & some
    usual = ratio(*(np.bincount(patch[sample], own, passages.count) for own in (ons[sample], None)))
    # A bus right behind another may well be empty.
    share = np.nan_to_num(passages.gap / _mean_gap(passages, inside), nan=1).clip(max=1)
    expected, listed = on_its_trip(np.nan_to_num(usual)[patch] * share**2), on_its_trip(rows) > 0
    # A few passages at the edge of a trip may hold no stop at all.
    unlisted = 1.0 if empty_rows.sum() > _ROWS_OF_NOBODY * rows.sum() else _SURELY_SOME[0]
    # Those who alight at a terminus are the last trip's, and show nothing of this one.
    first = passages.starts & passages.at_terminus
    some = on_its_trip(ons + offs * ~first) > 0
    listed &= on_its_trip(rows * ~first) > 0
    return equipped & (some | (expected < np.where(listed, _SURELY_SOME[1], unlisted)))


def _mean_gap(passages: BusPassages, used: Bools) -> float:
    gaps = passages.gap[used & np.isfinite(passages.gap)]
    return max(float(gaps.mean()), 1.0) if len(gaps) else 1.0


def scales(passages: BusPassages, ons: Floats, counted: Bools, inside: Bools) -> Floats:
    """By [ons or offs, patch]: from the counted passages to all that are `inside` a period.

    A bus picks up those who came in the gap ahead of it, so a counter on the first of a platoon
    stands for fewer buses than one on the last. But a full bus leaves some for the next, and buses
    close together share them. The mix of those that fits the counts best is used.
    """
    if counted.sum() == inside.sum():
        return np.ones((2, passages.count))
    own = np.flatnonzero(inside)
    own = own[np.lexsort((passages.time[own], passages.patch[own]))]
    patch, seen, gap = passages.patch[own], counted[own], passages.gap[own]
    usual = _mean_gap(passages, inside)
    entering = np.where(passages.whole & ~passages.at_terminus, np.roll(passages.gap, 1), np.nan)[
        own
    ]
    gap = np.nan_to_num(np.where(np.isnan(entering), gap, (gap + entering) / 2), nan=usual) / usual

    def by_patch(amounts: Floats) -> Floats:
        return np.bincount(patch, amounts, passages.count).astype(float)

    def misfit(share: Floats) -> float:
        rate = np.nan_to_num(ratio(by_patch(ons[own] * seen), by_patch(share * seen)))[patch]
        return float(np.sum((ons[own] - rate * share)[seen] ** 2))

    taken = (np.concatenate([_taken(gap[run], most) for run in runs(patch)]) for most in _FULL_AT)
    share = min((own + even for own in taken for even in _EVENLY), key=misfit)
    scale = ratio(by_patch(share), by_patch(share * seen))
    scale = np.nan_to_num(scale, nan=share.sum() / share[seen].sum())
    return np.array([scale, np.roll(scale, 1)])


def _taken(gaps: Floats, most: float) -> Floats:
    """What each bus takes of a queue that grows by each gap."""
    surplus = np.cumsum(gaps - most)
    left = surplus - np.minimum(np.minimum.accumulate(surplus), 0)
    return gaps - np.diff(left, prepend=0)


def loads(passages: BusPassages, by_passage: Floats, balance: float) -> Floats:
    """On board as each passage ends, from empty at the start of its trip.

    Alightings are scaled to the boardings on a trip that was seen whole, and else by `balance`.
    """
    ons, offs, trip = by_passage[0].astype(float), by_passage[1].astype(float), passages.trip
    first, turning = np.flatnonzero(passages.starts), passages.at_terminus & passages.whole
    whole = np.r_[False, passages.at_terminus[first] & np.r_[turning[first[1:]], False]]
    # A trip's last alightings are in the terminus with which the next one starts.
    leaving = np.bincount(trip - passages.at_terminus, offs, len(whole))
    scale = np.nan_to_num(ratio(np.bincount(trip, ons), leaving), nan=balance)
    step = ons - offs * np.where(whole, scale, balance)[trip] * ~passages.at_terminus
    load = step.clip(0)
    place = np.arange(len(trip)) - first[trip - 1]
    for own in (np.flatnonzero(place == number) for number in range(1, place.max() + 1)):
        load[own] = (load[own - 1] + step[own]).clip(0)
    return load


def capacity_of(passages: BusPassages, load: Floats) -> float:
    """For want of the user's: the load that hardly any trip goes beyond."""
    peaks = np.zeros(passages.trip.max() + 1)
    np.maximum.at(peaks, passages.trip, load)
    return float(
        max(_LEAST_CAPACITY, round(np.quantile(peaks[peaks > 0], _FULLEST)) if peaks.any() else 0)
    )


def crowding(
    passages: BusPassages, load: Floats, used: Bools, mean: Floats, capacity: float | None
) -> Crowding | None:
    """Among the `used` passages. `mean` is each patch's mean load."""
    patch, busiest = passages.patch[used], int(mean.argmax())
    if np.count_nonzero(patch == busiest) < 2 * _FEWEST_BUSES:
        return None
    most = capacity or capacity_of(passages, load)
    full = np.bincount(patch, load[used] >= _NEARLY_FULL * most, len(mean))
    full = np.nan_to_num(ratio(full, np.bincount(patch, None, len(mean))))
    there = used & (passages.patch == busiest) & np.isfinite(passages.gap)
    long = passages.gap[there] >= _LONG_GAP * ratio(passages.gap[there].sum(), there.sum())
    both = (load[there][own] for own in (long, ~long))
    after, otherwise = (known(own.mean()) if len(own) >= _FEWEST_BUSES else None for own in both)
    return Crowding(
        most, capacity is None, tuple(full.round(4).tolist()), busiest + 1, after, otherwise
    )


def boarding_time(
    passages: BusPassages, ons: Floats, used: Bools, inside: Bools
) -> BoardingTime | None:
    """From how much longer a bus takes over a patch when more people board it there.

    A slow bus has a long gap and so more passengers, which would pass for the same thing. So only
    the luck of how many came is used: the boardings beyond what the gap brings, as an instrument.
    Each bus is compared with the last one counted, which met much the same traffic.
    """
    gap = (passages.gap + np.roll(passages.gap, 1)) / 2
    used = used & passages.whole & ~passages.at_terminus & np.isfinite(gap)
    # In a platoon, a bus is held up by the one ahead however few board it, and the first is full.
    least, most = _mean_gap(passages, inside) * np.array(_CLEAR)
    clear = (np.fmin(passages.gap, np.roll(passages.gap, 1)) > least) & (gap < most)
    if np.count_nonzero(clear & inside) < _MOSTLY * inside.sum():
        return None
    used &= clear
    luck, longer, more = [], [], []
    for patch in np.unique(passages.patch[used]):
        own = np.flatnonzero(used & (passages.patch == patch))
        own = own[np.argsort(passages.time[own])]
        seconds, typical = passages.seconds[own], np.median(passages.seconds[own])
        sound = np.abs(np.log(seconds.clip(1) / max(typical, 1))) < 1
        own = own[sound]
        near = np.diff(passages.time[own]) < 7200
        if near.sum() < 2 * _FEWEST_BUSES:
            continue
        people, time, ahead = (
            np.diff(column[own])[near] for column in (ons, passages.seconds, gap)
        )
        beyond = people - ahead * (people @ ahead) / max(ahead @ ahead, 1e-9)
        luck.append(beyond / max(time.var(), 1))
        longer.append(time)
        more.append(people)
    if sum(map(len, luck)) < _FEWEST_PAIRS:
        return None
    z, y, x = map(np.concatenate, (luck, longer, more))
    if not z @ x > 0:
        return None
    slope = z @ y / (z @ x)
    # Successive differences share a bus, which adds half to the variance.
    return BoardingTime(
        float(slope), float(np.sqrt(1.5 * np.sum((z * (y - slope * x)) ** 2)) / (z @ x))
    )
