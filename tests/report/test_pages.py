"""A run's pages, in a browser. Opening one also checks its width, its console and its requests."""

import re

import pyarrow.parquet as pq
import pytest
from towns import ODD_NAME

pytestmark = pytest.mark.xdist_group("run")

# Where on the screen a chart has drawn the first mark that has a tip.
FIRST_MARK = """(chart) => {
  const { model, frame, el } = chart.view;
  const marks = model.renderers.find((renderer) => renderer.data_source.data.tip).data_source.data;
  const [x, y] = [marks.xs, marks.ys].map((lines) => (lines.at(-1)[0] + lines.at(-1)[1]) / 2);
  const { left, top } = el.getBoundingClientRect();
  return [left + frame.x_scale.compute(x), top + frame.y_scale.compute(y)];
}"""


def tip(page, chart):
    page.locator(chart).scroll_into_view_if_needed()
    page.mouse.move(*page.locator(chart).evaluate(FIRST_MARK), steps=3)
    return page.locator(".tip:visible").first.inner_text()


def column(page, table, number):
    return page.locator(
        f"[data-name={table}] tbody tr:visible td:nth-child({number})"
    ).all_inner_texts()


@pytest.mark.parametrize(("name", "count", "pictures"), [("report", 1, 0), ("model", 3, 6)])
def test_on_a_phone_every_chart_is_drawn_and_printed(town, browse, name, count, pictures):
    page = browse(town.service / f"{name}.html", 375)
    assert page.locator("h1").inner_text() == page.title() == f"Route {ODD_NAME}"
    charts = page.locator(".chart:visible").all()
    assert len(charts) == count
    assert all(200 < chart.locator("svg").first.bounding_box()["width"] <= 375 for chart in charts)
    assert (
        page.evaluate("[...document.images].filter((own) => own.naturalWidth).length") == pictures
    )
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    assert page.locator(".printed svg:visible").count() == len(charts)
    assert page.locator("button.download:visible, nav:visible").count() == 0


def test_on_a_phone_the_first_screen_says_what_to_do_and_no_name_covers_the_scale(town, browse):
    page = browse(town.service / "report.html", 375)
    order = page.locator("dd b").nth(1).bounding_box()
    assert order["y"] + order["height"] < 740
    page.locator("#where .chart").scroll_into_view_if_needed()
    boxes = [
        own.bounding_box() | {"text": own.text_content()}
        for own in page.locator("#where .live svg text").all()
    ]
    scale = next(box for box in boxes if re.fullmatch(r"\d+ k?m", box["text"]))
    apart = (
        abs(box["y"] - scale["y"]) > 12
        or box["x"] > scale["x"] + scale["width"]
        or box["x"] + box["width"] < scale["x"]
        for box in boxes
        if box["text"] != scale["text"]  # each text is drawn twice, once as its outline
    )
    assert all(apart)


def test_the_first_screen_answers_and_the_map_and_tables_respond(town, browse):
    page = browse(town.service / "report.html")
    assert (
        page.locator("h2").first.inner_text() == "The route met its headway standard, over 2 days."
    )
    assert page.locator("dt").all_inner_texts() == [
        "Where it was worst",
        "What to do",
        "Why",
        "Buses",
    ]
    answers = page.locator(".points").bounding_box()
    assert answers["y"] + answers["height"] < 800
    assert not any(
        term in page.locator("#answer").inner_text()
        for term in ("patch", "EVWT", "Erlang", "trust")
    )

    asked = [("source", "=", "observed"), ("query", "=", "ewt")]
    observed = pq.read_table(town.service / "checks.parquet", filters=asked)["estimate"].to_pylist()
    names = pq.read_table(town.service / "patches.parquet")["name"].to_pylist()
    told = [
        f"{name}\nExcess wait: {wait:.0f} s" for name, wait in zip(names, observed, strict=True)
    ]
    assert tip(page, "#where .chart") in told
    page.locator("#where select").select_option("Speed")
    page.wait_for_selector("#where .chart[data-shown=Speed]")
    assert "km/h" in page.locator("#where .legend:visible").inner_text()

    page = browse(town.service / "model.html")
    for descending in (False, True):
        page.get_by_role("button", name="Speed").click()
        *speeds, first_terminus, second_terminus = column(page, "patches", 4)
        assert speeds == sorted(speeds, key=float, reverse=descending)
        assert first_terminus == second_terminus == "\N{EN DASH}"


def test_the_report_is_small_and_names_no_folder(town):
    text = (town.service / "report.html").read_text(encoding="utf-8")
    assert len(text.encode()) < 2.5e6
    assert town.folder.name not in text


def test_the_index_lists_every_route_and_leads_to_its_report(town, browse):
    page = browse(town.folder / "out/index.html", 375)
    assert "Too few laps" in page.locator("#notes").inner_text()
    assert column(page, "league", 1) == [ODD_NAME, "parked"]
    assert tip(page, "#network .chart").splitlines()[0] == ODD_NAME
    page.locator("#league .name a").click()
    assert page.locator("h1").inner_text() == f"Route {ODD_NAME}"
