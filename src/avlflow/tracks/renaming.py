"""A bus that carries on under a new id, as in feeds that name the trip and not the vehicle."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from avlflow.arrays import Bools, Floats, Ints
from avlflow.tracks.incidents import Fault
from avlflow.tracks.motion import LOST, STANDING, lengths
from avlflow.tracks.reports import Namer, Reports
from avlflow.tracks.splitting import NAMELESS
from avlflow.tracks.windows import SERVICE_BREAK

LONGEST_TRIP = 3 * 3600.0  # seconds
LAYOVER, TERMINUS = 1800.0, 500.0  # seconds and metres between one trip's end and the next's start
FEWEST_PINGS = 3


@dataclass(frozen=True)
class Pieces:
    """The unbroken runs of each id's rows, in the order of the rows."""

    first: Ints
    last: Ints
    start: Floats
    end: Floats
    before: Floats  # when the id was last heard before the piece; -inf if never
    after: Floats  # when it was next heard
    fleeting: Bools  # whether the id may be a trip's: this is all that it did that day

    @classmethod
    def of(cls, reports: Reports, known: Collection[int]) -> "Pieces":
        """`known` are the ids that other work shows to be vehicles."""
        longest_pause = max(LOST, 3 * reports.polling)
        cuts = np.flatnonzero(~reports.same_bus | (reports.seconds > longest_pause))
        first, last = np.r_[0, cuts + 1], np.r_[cuts, len(reports) - 1]
        start, end = reports.time[first], reports.time[last]
        same = reports.same_bus[cuts]
        before = np.r_[-np.inf, np.where(same, end[:-1], -np.inf)]
        after = np.r_[np.where(same, start[1:], np.inf), np.inf]
        alone = np.minimum(start - before, after - end) > SERVICE_BREAK
        fleeting = alone & (end - start <= LONGEST_TRIP) & ~np.isin(reports.bus[first], list(known))
        fleeting |= reports.has(Fault.NO_ID)[first]
        return cls(first, last, start, end, before, after, fleeting)


def join_renamed(reports: Reports, known: Collection[int] = ()) -> Reports:
    """Give a bus its first id throughout. Where two ids overlap, the old one's rows go."""
    pieces = Pieces.of(reports, known)
    follows = _handovers(reports, pieces)
    if not follows:
        return reports
    bus = reports.bus.copy()
    namer = Namer(reports.names)
    for chain in _chains(pieces, follows):
        ids = [reports.names[number] for number in reports.bus[pieces.first[chain]]]
        name = next((name for name in ids if not name.startswith(NAMELESS)), ids[0])
        number = namer.number(name, pieces.start[chain[0]], pieces.end[chain[-1]])
        for piece, until in zip(chain, [*pieces.start[chain[1:]], np.inf], strict=True):
            rows = slice(pieces.first[piece], pieces.last[piece] + 1)
            bus[rows] = np.where(reports.time[rows] < until, number, -1)
    renamed = (bus != reports.bus) & ~reports.has(Fault.NO_ID)
    reports = replace(reports, names=tuple(namer.numbers), bus=bus)
    return reports.marked(Fault.NEW_ID, renamed)[bus >= 0].sorted()


def _handovers(reports: Reports, pieces: Pieces) -> dict[int, int]:
    """For each piece that takes over from one with another id, that one."""
    old, new = _neighbours(reports, pieces)
    sure, possible, misfit = _judge(reports, pieces, old, new)
    follows: dict[int, int] = {}
    taken, guessed = set(), set()
    order = np.lexsort((misfit, ~sure))
    for pair in order[(sure | possible)[order]]:
        if old[pair] not in taken and new[pair] not in follows:
            follows[int(new[pair])] = int(old[pair])
            taken.add(old[pair])
            guessed |= set() if sure[pair] else {new[pair]}
    # One bus relieving another is common; three ids in a row, for a trip each, are one bus.
    lone = {piece for piece in guessed if piece not in taken and follows[piece] not in follows}
    return {piece: before for piece, before in follows.items() if piece not in lone}


