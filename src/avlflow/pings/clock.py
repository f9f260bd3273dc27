"""Between local clocks and UTC, daylight saving included."""

from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa

from avlflow.arrays import Floats, Ints
from avlflow.pings.times import Times

QUARTER = 900.0  # clocks change on a quarter of an hour


def to_utc(times: Times, timezone: str | None) -> tuple[Floats, Ints]:
    """UTC seconds, and the minutes to add for a repeated hour's later reading.

    A time in the hour that clocks skip is NaN.
    """
    utc = times.utc
    fold = np.zeros(len(times.clock), np.uint8)
    local = times.readable & np.isnan(times.offset)
    if timezone and local.any():
        encoded = pa.array(np.floor(times.clock[local] / QUARTER)).dictionary_encode()
        starts = [quarter * QUARTER for quarter in encoded.dictionary.to_pylist()]
        which = np.asarray(encoded.indices)
        first = np.array([_lead(start, timezone, later=0) for start in starts])[which]
        second = np.array([_lead(start, timezone, later=1) for start in starts])[which]
        utc[local] -= np.where(first < second, np.nan, first)
        fold[local] = np.clip((first - second) / 60, 0, 255)
    return utc, fold


def _lead(clock: float, timezone: str, later: int) -> float:
    """A zone's lead on UTC when its clocks show `clock`."""
    moment = datetime.fromtimestamp(clock, UTC).replace(tzinfo=ZoneInfo(timezone), fold=later)
    return clock - moment.timestamp()


@dataclass
class OffsetLog:
    """The UTC offsets that times carry, which can stand in for a time zone."""

    by_quarter: dict[float, float] = field(default_factory=dict)

    def add(self, utc: Floats, offset: Floats) -> None:
        quarters, first = np.unique(np.floor(utc / QUARTER) * QUARTER, return_index=True)
        self.by_quarter.update(zip(quarters.tolist(), offset[first].tolist(), strict=True))

    def changes(self) -> list[list[float]]:
        """Each time from which a new offset holds, with that offset."""
        if not any(self.by_quarter.values()):  # times all in UTC say nothing of local clocks
            return []
        changes: list[list[float]] = []
        for since, offset in sorted(self.by_quarter.items()):
            if not changes or offset != changes[-1][1]:
                changes.append([since, offset])
        return changes


def zone_at(lon: float, lat: float, changes: list[list[float]]) -> str | None:
    """The time zone of a place, unless the offsets in the data are not that zone's."""
    import tzfpy

    name = tzfpy.get_tz(lon, lat)
    if not name or name.startswith("Etc/"):  # at sea
        return None
    try:
        zone = ZoneInfo(name)
    except KeyError:  # newer than this machine's list of zones
        return None
    leads = [datetime.fromtimestamp(since, zone).utcoffset() for since, _ in changes]
    agrees = leads == [timedelta(seconds=lead) for _, lead in changes]
    return name if agrees else None


@dataclass(frozen=True)
class Clock:
    """The service's local time: by its zone, else by the data's own offsets, else UTC."""

    timezone: str | None
    changes: list[list[float]]
    located: str | None = None  # the zone in which the pings lie, if nothing in the data denies it

    @property
    def known(self) -> bool:
        return bool(self.timezone or self.changes)

    @property
    def zone(self) -> str | None:
        """A zone in which to show times."""
        if self.located:
            return self.located
        if self.timezone is None and len(self.changes) == 1 and self.changes[0][1] % 3600 == 0:
            return f"Etc/GMT{-int(self.changes[0][1] // 3600):+d}"  # these zones count westwards
        return self.timezone

    def local(self, utc: float) -> datetime:
        if self.timezone:
            return datetime.fromtimestamp(utc, ZoneInfo(self.timezone)).replace(tzinfo=None)
        lead = self.changes[0][1] if self.changes else 0
        for since, offset in self.changes[1:]:
            if since <= utc:
                lead = offset
        return datetime.fromtimestamp(utc + lead, UTC).replace(tzinfo=None)

    def utc(self, local: datetime) -> float:
        """When the clocks first show `local`."""
        if self.timezone:
            return local.replace(tzinfo=ZoneInfo(self.timezone)).timestamp()
        clock = local.replace(tzinfo=UTC).timestamp()
        lead = self.changes[0][1] if self.changes else 0.0
        for since, offset in self.changes[1:]:
            if clock - max(lead, offset) >= since:
                lead = offset
        return clock - lead
