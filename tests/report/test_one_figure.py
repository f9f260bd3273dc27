"""A figure is the same in the terminal, on every page and in every table, whichever period is chosen."""

import csv
import io
import re
import zipfile
from types import SimpleNamespace

import pyarrow.parquet as pq
import pytest
from commands import avlflow
from pypdf import PdfReader

from avlflow.files import read_json
from avlflow.synthetic.generate import generate
from avlflow.synthetic.gtfs import write_gtfs
from avlflow.synthetic.people import write_counts
from avlflow.synthetic.settings import SyntheticSettings

pytestmark = pytest.mark.xdist_group("pages")

ROUTE, STOP = "=1+1<b>", '=HYPERLINK("x") <img src=x onerror=alert(1)>'
EARLY, LATE = "<i>early</i> & '$x$'", "@late"
CONDITION, VALUE = "=cmd<script>", "+wet</td>"
PER_PERIOD = "#answer, #where, #people, #days, #months, #timetable"


def with_stop_names(feed):
    with zipfile.ZipFile(feed) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    rows, text = list(csv.DictReader(io.StringIO(files["stops.txt"].decode()))), io.StringIO()
    writer = csv.DictWriter(text, rows[0])
    writer.writeheader()
    writer.writerows(row | {"stop_name": f"{STOP} {row['stop_name']}"} for row in rows)
    with zipfile.ZipFile(feed, "w") as archive:
        for name, content in (files | {"stops.txt": text.getvalue()}).items():
            archive.writestr(name, content)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Synthetic: three weeks against a timetable, in which every name is awkward."""
    folder = tmp_path_factory.mktemp("study")
    recipe = {"route": ROUTE, "days": 16, "first_day": "2024-03-25", "hours": "08:00-12:00"}
    town = SyntheticSettings.parse(
        recipe | {"polling": 60, "gtfs": True, "timetable": False, "counters": 0.5}
    )
    generate(town, folder / "pings.csv")
    write_gtfs(town, folder / "gtfs.zip")
    write_counts(town, folder / "counts.csv")
    with_stop_names(folder / "gtfs.zip")
    days = [f"2024-03-{day}" for day in range(25, 32)] + [f"2024-04-0{day}" for day in range(1, 9)]
    rows = [f"{day};{VALUE if n % 3 else 'dry'}" for n, day in enumerate(days)]
    (folder / "weather.csv").write_text("\n".join([f"date;{CONDITION}", *rows]))
    options = ("--gtfs", "gtfs.zip", "--conditions", "weather.csv", "--changed-on", "2024-04-02")
    options += ("--counts", "counts.csv")
    periods = f"{EARLY}=09:00-10:30,{LATE}=10:30-12:00"
    printed = avlflow("run", "pings.csv", *options, "--periods", periods, cwd=folder).stdout
    (row,) = pq.read_table(folder / "out/services.parquet").to_pylist()
    service = folder / "out" / row["folder"]

    def table(name, period):
        return pq.read_table(
            service / f"{name}.parquet", filters=[("period", "=", period)]
        ).to_pylist()

    return SimpleNamespace(
        out=folder / "out", service=service, row=row, table=table, printed=" ".join(printed.split())
    )


def shown(page, name):
    """The rows of the table that the chosen period shows, folded away or not."""
    table = page.locator(f"table[data-name={name}]:not([hidden] *)")
    read = "(table) => [...table.rows].filter((row) => !row.hidden)"
    read += ".map((row) => [...row.cells].map((cell) => cell.textContent))"
    headings, *rows = table.evaluate(read)
    return [dict(zip(headings, row, strict=True)) for row in rows]


def agree(rows, stored, columns):
    assert len(rows) == len(stored) > 0
    for row, own in zip(rows, stored, strict=True):
        for heading, column in columns.items():
            text = row[heading].replace("\N{MINUS SIGN}", "-").replace(",", "")
            value = own[column] / (60 if "(min)" in heading else 1)
            assert text == f"{value:z.{len(text.partition('.')[2])}f}", (heading, row)


@pytest.mark.parametrize("period", [EARLY, LATE])
def test_the_whole_page_follows_the_period_and_agrees_with_the_tables(study, browse, period):
    page = browse(study.service / "report.html")
    page.locator("#period").select_option(period)
    (own,), answer = study.table("periods", period), page.locator("#answer").inner_text()
    assert f"Excess wait: {own['worst_ewt']:.0f} s at {own['place']}" in answer
    assert f"the excess wait averages {own['excess_wait']:.0f} s" in answer
    assert f"on {own['days_missed']} of {own['days_judged']} days" in answer
    assert f"{own['buses']} in service, one every {round(own['headway'] / 60, 1):g} min" in answer
    people, lost = re.search(
        r"About ([\d,]+) people.* that is ([\d.]+) passenger-h", answer
    ).groups()
    assert float(people.replace(",", "")) == float(f"{own['passengers']:.2g}")
    assert float(lost) == pytest.approx(abs(own["hours_lost"]), rel=0.05, abs=0.05)
    assert shown(page, "requirements")[0]["Was"] == f"{own['worst_ewt']:.0f} s"
    assert max(float(row["Excess (s)"]) for row in shown(page, "waits")) >= round(own["worst_ewt"])

    common = {"Buses": "buses", "Mean wait (s)": "wait", "Mean excess wait (s)": "excess_wait"}
    parts = {"From fewer buses (s)": "fewer_buses", "From uneven buses (s)": "uneven_buses"}
    days = study.table("days", period)
    agree(
        shown(page, "days"),
        days,
        common | parts | {"Gap (min)": "headway", "Worst excess wait (s)": "worst_ewt"},
    )
    assert [row["Result"].lower() for row in shown(page, "days")] == [
        day["measured"] for day in days
    ]
    assert sum(day["measured"] == "missed" for day in days) == own["days_missed"]
    agree(
        shown(page, "months"),
        study.table("months", period),
        common | {"Days": "days", "Days missed": "days_missed"},
    )
    agree(
        shown(page, "conditions"),
        study.table("conditions", period),
        {"Days": "days", "Mean wait (s)": "wait"},
    )
    assert (
        f"went from {own['change_before']:.0f} s to {own['change_after']:.0f} s"
        in page.locator("#months").inner_text()
    )
    (row,) = (row for row in shown(page, "periods") if row["Period"] == period)
    agree([row], [own], {"Buses": "buses", "Gap (min)": "headway", "Mean wait (s)": "wait"})
    page.wait_for_selector("#where .panel:not([hidden]) .chart[data-shown]")
    assert page.locator("h2:visible:not(.verdict *):not(:has(.scope))").all_inner_texts() == [
        "How far to trust this"
    ]
    assert (
        page.locator(PER_PERIOD).evaluate_all(
            "(all) => all.map((own) => own.querySelectorAll('.panel:not([hidden])').length)"
        )
        == [1] * 6
    )

    page.get_by_role("link", name="The model behind the advice").click()
    page.wait_for_url("**/model.html*")
    assert page.locator("#period").input_value() == period
    checks = pq.read_table(study.service / own["folder"] / "checks.parquet").to_pylist()
    observed = [row for row in checks if (row["source"], row["query"]) == ("observed", "ewt")]
    agree(shown(page, "patches"), observed, {"Excess wait (s)": "estimate"})


def test_the_terminal_the_league_and_the_report_give_one_figure(study, browse):
    row, summary = study.row, read_json(study.service / "summary.json")
    figure = f"{row['worst_ewt']:.0f} s"
    assert (
        summary["worst"]["estimate"]
        == summary["requirements"]["ewt"]["worst"]["estimate"]
        == row["worst_ewt"]
    )
    assert len(re.findall(f"Excess wait: {figure}", study.printed)) == 2
    page = browse(study.out / "index.html")
    (league,) = shown(page, "league")
    assert league["At its worst"] == f"Excess wait {figure}, worst at {row['place']}"
    lost = float(league["Passenger-hours lost a day"].replace("\N{MINUS SIGN}", "-"))
    assert lost == pytest.approx(row["hours_lost"], rel=0.05, abs=0.05)

    page.locator("#league select.views").select_option(label="Every period")
    other = page.locator("#league td.name:visible a").last
    hours = shown(page, "league")[-1]["When"]
    other.click()
    page.wait_for_url("**/report.html*")
    assert page.locator("#period option:checked").inner_text().endswith(f"({hours})")
    page.locator("#period").select_option(row["period"])
    assert f"Excess wait: {figure}" in page.locator("#answer").inner_text()
    (spread,) = set(re.findall(r"Excess wait: \d+ s \((.*?)\)", study.printed))
    assert shown(page, "requirements")[0]["On other days"].endswith(f": {spread}")
    assert spread in page.locator("#trust").inner_text()
    page.get_by_role("link", name="All routes").click()
    assert page.url.endswith("index.html")


def test_names_stay_text_on_every_page_and_in_every_download(study, browse):
    for path in (
        study.out / "index.html",
        study.service / "model.html",
        study.service / "report.html",
    ):
        page = browse(path)
        assert page.locator("main img[src=x], main script:not([type]), dl i, h1 b").count() == 0
        assert STOP in page.locator("main").text_content()
    assert f"{CONDITION}" in page.locator("#time").inner_text()
    assert "lacks 1 recorded day: 9 April 2024" in page.locator("#time").inner_text()
    page.evaluate("document.querySelectorAll('details').forEach((own) => (own.open = true))")
    cells = []
    for button in page.locator("button.download:visible").all():
        page.wait_for_timeout(120)  # a browser stops more than ten downloads a second
        with page.expect_download() as waiting:
            button.click()
        with waiting.value.path().open(encoding="utf-8-sig", newline="") as file:
            cells += [cell for row in csv.reader(file) for cell in row]
    assert {f"'{CONDITION}", f"'{VALUE}", f"'{LATE}"} <= set(cells)
    assert any(cell.startswith(f"'{STOP}") for cell in cells)
    assert not [cell for cell in cells if re.match(r"[=+@]|-(?![\d.]+$)|\d+\.\d{3}$", cell)]


def test_the_report_prints_on_four_pages_and_a_long_table_keeps_its_headings(
    study, browse, tmp_path
):
    page = browse(study.service / "report.html")
    assert (study.service / "report.html").stat().st_size < 3e6
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert len(PdfReader(io.BytesIO(page.pdf(format="A4"))).pages) <= 4
    page.evaluate(
        "document.querySelectorAll('#timetable details').forEach((own) => (own.open = true))"
    )
    page.evaluate(
        "for (let b of document.querySelectorAll('[data-name=waits] tbody')) b.innerHTML = b.innerHTML.repeat(4)"
    )
    texts = [own.extract_text() for own in PdfReader(io.BytesIO(page.pdf(format="A4"))).pages]
    assert sum("Gaps seen" in " ".join(text.split()) for text in texts) >= 3
