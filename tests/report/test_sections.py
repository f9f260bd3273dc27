"""Sections that need only the findings, on made-up ones, in a browser."""

from dataclasses import replace
from datetime import date, timedelta
from types import SimpleNamespace

from made_up_findings import frequent, late, service

from avlflow.report.page import render
from avlflow.report.results import PageData
from avlflow.report.sections import answer, days, periods, timetable
from avlflow.report.settings import ReportSettings
from avlflow.verdicts.findings import Day, write_findings


def test_every_section_follows_the_menu_and_draws_what_it_shows(tmp_path, browse):
    dates = [date(2024, 3, 4) + timedelta(n) for n in range(8)]
    daily = tuple(Day(day, 2, 9, 1800, 950, 50, 0.6, day == dates[2]) for day in dates)
    first = replace(late(), daily=daily)
    second = replace(
        late(worthwhile=False), daily=daily, label=replace(first.label, period='<i>"pm"')
    )
    short = frequent("night", advice=None, unmodelled="Too few laps.")
    write_findings(tmp_path / "summary.json", service("7", first, second, short))
    results = PageData(SimpleNamespace(summary=tmp_path / "summary.json", citywide=[]), {})
    sections = [
        own(results)
        for own in (answer.opening, answer.answer, periods.periods, timetable.timetable, days.days)
    ]
    values = {"title": "7", "facts": [], "synthetic": True, "streets": ReportSettings(tiles="none")}
    menu = {own.label.period: own.label.period for own in results.findings.periods}
    values |= {"kicker": "", "links": {}, "periods": menu, "chosen": "midday"}
    (tmp_path / "report.html").write_text(
        render("report.html", sections=sections, **values), encoding="utf-8"
    )

    page = browse(tmp_path / "report.html", 375)
    page.get_by_text("Proposed running times", exact=True).click()
    assert page.locator("[data-name=running-times] td:visible").all_inner_texts()[3:6] == [
        "10.0",
        "13.0",
        "13.0",
    ]
    page.locator("#period").select_option(index=1)
    assert "Proposed" not in page.locator("#timetable").inner_text()
    page.wait_for_selector("#days .panel:not([hidden]) .chart[data-shown='The share on time']")
    assert "stands out" in page.locator("#days").inner_text()
    page.locator("#periods").get_by_role("link", name="Night").click()
    page.locator("#answer").get_by_text("No change could be tried. Too few laps.").wait_for()
    assert "nothing to show for this period" in page.locator("#timetable").inner_text()
