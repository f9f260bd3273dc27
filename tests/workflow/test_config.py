import re
from pathlib import Path

import pytest
from commands import avlflow
from hypothesis import given
from hypothesis import strategies as st

from avlflow.errors import InputError
from avlflow.folders import folder_names
from avlflow.home import HOME
from avlflow.workflow.code import code_hashes
from avlflow.workflow.config import Config, load_config
from avlflow.workflow.reference import settings_page, starter_config
from avlflow.yamlfiles import parse_yaml, read_yaml, write_yaml

CITY = {"datasets": {"city": {"paths": ["pings.csv"]}}}


def test_a_service_inherits_the_top_level_key_by_key():
    config = Config.parse(
        CITY
        | {
            "patches": {"count": 7, "bins": 60},
            "services": {"a": {"patches": {"count": 9}}, "b": None},
        }
    )
    assert [
        (service.patches.count, service.patches.bins) for service in config.services.values()
    ] == [(9, 60), (7, 60)]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"patchs": {}}, "unknown key 'patchs'; did you mean 'patches'?"),
        ({"patches": {"gamma": 5}}, "patches: unknown key 'gamma'; did you mean 'bins'?"),
        (
            {"patches": {"count": 1}},
            "patches.count: input should be greater than or equal to 2, not 1.",
        ),
        ({"services": {"a": {"dataset": "cty"}}}, "did you mean 'city'?"),
        (
            {"services": {"a": {"route": {"method": "imag"}}}},
            "services.a.route.method: 'imag' is not allowed; did you",
        ),
        ({"format": 2}, "upgrade to read it"),
    ],
)
def test_a_mistake_names_itself(data, message):
    with pytest.raises(InputError, match=re.escape(message)):
        Config.parse(CITY | data)


def test_paths_are_relative_to_the_config(tmp_path):
    write_yaml(tmp_path / "c.yaml", CITY | {"check": {"queries": ["ewt", "mine.quatex"]}})
    config = load_config([tmp_path / "c.yaml"], {})
    assert config.datasets["city"].paths == (str(tmp_path / "pings.csv"),)
    assert config.check.queries == ("ewt", str(tmp_path / "mine.quatex"))


def test_yaml_is_read_as_people_mean_it():
    assert parse_yaml("[010, 10:30, 1e6, 2016-12-12, 7]") == ["010", "10:30", 1e6, "2016-12-12", 7]


@given(st.text(alphabet="0123456789e.:-+_xo", max_size=6))
def test_text_that_looks_like_a_number_survives_a_file(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "round-trip.yaml"
    write_yaml(path, {"route": text})
    assert read_yaml(path) == {"route": text}


@given(
    st.lists(
        st.text(min_size=1, max_size=5) | st.sampled_from(["n1", "N1", "..", "logs", "a.html"]),
        unique=True,
    )
)
def test_any_names_get_distinct_harmless_folders(names):
    folders = folder_names(names).values()
    assert len({folder.lower() for folder in folders}) == len(names)
    assert all(
        re.fullmatch(r"[A-Za-z0-9][\w.-]*", folder) and folder != "logs" for folder in folders
    )


def test_an_ordinary_name_is_its_own_folder():
    assert folder_names(["188", "C53", "N-1"]) == {"188": "188", "C53": "C53", "N-1": "N-1"}


def test_a_step_depends_on_the_code_that_it_uses_and_no_other():
    assert {"avlflow/simulation/kernel.py", "avlflow/checking/asap3.py"} <= set(
        code_hashes("check")
    )
    assert not any("report/" in name or "mapping/laps" in name for name in code_hashes("check"))


def test_the_starter_config_shows_the_true_defaults():
    uncommented = re.sub(
        r"^( *)# (\w+: )", r"\1\2", starter_config().split("\n\n## ", 1)[1], flags=re.MULTILINE
    )
    assert Config.parse(parse_yaml("## " + uncommented)) == Config()


def test_init_keeps_an_existing_config(tmp_path):
    (tmp_path / "config.yaml").write_text("mine")
    avlflow("init", tmp_path, status=2)
    assert (tmp_path / "config.yaml").read_text() == "mine"


def test_the_settings_page_is_current():
    assert Path(HOME / "docs/settings.md").read_text(encoding="utf-8") == settings_page(), (
        "run `make docs`"
    )
