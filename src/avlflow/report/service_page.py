"""A service's report.html."""

from collections.abc import Callable, Sequence

from avlflow.report.blocks import Section
from avlflow.report.page import render
from avlflow.report.results import PageData
from avlflow.report.sections import (
    along,
    answer,
    bunching,
    changes,
    days,
    hours,
    periods,
    timetable,
    where,
    workings,
)
from avlflow.report.settings import ReportSettings
from avlflow.report.wording import route

# In the order of the page. One that has no blocks is left out.
SECTIONS: Sequence[Callable[[PageData], Section]] = (
    answer.answer,
    where.where,
    periods.periods,
    timetable.timetable,
    hours.hours,
    hours.running_times,
    days.days,
    changes.changes,
    bunching.bunching,
    along.along,
    workings.fits,
    workings.map_steps,
    workings.left_out,
    workings.provenance,
)


def service_page(results: PageData, settings: ReportSettings) -> str:
    """The whole page, which stands alone."""
    findings = results.findings
    return render(
        "report.html",
        title=route.title(findings),
        facts=filter(None, (route.record(findings), route.length(findings), route.fleet(findings))),
        synthetic=findings.synthetic,
        sections=[section(results) for section in SECTIONS],
        streets=settings,
    )
