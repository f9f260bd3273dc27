"""`avlflow paper`, from the stand-ins to the page."""

import csv
import re
import shutil
import subprocess
import sys

import pytest
from commands import avlflow
from PIL import Image
from published import cells

from avlflow.files import read_json
from avlflow.home import HOME
from avlflow.paper.formats import as_latex
from avlflow.paper.layout import Grid, GridCell

pytestmark = pytest.mark.xdist_group("paper")


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    out = tmp_path_factory.mktemp("the paper")
    run = avlflow("paper", "--out", out)
    assert re.search(r"Table 4 +30 reproduced", run.stdout)
    return out / "paper"


def rows(paper, *tables):
    with (paper / "reproduction.csv").open() as file:
        return [row for row in csv.DictReader(file) if row["table"] in tables]


def test_tables_4_and_7_agree_in_every_cell(paper):
    printed = [cell for table in ("4", "7a", "7b") for cell in cells(table)]
    assert len(printed) == 102
    for row, cell in zip(rows(paper, "4", "7a", "7b"), printed, strict=True):
        margin = max(
            2 * float(cell["half_width"] or 0), 0.2 if cell["quantity"] == "ewt" else 0.005
        )
        assert float(row["regenerated"]) == pytest.approx(float(cell["value"] or 0), abs=margin), (
            cell
        )
        assert (row["published"], row["status"], row["basis"]) == (
            cell["value"],
            "reproduced",
            "published parameters",
        )


def test_table_8_has_its_speed_rows_and_comes_close_with_holding(paper):
    assert len(rows(paper, "8")) == 112
    for row, cell in zip(rows(paper, "8"), cells("8"), strict=True):
        ewt = row["quantity"] == "ewt"
        if row["row"] == "observed":
            assert row["status"] == "stand-in"
            continue
        if "holding" in row["row"]:
            margin = {"abs": 5} if ewt else {"rel": 0.01}
        elif row["row"] == "none":
            margin = {"abs": 12} if ewt else {"rel": 0.03}
        else:
            margin = {"abs": max(2 * float(cell["half_width"]), 0.2)}
            assert row["status"] == "reproduced"
        assert float(row["regenerated"]) == pytest.approx(float(cell["value"]), **margin), row
    assert "\n| none | " in (paper / "reproduction.md").read_text()


def test_the_harm_of_slowing_goes_once_the_difference_is_wrapped(paper):
    (table,) = [own for own in read_json(paper / "reproduction.json")["simulated"] if own["advice"]]
    last = {cell["theta"]: cell for cell in table["advice"]["speed"] if cell["patch"] == 10}
    wrapped = [last[theta]["wrapped"] for theta in ("0.01", "0.05", "0.15")]
    assert wrapped == pytest.approx([31, 28, 37], abs=1.5)
    assert last["0.15"]["text"] < 31


def test_a_table_needs_only_its_own_steps(tmp_path):
    command = [sys.executable, "-m", "snakemake", "-n", "results/paper/tables/table-4.csv"]
    command += ["-s", HOME / "Snakefile"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    planned = re.findall(r"^(?:local)?rule (\w+):", run.stdout + run.stderr, re.MULTILINE)
    assert planned == ["paper_simulate", "paper_tables"]


def test_derived_cells_are_reproduced(paper):
    derived = [
        row for row in rows(paper, "2", "3", "5", "6") if row["status"] not in ("input", "stand-in")
    ]
    assert [row["status"] for row in derived] == ["reproduced"] * 5 * 22


def test_the_image_method_recovers_both_stand_ins(paper):
    for study, km in zip(
        read_json(paper / "reproduction.json")["studies"], (24.7, 40.3), strict=True
    ):
        assert (study["method"], study["termini"]) == ("image", 2)
        assert study["km"] == pytest.approx(km, rel=0.02)
        assert study["cycle"] == pytest.approx(study["truth"]["cycle"], rel=0.02)
        assert max(study["truth"]["termini_missed_by"]) < 100


def test_every_table_and_figure_is_made_and_on_the_page(paper):
    page = (paper / "reproduction.md").read_text()
    for number in ("1", "2", "3", "4", "5", "6", "7a", "7b", "8"):
        assert {path.suffix for path in paper.glob(f"tables/table-{number}.*")} == {
            ".csv",
            ".md",
            ".tex",
        }
        assert (paper / f"tables/table-{number}.md").read_text() in page
    pictures = re.findall(r"!\[.*\]\((.*)\)", page)
    assert len(pictures) == 8
    for picture in pictures:
        with Image.open(paper / picture) as image:
            assert image.convert("L").getextrema()[0] < 50


def test_the_latex_tables_compile_and_fit_the_page(paper, tmp_path):
    if not (
        shutil.which("pdflatex")
        and subprocess.run(["kpsewhich", "adjustbox.sty"], capture_output=True).stdout
    ):
        pytest.skip(
            "the tables are compiled with pdflatex and adjustbox, as in Debian's texlive-latex-extra"
        )
    awkward = Grid(
        "Table 9",
        "50% & <more>_#1 {$~^\\}",
        [[GridCell("[θ] *")]],
        [[GridCell("-1.5", "0.2", number=True)]],
    )
    tables = [path.read_text() for path in sorted(paper.glob("tables/*.tex"))] + [as_latex(awkward)]
    head = r"\documentclass{article}\usepackage{adjustbox,xcolor}\begin{document}"
    (tmp_path / "all.tex").write_text("\n\\clearpage\n".join([head, *tables, r"\end{document}"]))
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "all.tex"], cwd=tmp_path, capture_output=True, input=b""
    )
    log = done.stdout.decode(errors="replace")
    assert f"({len(tables)} pages" in log, log
    assert not re.search("Overfull|Float too large|Missing character", log), log


def test_the_page_opens_with_its_figures_and_fits_a_phone(paper, browse):
    page = browse(paper / "reproduction.html", width=375)
    assert page.evaluate("[...document.images].filter((image) => image.naturalWidth).length") == 8
    assert page.locator("table").count() >= 9


def test_a_second_run_does_nothing_and_a_new_title_simulates_nothing(paper):
    assert "Nothing to be done" in "".join(_dry_run(paper))
    jobs = "".join(_dry_run(paper, "--set", "paper.studies.airlink.title=Other"))
    assert "paper_tables" in jobs
    assert "paper_simulate" not in jobs


def _dry_run(paper, *arguments):
    run = avlflow("paper", "--out", paper.parent, *arguments, "--", "--dry-run")
    return run.stdout, run.stderr


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("paper.studies.airlink.model.patches.3.mean=-1", "paper.studies.airlink.model: patches.3"),
        (
            "paper.studies.airlink.tables.8.rows.3.holding.rule=frieze",
            "Table 8, row 'timetable+holding 120'",
        ),
        ("datasets.seattle.paths=nowhere.csv", "nowhere.csv"),
    ],
)
def test_bad_input_is_refused_before_any_work(tmp_path, assignment, message):
    run = avlflow("paper", "--out", tmp_path / "out", "--set", assignment, status=2)
    assert message in run.stderr
    assert not (tmp_path / "out").exists()