def _judge(reports: Reports, pieces: Pieces, old: Ints, new: Ints) -> tuple[Bools, Bools, Floats]:
    """Which pairs are surely one bus, which may be, and how badly each fits."""
    first = pieces.first[new]
    pause = pieces.start[new] - pieces.end[old]
    moment = np.minimum(pieces.start[new], pieces.end[old])
    last = reports.latest(reports.bus[pieces.last[old]], moment)
    seconds = pieces.start[new] - reports.time[last]
    metres = lengths(reports.xy[first] - reports.xy[last])
    came, went = reports.xy[last] - reports.xy[last - 1], reports.xy[first + 1] - reports.xy[first]
    moving = lengths(np.array([came, went])) > STANDING
    reach = 10 * (seconds + np.minimum(seconds, 60))  # fast for a minute, then at a town's pace
    seamless = (pause <= 2.2 * reports.polling) & (metres <= STANDING + reach * moving.any(axis=0))

    either = pieces.fleeting[old] | pieces.fleeting[new]
    both = pieces.fleeting[old] & pieces.fleeting[new]
    nameless = reports.has(Fault.NO_ID)[first] | reports.has(Fault.NO_ID)[last]
    drove_on = moving.all(axis=0) & (np.sum(came * went, axis=1) > 0) & (pause > 0) & (pause <= 60)
    # An id that is heard again soon has only paused.
    silent_after = pieces.after[old] - pieces.end[old]
    silent_before = pieces.start[new] - pieces.before[new]
    silence = np.minimum(silent_after, silent_before)
    sure = seamless & (nameless & (pause > 0) | drove_on & (either | (silence > SERVICE_BREAK)))
    after_layover = both & (pause > 0) & (metres <= TERMINUS)
    possible = seamless & np.where(pause > 0, either, both) | after_layover
    return sure, possible, metres + 5 * np.abs(pause)


def _neighbours(reports: Reports, pieces: Pieces) -> tuple[Ints, Ints]:
    """Pairs of pieces where one ends about when the other starts, neither id heard meanwhile."""
    low, high = (extreme.reduceat(reports.xy, pieces.first) for extreme in (np.minimum, np.maximum))
    pings = pieces.last - pieces.first + 1
    real = np.flatnonzero((pings >= FEWEST_PINGS) & (lengths(high - low) > 10 * STANDING))
    by_start = real[np.argsort(pieces.start[real])]
    first = np.searchsorted(pieces.start[by_start], pieces.end[real] - LOST)
    stop = np.searchsorted(pieces.start[by_start], pieces.end[real] + LAYOVER)
    old = np.repeat(real, stop - first)
    new = by_start[np.arange(len(old)) + np.repeat(stop - np.cumsum(stop - first), stop - first)]
    apart = (pieces.after[old] > pieces.end[new]) & (pieces.before[new] < pieces.start[old])
    apart &= (pieces.start[new] > pieces.start[old] + LOST) | (pieces.start[new] > pieces.end[old])
    apart &= pieces.end[new] > pieces.end[old]
    return old[apart], new[apart]


def _chains(pieces: Pieces, follows: dict[int, int]) -> list[list[int]]:
    """Each bus's pieces, in order of the buses' starts. An id keeps its bus through a silence."""
    handed_over = set(follows.values())
    chains: list[list[int]] = []
    open_at: dict[int, list[int]] = {}
    for piece in np.argsort(pieces.start, kind="stable").tolist():
        silence = pieces.start[piece] - pieces.before[piece]
        resumes = silence <= SERVICE_BREAK and piece - 1 not in handed_over
        chain = open_at.pop(follows.get(piece, piece - 1 if resumes else -1), [])
        if not chain:
            chains.append(chain)
        chain.append(piece)
        open_at[piece] = chain
    return chains
