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


def test_period_menus_move_together_and_draw_what_they_show(tmp_path, browse):
    dates = [date(2024, 3, 4) + timedelta(n) for n in range(8)]
    daily = tuple(Day(day, 2, 9, 1800, 950, 50, 0.6, day == dates[2]) for day in dates)
    first = replace(late(), daily=daily)
    second = replace(
        late(worthwhile=False), daily=daily, label=replace(first.label, period='<i>"pm"')
    )
    short = frequent("night", advice=None, unmodelled="Too few laps.")
    write_findings(tmp_path / "summary.json", service("7", first, second, short))
    results = PageData(SimpleNamespace(summary=tmp_path / "summary.json"), {}, {}, {})
    sections = [
        own(results) for own in (answer.answer, periods.periods, timetable.timetable, days.days)
    ]
    values = {"title": "7", "facts": [], "synthetic": True, "streets": ReportSettings(tiles="none")}
    (tmp_path / "report.html").write_text(
        render("report.html", sections=sections, **values), encoding="utf-8"
    )

    page = browse(tmp_path / "report.html", 375)
    assert "No change could be tried. Too few laps." in page.locator("#periods").inner_text()
    assert page.locator("[data-name=running-times] td:visible").all_inner_texts()[3:6] == [
        "10.0",
        "13.0",
        "+3.0",
    ]
    page.locator("#timetable select").select_option(index=1)
    assert "Proposed" not in page.locator("#timetable").inner_text()
    assert page.locator("#days select").input_value().startswith('<i>"pm"')
    page.wait_for_selector("#days .panel:not([hidden]) .chart[data-shown='The share on time']")
    assert "stands out" in page.locator("#days").inner_text()
