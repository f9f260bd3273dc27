"""A service's two pages: report.html for whoever runs it, and model.html for the modeller."""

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
    months,
    people,
    periods,
    timetable,
    trust,
    where,
    workings,
)
from avlflow.report.settings import ReportSettings
from avlflow.report.wording import route
from avlflow.report.wording.units import capital

Sections = Sequence[Callable[[PageData], Section]]

# In the order of the page. The menu of periods follows the first, and an empty one is left out.
REPORT: Sections = (
    answer.opening,
    answer.answer,
    where.where,
    people.people,
    hours.hours,
    days.days,
    months.over_time,
    months.months,
    timetable.timetable,
    periods.periods,
    trust.trust,
)
MODEL: Sections = (
    workings.opening,
    changes.changes,
    along.along,
    bunching.bunching,
    workings.fits,
    workings.map_steps,
)


def service_page(results: PageData, settings: ReportSettings) -> str:
    """The report, which stands alone."""
    links = {"../index.html": "All routes", "model.html": "The model behind the advice"}
    return _page(results, REPORT, "Bus service report", links, settings)


def model_page(results: PageData) -> str:
    """The workings."""
    links = {"../index.html": "All routes", "report.html": "The report"}
    return _page(results, MODEL, "For the modeller", links, ReportSettings(tiles="none"))


def _page(
    results: PageData,
    sections: Sections,
    kicker: str,
    links: dict[str, str],
    settings: ReportSettings,
) -> str:
    findings = results.findings
    menu = {period.label.period: capital(route.when(period)) for period in findings.periods}
    return render(
        "report.html",
        kicker=kicker,
        title=route.title(findings),
        facts=filter(None, (route.record(findings), route.length(findings), route.fleet(findings))),
        links=links,
        periods=menu if len(menu) > 1 else {},
        chosen=findings.headline.label.period,
        synthetic=findings.synthetic,
        sections=[section(results) for section in sections],
        streets=settings,
    )
