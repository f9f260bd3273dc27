"""The pages, in a browser. Opening one also checks its width, its console and its requests."""

import re

import pyarrow.parquet as pq
import pytest
from towns import ODD_NAME

pytestmark = pytest.mark.xdist_group("run")

# Where on the screen a chart has drawn the first mark that has a tip.
FIRST_MARK = """(chart) => {
  const { model, frame, el } = chart.view;
  const marks = model.renderers.find((renderer) => renderer.data_source.data.tip).data_source.data;
  const [x, y] = [marks.xs ?? [marks.x], marks.ys ?? [marks.y]].map(([line]) => line[line.length >> 1]);
  const { left, top } = el.getBoundingClientRect();
  return [left + frame.x_scale.compute(x), top + frame.y_scale.compute(y)];
}"""


def tip(page, chart):
    page.locator(chart).scroll_into_view_if_needed()
    page.mouse.move(*page.locator(chart).evaluate(FIRST_MARK), steps=3)
    return page.locator(".tip:visible").first.inner_text()


def column(page, table, number):
    return page.locator(f"{table} tbody td:nth-child({number})")


@pytest.mark.parametrize("width", [375, 1100])
def test_the_report_starts_with_the_answer_and_draws_every_chart(town, browse, width):
    page = browse(town.service / "report.html", width)
    assert page.locator("h2").first.inner_text() == "The service meets the headway requirements."
    assert page.locator("h1").inner_text() == f"Route {ODD_NAME}"
    assert page.title().startswith(ODD_NAME)
    charts = page.locator(".chart").all()
    assert [chart.get_attribute("id") for chart in charts] == ["map", "real", "simulated", "ewt", "evwt", "bph"]
    assert all(200 < chart.locator("svg").first.bounding_box()["width"] <= width for chart in charts)
    assert page.evaluate("[...document.images].filter((image) => image.naturalWidth).length") == 6


def test_the_report_is_small_and_names_no_folder(town):
    text = (town.service / "report.html").read_text(encoding="utf-8")
    assert len(text.encode()) < 5e6
    assert town.folder.name not in text


def test_hovering_gives_the_figures_of_the_files(town, browse):
    page = browse(town.service / "report.html")
    asked = [("source", "=", "observed"), ("query", "=", "ewt"), ("patch", "=", 1)]
    (observed,) = pq.read_table(town.service / "checks.parquet", filters=asked)["estimate"].to_pylist()
    assert re.match(rf"Patch 1, a terminus.*Excess wait: {observed:.0f} s", tip(page, "#map"), re.DOTALL)
    page.locator("#map select").select_option("Speed")
    page.wait_for_selector("#map[data-shown=Speed]")
    assert "km/h" in page.locator("#map .legend:visible").inner_text()


def test_a_table_sorts_both_ways_with_blanks_last(town, browse):
    page = browse(town.service / "report.html")
    for descending in (False, True):
        page.locator("#patches").get_by_role("button", name="Speed").click()
        *speeds, first_terminus, second_terminus = column(page, "#patches", 3).all_inner_texts()
        assert speeds == sorted(speeds, key=float, reverse=descending)
        assert first_terminus == second_terminus == "–"


def test_charts_are_printed(town, browse):
    page = browse(town.service / "report.html")
    assert page.pdf().startswith(b"%PDF")
    page.emulate_media(media="print")
    assert page.locator(".printed svg:visible").count() == 6


@pytest.mark.parametrize("width", [375, 1100])
def test_the_index_lists_every_route_and_leads_to_its_report(town, browse, width):
    page = browse(town.folder / "out/index.html", width)
    assert "Too few laps" in page.locator("#league").inner_text()
    assert tip(page, "#map").splitlines()[0] == ODD_NAME
    for expected in ([ODD_NAME, "parked"], ["parked", ODD_NAME]):
        page.get_by_role("button", name="Route").click()
        assert column(page, "#league", 1).all_inner_texts() == expected
    page.locator("#league a").click()
    assert page.locator("h1").inner_text() == f"Route {ODD_NAME}"
