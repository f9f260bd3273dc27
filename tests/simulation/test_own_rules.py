"""A user's holding rule, and a θ for each patch."""

import json
import shutil

import numpy as np
import pytest
from commands import avlflow
from sweeping import AIRLINK

from avlflow.errors import InputError
from avlflow.simulation.layout import lay_out
from avlflow.simulation.model import read_model, write_model
from avlflow.simulation.own_rules import SlowRuleWarning
from avlflow.simulation.runs import run
from avlflow.simulation.simulator import Simulator

MINIMUM = "def hold(bus, p):\n    return max(0.0, p.theta - bus.ahead)\n"
EVEN = """
def half(gap):
    return max(0, gap / 2)

def hold(bus, p):
    return min(p.theta, half(bus.behind - bus.ahead))
"""
SLOW = MINIMUM.replace("    return", "    import json\n    return")


@pytest.fixture
def free(tmp_path):
    return read_model(shutil.copy(AIRLINK, tmp_path)).with_values({"strategy.timetable": False})


@pytest.fixture
def ruled(free, tmp_path):
    def with_rule(text, **holding):
        (tmp_path / "mine.py").write_text(text)
        return free.with_values({"strategy.holding": {"rule": "mine.py:hold", **holding}})

    return with_rule


def exits(model, seconds=2e5):
    log = Simulator(lay_out(model), 1).advance(seconds)
    return np.concatenate([own.time[own.time <= seconds] for own in log.exits])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("more", [{}, {"patches": [1, 7], "compliance": 0.7}])
def test_three_lines_give_the_built_in_minimum_headway(free, ruled, more):
    built_in = free.with_values({"strategy.holding": {"theta": 300, **more}})
    assert exits(ruled(MINIMUM, params={"theta": 300}, **more)) == pytest.approx(exits(built_in))


@pytest.mark.filterwarnings("error")
def test_a_rule_that_looks_back_gives_the_built_in_even_headway(free, ruled):
    built_in = free.with_values({"strategy.holding": {"theta": 300, "rule": "even-headway"}})
    own = run(ruled(EVEN, theta=300), 20_000, 1)
    assert own.waits == pytest.approx(run(built_in, 20_000, 1).waits, abs=0.1)


def test_a_rule_that_cannot_be_compiled_says_so_and_gives_the_same(free, ruled):
    thetas = [400, 0, 0, 100, 0, 0, 300, 0, 0, 0]
    with pytest.warns(SlowRuleWarning, match="plain Python"):
        slow = exits(ruled(SLOW, theta=thetas))
    assert slow == pytest.approx(exits(ruled(MINIMUM, theta=thetas)))
    assert slow == pytest.approx(exits(free.with_values({"strategy.holding.theta": thetas})))


def test_holding_for_the_timetable_leaves_no_bus_early(ruled):
    model = ruled(
        "def hold(bus, p):\n    return max(0, p.grace - bus.late)\n",
        params={"grace": 400},
        patches=2,
    )
    log = Simulator(lay_out(model.with_values({"strategy.timetable": True})), 1).advance(1e5)
    assert np.diff(log.exits[1].time[20:150]) == pytest.approx(5271 / 11, abs=1e-6)


@pytest.mark.filterwarnings("ignore::avlflow.simulation.own_rules.SlowRuleWarning")
@pytest.mark.parametrize(
    ("body", "message"),
    [
        (
            "if bus.time > 9000:\n        return -1.0\n    return 0.0",
            "line 3: the rule returned -1 ",
        ),
        ("import math\n    return math.nan", "line 3: the rule returned nan"),
        ("x = 1\n    return x / (bus.patch - 3) ** 2", "line 3: ZeroDivisionError.*patch=3"),
        ("return (1.0, 2.0)[bus.patch]", "line 2: IndexError"),
        ("return bus.ahed", "line 2: .*did you mean 'ahead'"),
        ("return p.thetta", "line 2: the rule reads the parameter 'thetta'"),
        ("return '5'", "line 2: the rule returned '5'"),
        ("return (", "line 2: "),
    ],
)
def test_a_faulty_rule_is_named_by_its_file_and_line(ruled, body, message):
    with pytest.raises(InputError, match=f"mine.py, {message}"):
        exits(ruled(f"def hold(bus, p):\n    {body}\n"))


def test_a_rule_runs_only_when_its_model_is_simulated(ruled, tmp_path):
    mark = tmp_path / "ran"
    model = ruled(f"open({str(mark)!r}, 'w').close()\n{MINIMUM}", params={"theta": 9})
    write_model(tmp_path / "else/where.yaml", model)
    moved = read_model(tmp_path / "else/where.yaml").with_values({"buses": 9})
    assert moved.own_rule().path.samefile(tmp_path / "mine.py")
    assert not mark.exists()
    exits(moved)
    assert mark.exists()


def test_the_command_finds_a_rule_where_it_is_run_and_says_that_it_is_slow(tmp_path):
    (tmp_path / "mine.py").write_text(SLOW)
    keys = ("strategy.holding.rule=mine.py:hold", "strategy.holding.params.theta=300")
    done = avlflow("check", AIRLINK, "--set", keys[0], "--set", keys[1], "--json", cwd=tmp_path)
    assert done.stderr.startswith("The rule mine.py:hold runs as plain Python")
    assert json.loads(done.stdout)[0]["estimate"] < 1


def test_each_patch_keeps_its_own_theta(free):
    listed = free.with_values({"strategy.holding": {"theta": [320, 200], "patches": [1, 7]}})
    changed = listed.with_values({"strategy.holding.theta.7": 250})
    by_number = free.with_values({"strategy.holding.theta.1": 320, "strategy.holding.theta.7": 250})
    assert exits(changed) == pytest.approx(exits(by_number))
    log = Simulator(lay_out(changed), 1).advance(1e6)
    assert [np.diff(log.exits[n].time).min() for n in (0, 6)] == pytest.approx([320, 250])


@pytest.mark.parametrize(
    ("holding", "message"),
    [
        ({"theta": [1, 2]}, "2 values for 10 patches"),
        ({"theta": {11: 5}}, "choose from 1 to 10"),
        ({"theta": {1: -5}}, "theta"),
        ({}, "theta is required"),
        ({"theta": 5, "params": {"a": 1}}, "params are for a rule of your own"),
        ({"rule": "mine.py"}, "FILE.py:FUNCTION"),
        ({"rule": "nowhere.py:hold"}, "Cannot read the holding rule"),
    ],
)
def test_faults_of_the_model_are_named(free, holding, message):
    with pytest.raises(InputError, match=message):
        lay_out(free.with_values({"strategy.holding": holding}))
