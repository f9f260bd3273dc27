"""What a route is, and when and how often its buses ran."""

from avlflow.folders import UNNAMED
from avlflow.report.wording.units import capital, counted, day, duration, listed
from avlflow.verdicts.findings import Findings, PeriodFindings, RunningTime


def title(findings: Findings) -> str:
    """Such as "Route 7"."""
    return "Unnamed route" if findings.service == UNNAMED else f"Route {findings.service}"


def hours(period: PeriodFindings) -> str:
    """Such as "Mon-Fri 07:00-10:00"."""
    return period.label.hours.title().strip()


def when(period: PeriodFindings) -> str:
    """A period's name and hours."""
    label = period.label
    if label.period == f"{label.start}-{label.end}":  # a window is called by its hours
        return hours(period)
    return f"{label.period} ({hours(period)})"


def record(*services: Findings) -> str | None:
    """The days that have figures."""
    days = sorted(
        {seen.date for own in services for period in own.periods for seen in period.daily}
    )
    if len(days) < 2:
        return day(days[0]) if days else None
    return f"{len(days)} days from {day(days[0])} to {day(days[-1])}"


def length(findings: Findings) -> str:
    """Such as "11.5 km round trip"."""
    return f"{findings.km:.1f} km {'one way' if findings.one_way else 'round trip'}"


def fleet(findings: Findings) -> str | None:
    """Such as "4 to 6 buses"."""
    counts = sorted({period.buses for period in findings.periods if period.buses})
    if not counts:
        return None
    return f"{counts[0]} to " * (len(counts) > 1) + counted(counts[-1], "bus")


def shape(findings: Findings) -> str:
    """The route as it was found."""
    ends = listed([findings.names[patch - 1] for patch in findings.termini])
    explained = f"It explains {findings.explained:.0%} of the driving"
    rest = "; the rest is left out" * (findings.explained < 0.97)
    return f"{length(findings)}{f', with {ends}' * bool(ends)}. {explained}{rest}."


def buses(period: PeriodFindings) -> str:
    """The fleet and the headway."""
    if period.headway is None:
        return "Too few buses were seen to say how often they come."
    planned = period.terms.planned_headway
    every = f"every {duration(period.headway)} on average"
    every += f", against {duration(planned)} planned." if planned else "."
    return f"{period.buses} in service, one {every}" if period.buses else f"One {every}"


def running(way: RunningTime) -> str:
    """How long one direction takes, and how much that varies."""
    return (
        f"{capital(way.name)}: usually {duration(way.median)}, and {duration(way.fast)} to "
        f"{duration(way.slow)} on eight trips in ten."
    )


def trips(period: PeriodFindings) -> str | None:
    """What became of the scheduled trips."""
    if period.timetable is None:
        return None
    counts = period.timetable.trips
    extra = f" {counted(counts.extra, 'more run')} fitted no trip." * bool(counts.extra)
    return (
        f"Of {counted(counts.scheduled, 'scheduled trip')}: {counts.run:,} run, {counts.part:,} "
        f"seen in part, {counts.not_seen:,} not seen, and {counts.no_data:,} with no data.{extra}"
    )
