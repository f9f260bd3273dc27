import pytest
from paper_parts import CONFIG, PUBLISHED

from avlflow.errors import InputError
from avlflow.settings import with_values
from avlflow.workflow.config import Config

AIRLINK = "paper.studies.airlink"


def test_the_config_declares_every_published_table_and_row():
    paper = Config.parse(CONFIG).paper
    declared = {
        (label, row.key) for label, _, table, _ in paper.tables().values() for row in table.rows
    }
    assert declared == {place[:2] for place in PUBLISHED if place.row not in ("", "observed")}
    assert {label for label, *_ in paper.tables().values()} == {"1"} | {
        place.table for place in PUBLISHED
    }
    assert sorted(paper.figures()) == [f"figure-{number}" for number in range(1, 9)]


def test_a_bare_study_gets_standard_tables_and_figures_with_safe_names():
    name = '<b>7/A & "x"</b>'
    data = CONFIG | {"services": {name: {"dataset": "seattle"}}, "paper": {"studies": {name: None}}}
    paper = Config.parse(data).paper
    assert list(paper.simulations()) == ["table-study1-performance-fitted"]
    assert paper.studies[name].title == paper.studies[name].service == name


def test_presentation_is_no_part_of_a_simulation():
    changes = {
        f"{AIRLINK}.title": "Other",
        f"{AIRLINK}.tables.8.patches": [1],
        f"{AIRLINK}.tables.8.rows.1.strict": 1,
    }
    assert (
        Config.parse(with_values(CONFIG, changes)).paper.simulations()
        == Config.parse(CONFIG).paper.simulations()
    )


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("service", "airlnk", "did you mean 'airlink'"),
        ("tables.5", {"kind": "parameters"}, "two tables have the number '5'"),
        ("figures", {"../x": {"kind": "bins"}}, "cannot number a figure"),
        ("tables.8.rows.2", {"timetable": True}, "two rows are called 'timetable'"),
        ("tables.8.rows.2", {"holding": {"rule": "freeze"}}, "give a number as `theta`"),
        ("tables.2.changes", {"buses": 3}, "apply to simulated tables"),
    ],
)
def test_faults_are_named(key, value, message):
    with pytest.raises(InputError, match=message):
        Config.parse(with_values(CONFIG, {f"{AIRLINK}.{key}": value}))
