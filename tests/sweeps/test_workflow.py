"""Whole sweeps, as the command line runs them."""

import json
import os
import re
import resource
import shutil
import signal
import subprocess
import time
import zipfile
from contextlib import suppress

import pytest
from commands import avlflow, command
from rocrate.rocrate import ROCrate
from sweeping import AIRLINK, batches, values

from avlflow.files import read_json
from avlflow.home import HOME
from avlflow.tables import read_table
from avlflow.workflow.provenance import sha256
from avlflow.yamlfiles import write_yaml

pytestmark = pytest.mark.xdist_group("sweeps")
GRID = (
    "--vary",
    "strategy.holding.theta=250:400:30",
    "--vary",
    "buses=10:12",
    "--set",
    "advice.fresh_seeds=2",
)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return shutil.copy(AIRLINK, tmp_path_factory.mktemp("my models") / "airlink.yaml")


@pytest.fixture(scope="module")
def reference(model, tmp_path_factory):
    out = tmp_path_factory.mktemp("one core")
    assert "Recommended" in avlflow("sweep", model, *GRID, "--out", out, "--cores", 1).stdout
    return out


def jobs(dry_run):
    counts = re.findall(r"^(\w+) +(\d+)$", dry_run.stdout + dry_run.stderr, re.MULTILINE)
    return {rule: int(count) for rule, count in counts if rule not in ("all", "total")}


def test_an_extended_sweep_computes_only_the_new_points(model, reference, tmp_path):
    avlflow(
        "sweep",
        model,
        "--vary",
        "buses=12,10",
        "--vary",
        "strategy.holding.theta=280.0,310,500",
        "--out",
        tmp_path,
        "--set",
        "advice.fresh_seeds=2",
    )
    before = batches(tmp_path)
    avlflow("sweep", model, *GRID, "--out", tmp_path, "--cores", 2, "--batch", 7)
    assert batches(tmp_path).items() > before.items()
    assert sum(len(read_table(path)) for path in batches(tmp_path) if path not in before) == 18 - 4
    assert values(tmp_path) == values(reference)
    assert list(values(tmp_path)[0])[:7] == [
        *("point", "strategy.holding.theta", "buses", "query", "patch", "estimate", "half_width")
    ]


def test_a_killed_run_resumes_and_a_second_run_is_refused(model, reference, tmp_path):
    arguments = ("sweep", model, *GRID, "--out", tmp_path, "--cores", 2, "--batch", 5)
    log = tmp_path / "logs/snakemake.log"

    def killed_when(ready, kill):
        log.unlink(missing_ok=True)
        with subprocess.Popen(
            command(*arguments), stderr=subprocess.DEVNULL, start_new_session=True
        ) as process:
            try:
                while not (log.exists() and ready(log.read_text())):
                    assert process.poll() is None
                    time.sleep(0.01)
            finally:
                with suppress(ProcessLookupError):
                    kill(process.pid, signal.SIGKILL)

    killed_when(
        lambda text: "Another run is working" in avlflow(*arguments, status=2).stderr, os.killpg
    )
    killed_when(lambda text: any(tmp_path.glob("batches/*/*.parquet")), os.kill)
    killed_when(lambda text: "rule sweep_gather" in text, os.killpg)
    finished = batches(tmp_path)
    avlflow(*arguments)
    assert batches(tmp_path) == finished
    assert values(tmp_path) == values(reference)


def test_a_full_disk_leaves_no_half_of_a_result(model, reference, tmp_path):
    arguments, room = (
        ("sweep", model, *GRID, "--out", tmp_path),
        (reference / "sweep.png").stat().st_size // 2,
    )
    full = avlflow(
        *arguments,
        status=1,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
    )
    assert "File too large" in full.stderr
    assert "Traceback" not in full.stderr
    assert not list(tmp_path.glob("*.png"))
    avlflow(*arguments)
    assert (tmp_path / "sweep.png").read_bytes() == (reference / "sweep.png").read_bytes()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--vary", "strategy.holding.thetta=1,2"], "did you mean 'theta'"),
        (["--vary", "buses=0:3"], "At the point buses=0"),
        (["--vary", "buses=9", "--vary", "buses=10"], "varied twice"),
        (["--vary", "buses=9", "--set", "buses=10"], "both varied and set"),
        (["--vary", "map.blur=1,2"], "in a sweep of a `service`"),
        (["--vary", "buses=9", "--query", "ewtt"], "did you mean 'ewt'"),
    ],
)
def test_a_bad_sweep_is_refused_before_anything_is_written(tmp_path, arguments, message):
    assert (
        message in avlflow("sweep", AIRLINK, *arguments, "--out", tmp_path / "out", status=2).stderr
    )
    assert not (tmp_path / "out").exists()


def test_inference_settings_share_the_steps_before_them(tmp_path):
    sweep = {
        "service": "a",
        "vary": {"patches.count": [4, 5, 6], "map.blur": [1, 2], "buses": [5, 6]},
    }
    config = {"datasets": {"made": {"generate": {}}}, "services": {"a": {}}, "sweeps": {"s": sweep}}
    write_yaml(tmp_path / "study.yaml", config)
    counts = jobs(avlflow("run", tmp_path / "study.yaml", "--out", tmp_path / "out", "--", "-n"))
    assert [counts[rule] for rule in ("heat_map", "blur", "patches", "sweep_batch")] == [
        1,
        1 + 2,
        1 + 6,
        6,
    ]


