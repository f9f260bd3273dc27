"""Figures, dates and lists as people write them."""

from collections.abc import Sequence
from datetime import date
from itertools import pairwise


def wait(seconds: float | None) -> str:
    """Always in seconds, as its limit is."""
    return "an unknown time" if seconds is None else f"{seconds:z,.0f} s"


def between(low: float, high: float) -> str:
    """A range, to the two figures that its width deserves."""
    step = 10 if high - low >= 200 else 1
    ends = (f"{step * round(end / step):,}".replace("-", "\N{MINUS SIGN}") for end in (low, high))
    return " to ".join(ends)


def duration(seconds: float) -> str:
    """In the unit that suits it."""
    if abs(seconds) < 120 and seconds != 60:
        return f"{seconds:z.0f} s"
    minutes = round(seconds / 60, 1 if abs(seconds) < 1200 else 0)
    return f"{minutes:g} min"


def percent(share: float) -> str:
    """With a decimal near the ends, where limits lie."""
    near_an_end = min(share, 1 - share) < 0.1
    return f"{round(100 * share, 1 if near_an_end else 0):zg}%"


def measured(measure: str, value: float) -> str:
    """Excess wait is in seconds, and the other measures are shares."""
    return wait(value) if measure == "ewt" else percent(value)


def day(when: date) -> str:
    """Such as "4 March 2024"."""
    return f"{when.day} {when:%B %Y}"


def weekday(when: date) -> str:
    """Such as "Monday 4 March"."""
    return f"{when:%A} {when.day} {when:%B}"


def month(name: str) -> str:
    """From `2018-11` to "November 2018"."""
    return f"{date.fromisoformat(f'{name}-01'):%B %Y}"


def dates(days: Sequence[date], most: int = 6) -> str:
    """With runs of days joined, and after `most` runs only a count."""
    firsts = [n for n, own in enumerate(days) if not n or (own - days[n - 1]).days > 1]
    runs = [days[start:stop] for start, stop in pairwise([*firsts, len(days)])]
    told = [day(run[0]) + f" to {day(run[-1])}" * (len(run) > 1) for run in runs[:most]]
    rest = sum(map(len, runs[most:]))
    return listed(told + [f"{rest} more"] * bool(rest))


def counted(count: int, thing: str) -> str:
    """Such as "1 bus" or "2 buses"."""
    ending = "es" if thing.endswith(("s", "ch")) else "s"
    return f"{count:,} {thing}{ending * (count != 1)}"


def listed(items: Sequence[str]) -> str:
    """Such as "a, b and c"; with semicolons where the items hold commas."""
    if len(items) < 2:
        return "".join(items)
    if any("," in item for item in items):
        return "; ".join(items[:-1]) + f"; and {items[-1]}"
    return ", ".join(items[:-1]) + f" and {items[-1]}"


def capital(text: str) -> str:
    """The rest is left alone, since it may hold names."""
    return text[:1].upper() + text[1:]


def joined(*sentences: str | None) -> str:
    """Those that there are."""
    return " ".join(filter(None, sentences))
