import json
import subprocess
import sys

import commands
import pytest
from click.testing import CliRunner
from published import AIRLINK

import avlflow
from avlflow.cli.check import command
from avlflow.home import HOME

MODELS = HOME / "config" / "models"


def output(*arguments):
    return CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False).output


def test_json_has_every_default_query_at_every_patch():
    rows = json.loads(
        output(
            MODELS / "airlink.yaml", "--json", "--set", "buses=12", "--precision", 0.05, "--seed", 2
        )
    )
    queries = ["ewt", "ewt_quatex", "evwt", "bph", "headway"]
    assert [(row["query"], row["patch"]) for row in rows] == [
        (q, patch) for q in queries for patch in range(1, 11)
    ]
    assert list(rows[0]) == ["query", "patch", "estimate", "half_width", "verdict", "departures"]
    assert rows[0]["estimate"] == pytest.approx((5271 / 12 - 5271 / 11) / 2, abs=0.5)
    assert (rows[0]["verdict"], rows[-1]["verdict"]) == ("holds", None)


def test_a_spent_budget_is_still_valid_json():
    text = output(MODELS / "airlink.yaml", "--json", "--set", "check.budget=10")
    assert "NaN" not in text
    assert json.loads(text)[0]["verdict"] == "undecided"


def test_the_table_says_where_a_service_fails_and_limits_can_be_changed():
    assert "Overall: fails (ewt at patch 11, 12)" in output(MODELS / "bellevue.yaml")
    assert "Overall: holds" in output(MODELS / "bellevue.yaml", "--set", "check.ewt_limit=100")


def test_a_synthetic_model_says_so(tmp_path):
    avlflow.write_model(tmp_path / "model.yaml", AIRLINK.with_values({"synthetic": True}))
    text = output(tmp_path / "model.yaml", "--query", "evwt")
    assert "SYNTHETIC" in text
    assert "not observed (< 0.00" in text


def test_a_missing_model_ends_with_status_2_and_one_line():
    assert commands.avlflow("check", "absent.yaml", status=2).stderr.count("\n") == 1


def test_the_python_interface_loads_only_on_use():
    probe = "import sys, avlflow; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", probe]).returncode == 0
    assert [getattr(avlflow, name).__name__ for name in avlflow.__all__] == avlflow.__all__
