from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sweeping import AIRLINK

from avlflow.checking.settings import CheckSettings
from avlflow.errors import InputError
from avlflow.simulation.model import read_model
from avlflow.sweeps.batches import arrange, read_order
from avlflow.sweeps.design import Design, point_id, values_of
from avlflow.sweeps.settings import SweepSettings
from avlflow.sweeps.values import listed, sampled
from avlflow.sweeps.whatifs import base_model, validate, what_if


def design(**given):
    return Design.of(SweepSettings(model="any", **given), seed=1)


def ids(of):
    return {point_id(point, sorted(of.keys)) for point in of.points()}


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0:30:10", [0, 10, 20, 30]),
        ("0:25:10", [0, 10, 20, 25]),
        ("9:12", [9, 10, 11, 12]),
        ("1:-1:-1", [1, 0, -1]),
        ("0.1:0.3:0.1", [0.1, 0.2, 0.3]),
        ("on, off,true", [True, False]),
        ("300,300.0,0:10:10", [300, 0, 10]),
        ("all,[1,7],3", ["all", [1, 7], 3]),
        ("freeze,minimum-headway", ["freeze", "minimum-headway"]),
    ],
)
def test_values_mean_what_they_say(text, values):
    assert repr(listed("key", text)) == repr(values)


@given(st.integers(-500, 500), st.integers(1, 99), st.integers(0, 60))
def test_ranges_take_exact_decimal_steps(first, step, steps):
    text = f"{first / 100}:{(first + step * steps) / 100}:{step / 100}"
    assert listed("key", text) == [float(Fraction(first + step * n, 100)) for n in range(steps + 1)]


@pytest.mark.parametrize(
    "text", ["", "0:10:0", "10:0:1", "0.1:0.5", "a:b:c", "0:1e9:1", "[1,", "1:2:3:4"]
)
def test_unusable_values_are_refused_by_name(text):
    with pytest.raises(InputError, match=r"^the\.key"):
        listed("the.key", text)


@given(st.integers(1, 200), st.integers(0, 99))
def test_a_latin_hypercube_has_one_value_in_each_stratum(count, seed):
    assert sorted(
        int((value - 2) / 4 * count) for value in sampled("x", "2:6", count, seed)
    ) == list(range(count))
    assert sorted(sampled("buses", "9:12", 4 * count, seed)) == sorted([9, 10, 11, 12] * count)


def test_ids_depend_on_the_values_alone():
    grid = design(vary={"a": "1:3", "b": [True, False]})
    assert len(ids(grid)) == 6
    assert ids(grid) == ids(design(vary={"b": "off,on", "a": [3.0, 2, 1]}))
    assert ids(grid) < ids(
        design(points=[{"a": 1}, {"a": 2}, {"a": 3}, {"c": 1}], vary={"b": "on,off"})
    )


def test_a_finer_precision_is_not_cut_short_by_the_default_floors():
    settings = SweepSettings(model="any", vary={"a": 1}).checking(
        CheckSettings(precision=0.001, queries=["bph"])
    )
    assert (settings.absolute_precision, settings.queries) == (None, ("ewt", "bph"))


@given(
    st.lists(st.integers(-2500, 0), min_size=1, max_size=5),
    st.lists(st.integers(1, 1500), min_size=1, max_size=5),
)
def test_validation_agrees_with_parsing_every_point(slacks, means):
    model, grid = (
        read_model(AIRLINK),
        design(vary={"strategy.slack": slacks, "patches.1.mean": means}),
    )

    def passes(action):
        try:
            action()
        except InputError:
            return False
        return True

    every = passes(
        lambda: [what_if(model, {}, values_of(point, sorted(grid.keys))) for point in grid.points()]
    )
    assert passes(lambda: validate(model, {}, grid)) == every


def test_a_bad_value_inside_a_range_is_found_and_named():
    with pytest.raises(InputError, match=r"At the point buses=9\.5"):
        validate(read_model(AIRLINK), {}, design(vary={"buses": "9:12:0.5"}))


def test_a_control_without_its_theta_is_off_in_the_base():
    model, fixed = read_model(AIRLINK), {"strategy.holding.rule": "freeze", "buses": 9}
    assert base_model(model, fixed) == model.with_values({"buses": 9})


@given(
    st.sets(st.integers(0, 40), min_size=1),
    st.sets(st.integers(0, 40), min_size=1),
    st.integers(1, 9),
)
def test_only_points_of_no_finished_batch_are_ordered(tmp_path_factory, before, after, size):
    folder = tmp_path_factory.mktemp("batches")

    def held(names):
        return [int(point) for name in names for point in read_order(folder / f"{name}.json")[1]]

    finished = arrange(folder, ["a"], [str(n) for n in before], size, 2)[::2]
    for name in finished:
        (folder / f"{name}.parquet").touch()
    names = arrange(folder, ["a"], [str(n) for n in after], size, 2)
    assert sorted(held(set(names) - set(finished))) == sorted(after - set(held(finished)))
    assert set(held(names)) >= after
    for name in names:
        (folder / f"{name}.parquet").touch()
    assert arrange(folder, ["a"], [str(n) for n in after], size, 2) == names


@pytest.mark.parametrize(
    ("points", "cores", "batches"), [(400, 2, 2), (400, 8, 8), (15, 8, 1), (2200, 2, 4)]
)
def test_a_small_sweep_uses_every_core(tmp_path, points, cores, batches):
    assert len(arrange(tmp_path, ["a"], [str(n) for n in range(points)], None, cores)) == batches