def test_changed_code_reruns_what_uses_it_and_why_says_so(model, reference, tmp_path):
    for name in ("src", "rules", "scripts", "profiles", "config"):
        shutil.copytree(HOME / name, tmp_path / name, ignore=shutil.ignore_patterns("*.nb?"))
    shutil.copy2(HOME / "Snakefile", tmp_path)
    copy = os.environ | {"PYTHONPATH": str(tmp_path / "src")}

    def rerun_after_editing(module):
        with (tmp_path / "src/avlflow" / module).open("a") as file:
            file.write("# edited\n")
        return set(jobs(avlflow("sweep", model, *GRID, "--out", reference, "--", "-n", env=copy)))

    assert rerun_after_editing("report/style.py") == {"sweep_plots", "sweep_page"}
    assert (
        "avlflow/report/style.py has been changed"
        in avlflow("why", reference / "sweep.png", env=copy).stdout
    )
    assert "Nothing has changed" in avlflow("why", reference / "sweep.parquet", env=copy).stdout
    assert "sweep_batch" in rerun_after_editing("simulation/layout.py")


def test_why_leads_from_a_figure_to_the_model_and_sees_changes(model, reference, tmp_path):
    chain = json.loads(avlflow("why", reference / "sweep.png", "--json").stdout)
    assert [step["rule"] for step in chain["steps"]] == [
        "sweep_plots",
        "sweep_recommend",
        "sweep_gather",
        "sweep_batch",
    ]
    assert (chain["sources"][str(model)], chain["steps"][-1]["seed"], chain["changes"]) == (
        sha256(AIRLINK),
        1,
        [],
    )

    moved = shutil.copytree(reference, tmp_path / "moved")
    (moved / "points.parquet").write_text("edited")
    (moved / "recommendation.json").unlink()
    config = moved / "config.yaml"
    config.write_text(config.read_text().replace("fresh_seeds: 2", "fresh_seeds: 3"))
    told = avlflow("why", "sweep.png", cwd=moved).stdout
    assert "points.parquet has been changed" in told
    assert "recommendation.json is gone" in told
    assert "advice.fresh_seeds was 2, and the config now has 3" in told
    assert "has been changed since it was made" in avlflow("export", moved, status=2).stderr
    assert "has no record" in avlflow("why", config, status=2).stderr


def test_the_crate_holds_each_result_and_the_action_that_made_it(reference, tmp_path):
    avlflow("export", reference, "--out", tmp_path / "run.zip")
    zipfile.ZipFile(tmp_path / "run.zip").extractall(tmp_path / "crate")
    crate = ROCrate(tmp_path / "crate")
    actions = {action["name"]: action for action in crate.get_by_type("CreateAction")}
    assert crate.get("sweep.parquet") in actions["sweep_gather"]["result"]
    assert crate.get("sweep.parquet")["sha256"] == sha256(tmp_path / "crate/sweep.parquet")
    assert sha256(AIRLINK) in [given.get("sha256") for given in actions["sweep_batch"]["object"]]


def test_a_moved_crate_reruns_and_an_edited_rule_reruns_only_its_points(tmp_path):
    home, crate = tmp_path / "original", tmp_path / "crate"
    (home / "rules").mkdir(parents=True)
    ran, rule = tmp_path / "ran", home / "rules/mine.py"
    code = "def hold(bus, p):\n    return max(0.0, p.theta - bus.ahead)\n"
    rule.write_text(f"open({str(ran)!r}, 'w').close()\n{code}")
    shutil.copy(AIRLINK, home)
    arguments = ["sweep", "airlink.yaml", "--set", "strategy.holding.theta=400", "--out", "out"]
    arguments += ["--vary", "strategy.holding.rule=minimum-headway,rules/mine.py:hold"]
    avlflow(*arguments, cwd=home)
    expected = values(home / "out")
    assert expected[1]["wait"][1] == pytest.approx(expected[1]["wait"][0])
    assert str(rule) in avlflow("why", home / "out/sweep.parquet").stdout
    ran.unlink()
    assert "A rerun also needs" not in avlflow("export", home / "out").stdout
    assert not ran.exists()
    zipfile.ZipFile(home / "out.crate.zip").extractall(crate)

    rule.write_text(code)
    assert jobs(avlflow(*arguments, "--", "-n", cwd=home))["sweep_batch"] == 1
    shutil.rmtree(home)
    assert str(home) not in (crate / "config.yaml").read_text()
    assert "is gone" not in avlflow("why", crate / "sweep.parquet").stdout
    avlflow("run", crate / "config.yaml", "--out", tmp_path / "again")
    assert values(tmp_path / "again") == expected


def test_the_page_gives_the_recommendation_and_every_point(reference, browse):
    page, winner = (
        browse(reference / "report.html", width=375),
        read_json(reference / "recommendation.json"),
    )
    assert (
        f"buses = {winner['recommended']['values']['buses']}"
        in page.locator(".verdict h2").inner_text()
    )
    assert page.locator("#points tbody tr").count() == 18


def test_snakemakes_report_has_captions(model, reference, tmp_path):
    avlflow("sweep", model, *GRID, "--out", reference, "--", "--report", tmp_path / "report.html")
    assert "The Pareto front holds those" in (tmp_path / "report.html").read_text()
