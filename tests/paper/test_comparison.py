import pytest
from paper_parts import PUBLISHED, STUDY, Reproduction, paper_with

from avlflow.errors import InputError
from avlflow.paper.published import Address, Printed, read_published

UNSIMULATED = {label: STUDY["tables"][label] for label in ("1", "2", "3")}
STATED = "published parameters"


def table_8(*rows):
    return {"8": STUDY["tables"]["8"] | {"rows": list(rows), "precision": 0.02}}


def test_a_stand_in_never_counts_as_reproduced_even_when_it_hits_the_figure():
    found = Reproduction(paper_with(UNSIMULATED | table_8({})))
    assert found.outcomes("3", quantity="anderson_darling") == {("stand-in", "stand-in")}
    assert found.outcomes("8", row="observed") == {("stand-in", "stand-in")}
    assert found.outcomes("3", quantity="p_value") == {("reproduced", "published statistics")}
    assert found.outcomes("2", quantity="mean") == {("input", STATED)}
    assert found.outcomes("2", quantity="sd") == {("reproduced", STATED)}
    assert found.outcomes("7a") == found.outcomes("8", row="none") == {("missing", None)}
    assert "**synthetic stand-ins**" in found.page


def test_real_pings_are_held_to_the_cells_that_came_from_raw_data():
    found = Reproduction(paper_with(UNSIMULATED | table_8({})), synthetic=False)
    for table, place in (
        ("2", {"quantity": "mean"}),
        ("3", {"quantity": "observations"}),
        ("8", {"row": "observed"}),
    ):
        assert found.outcomes(table, **place) == {("reproduced", "data")}
    assert found.outcomes("2", quantity="sd") == {("reproduced", STATED)}
    assert "synthetic" not in found.page
    changed = Reproduction(paper_with(UNSIMULATED, {"model.patches.3.mean": 400}), synthetic=False)
    assert changed.outcomes("2", quantity="mean", patch=3) == {("changed input", STATED)}


def test_a_changed_mean_changes_cells_statuses_and_the_page():
    tables = {"2": {"kind": "parameters"}, "4": {"kind": "performance", "precision": 0.02}}
    found = Reproduction(paper_with(tables, {"model.patches.3.mean": 450}))
    assert found.outcomes("2", quantity="mean", patch=3) == {("changed input", STATED)}
    assert found.outcomes("2", quantity="sd", patch=3) == {("not reproduced", STATED)}
    assert found.outcomes("2", quantity="sd", patch=4) == {("reproduced", STATED)}
    assert found.outcomes("4", quantity="ewt", patch=3) == {("not reproduced", STATED)}
    # The variances since the last timetable wait, over twice the plan, for each of the two buses of a headway.
    variance, plan = 60**2 / 30 + 253**2 / 106 + 450**2 / 68, (5271 + 450 - 366) / 11
    assert found.sheets["table-4"].cells[Address("4", "", "ewt", 3)].value == pytest.approx(
        variance / plan, rel=0.03
    )
    assert "differs from the paper in 1 of its inputs" in found.page
    assert "are reproduced.\n" not in found.page


def test_strict_rows_stand_or_fall_together():
    paper = paper_with(table_8({"strict": True}, {"holding": {"theta": 360}, "strict": True}))
    cells = Reproduction(paper).sheets["table-8"].cells
    exact = {
        place: Printed(str(cell.value), cell.value, 0.01)
        for place, cell in cells.items()
        if "time" in place.row
    }
    assert Reproduction(paper, published=exact).outcomes("8") == {("reproduced", STATED)}
    place = Address("8", "timetable", "ewt", 5)
    nudged = exact | {place: Printed("", exact[place].value + 1, 0.01)}
    assert Reproduction(paper, published=nudged).outcomes("8") == {("not reproduced", STATED)}


def test_the_advice_is_restated_in_real_waits():
    held = {"timetable": False, "holding": {"theta": 60, "rule": "table-8"}}
    found = Reproduction(paper_with(table_8({}, {"timetable": False}, held)))
    advice = found.findings["simulated"][0]["advice"]
    lap = 5271 - 912 - 954 + 2 * 60
    assert advice["rows"][1]["ewt"] == pytest.approx(
        lap / 12 - 475 / 2, abs=6
    )  # headways are lap · Beta(1, 10)
    assert [row["title"] for row in advice["misleading"]] == ["No headway correction"]
    assert advice["rules"]["holding"] == {"cells": 8, "inferred": 8, "as_written": 0}
    assert '"No headway correction" looks better than "Timetable only"' in found.page
    assert "looks better" not in Reproduction(paper_with(table_8({}, held))).page


def test_a_city_needs_no_published_model_or_cells():
    tables = {
        "a": {"kind": "parameters"},
        "b": {"kind": "strategies", "rows": [{}], "patches": [2, 99]},
    }
    found = Reproduction(paper_with(tables, model=None), published={})
    assert list(found.sheets) == ["table-a-fitted", "table-b-fitted"]
    assert {cell.basis for sheet in found.sheets.values() for cell in sheet.cells.values()} == {
        "stand-in"
    }
    assert "There are no published cells" in found.page
    assert "| n/a |" in found.page


def test_the_published_file_is_read_whole():
    assert len(PUBLISHED) == 434
    assert PUBLISHED[Address("4", "", "evwt", 1)] == Printed("", None, None)
    assert PUBLISHED[Address("6", "", "p_value", 7)] == Printed("2e-04", 0.0002, None)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("2,,km,1,=1+1,", "line 2: patch, value"),
        ("2,,km,1,nan,", "line 2"),
        ("2,,km,1,1,\n2,,km,1,2,", "second time"),
    ],
)
def test_a_faulty_published_file_is_refused(tmp_path, lines, message):
    (tmp_path / "p.csv").write_text("table,row,quantity,patch,value,half_width\n" + lines)
    with pytest.raises(InputError, match=message):
        read_published(tmp_path / "p.csv")
