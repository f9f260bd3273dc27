"""On which dates a feed's services run, and when a service day starts."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

DAY = 86400.0


@dataclass(frozen=True)
class ServiceDates:
    """One feed's dates, written as YYYY-MM-DD."""

    timezone: str
    first: str
    last: str
    # Service, first and last date, and weekdays as "1111100".
    weekly: list[tuple[str, str, str, str]]
    added: dict[str, list[str]]  # services, by date
    removed: dict[str, list[str]]

    def covers(self, day: date) -> bool:
        """Whether the feed speaks for this date, if only to say that nothing runs."""
        return self.first <= day.isoformat() <= self.last

    def begins(self, services: set[str]) -> str:
        """The first date from which the feed has any of some services."""
        dates = [first for service, first, *_ in self.weekly if service in services]
        dates += [day for day, added in self.added.items() if services.intersection(added)]
        return max(self.first, min(dates, default=self.first))

    def services(self, day: date) -> set[str]:
        """The services that run on a date."""
        key = day.isoformat()
        usual = {
            service
            for service, first, last, weekdays in self.weekly
            if first <= key <= last and weekdays[day.weekday()] == "1"
        }
        return usual - set(self.removed.get(key, ())) | set(self.added.get(key, ()))

    def origin(self, day: date) -> float:
        """The UTC second from which a date's times count: not midnight, when the clocks change."""
        return datetime.combine(day, time(12), ZoneInfo(self.timezone)).timestamp() - DAY / 2

    def dates(self, start: float, end: float) -> list[date]:
        """The agency's dates from one UTC second to another."""
        zone = ZoneInfo(self.timezone)
        first, last = (datetime.fromtimestamp(moment, zone).date() for moment in (start, end))
        return [first + timedelta(days) for days in range((last - first).days + 1)]


def coverage(calendars: list[ServiceDates]) -> str:
    """The dates that some feeds cover, in words."""
    return " and ".join(sorted({f"{feed.first} to {feed.last}" for feed in calendars}))
