"""The workflow as a module of another, and what Snakemake's linter says of it."""

import re
import shutil
import subprocess
import sys

import pytest

from avlflow.errors import InputError
from avlflow.home import HOME
from avlflow.workflow.hosting import hosted_config

HOST = """
from avlflow import SNAKEFILE

configfile: "config/config.yaml"

module buses:
    snakefile: SNAKEFILE
    config: config

rule all:
    input: "results/paper/tables/table-4.csv", "results/paper/figures/figure-1.png"

use rule * from buses as theirs_*
"""


def snakemake(folder, *arguments):
    command = [sys.executable, "-m", "snakemake", *map(str, arguments)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    return done.returncode, done.stdout + done.stderr


def test_a_host_plans_only_what_it_asks_for_under_its_own_names(tmp_path):
    shutil.copytree(HOME / "config", tmp_path / "config")
    with (tmp_path / "config/config.yaml").open("a") as config:
        config.write("colour: red\n")
    (tmp_path / "Snakefile").write_text(HOST)
    status, told = snakemake(tmp_path, "-n")
    planned = set(re.findall(r"^(?:local)?rule (\w+):", told, re.MULTILINE))
    assert status == 0, told
    assert {"all", "theirs_paper_tables", "theirs_paper_figures"} <= planned
    assert not {"theirs_all", "theirs_paper_page", "theirs_advice"} & planned


def test_a_hosts_config_is_read_as_it_was_meant(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "host.yaml").write_text(
        "sweeps: {s: {model: m.yaml, vary: {buses: 9:12}}}\nseeds: 3"
    )
    read = {"sweeps": {"s": {"model": "m.yaml", "vary": {"buses": 552}}}, "seeds": 3}
    for given in (read, {"avlflow": {"sweeps": read["sweeps"]}, "seed": "the host's"}):
        sweep = hosted_config(given, ["host.yaml"]).sweeps["s"]
        assert (sweep.model, sweep.vary) == (str(tmp_path / "m.yaml"), {"buses": "9:12"})
    assert "did you mean 'seed'" in capsys.readouterr().err
    with pytest.raises(InputError, match="no datasets and no sweeps"):
        hosted_config({"samples": []}, [])


def test_the_linter_finds_nothing(tmp_path):
    status, told = snakemake(tmp_path, "--lint", "--snakefile", HOME / "workflow/Snakefile")
    assert status == 0, told
