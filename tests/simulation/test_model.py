import pytest
from published import AIRLINK, BELLEVUE, values

from avlflow import InputError, Model, read_model, write_model

MIXTURE = {
    "km": 5,
    "branches": [{"weight": 0.48, "k": 10, "mean": 585}, {"weight": 0.52, "k": 84, "mean": 428}],
}
EVERY_FAMILY = [
    {"km": 1, "k": 4, "mean": 600, "terminus": True},
    {"km": 1, "mean": 200, "sigma": 0.3, "scale": 2},
    {"km": 1, "k": 2, "mean": 300, "shift": 100},
    MIXTURE,
]


@pytest.mark.parametrize(("model", "table"), [(AIRLINK, "2"), (BELLEVUE, "5")])
def test_the_shipped_models_are_the_published_ones(model, table):
    assert [patch.km for patch in model.patches] == values(table, "km")
    assert [patch.mean for patch in model.patches] == values(table, "mean")
    assert [patch.time.sd for patch in model.patches] == pytest.approx(
        values(table, "sd"), abs=0.01
    )


def test_a_model_survives_its_file(tmp_path):
    model = Model(
        buses=3,
        patches=EVERY_FAMILY,
        synthetic=True,
        strategy={"holding": {"theta": 9, "patches": [2]}},
    )
    write_model(tmp_path / "model.yaml", model, "Two\nlines")
    assert read_model(tmp_path / "model.yaml") == model
    assert [type(p.time).__name__ for p in model.patches] == [
        "Erlang",
        "Lognormal",
        "ShiftedErlang",
        "HyperErlang",
    ]


def test_a_what_if_cuts_the_timetable_anew_and_keeps_the_plan():
    changed = AIRLINK.with_values({"buses": 12, "patches.5.scale": 0.8, "strategy.slack": 30})
    assert (changed.plan, changed.cycle) == pytest.approx((5271 / 11, 5271 - 65 + 30))
    assert changed.with_values({"buses": 9}).plan == AIRLINK.plan
    assert AIRLINK.with_values({"planned_headway": None, "buses": 10}).plan == 527.1


def test_a_what_if_can_set_the_mean_of_a_mixture():
    assert Model(buses=1, patches=[MIXTURE]).with_values(
        {"patches.1.mean": 250}
    ).cycle == pytest.approx(250)


def test_controls_can_be_switched_off():
    held = AIRLINK.with_values({"strategy.holding.theta": 60})
    assert held.with_values({"strategy.holding": False}).strategy == AIRLINK.strategy


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 2, "novelty": 1}, "format 2, from a newer avlflow"),
        ({"patches.3.maen": 1}, "patches.3: unknown key 'maen'; did you mean 'mean'"),
        ({"patches.3.k": 0}, "patches.3.k: input should be greater"),
        ({"patches.3": {"km": 1, "mean": 5}}, "patches.3.k is required"),
        ({"patches.3.sigma": 0.2}, "patches.3: 'k', 'mean', 'sigma' do not go together"),
        ({"patches.3.shift": 400}, "includes the shift"),
        ({"patches.3": 7}, "patches.3: expected keys and values"),
        ({"patches.11.k": 1}, "from 1 to 10"),
        ({"patches.1": {"km": 1, "branches": [{"weight": 0.5, "k": 1, "mean": 1}]}}, "sum to 0.5"),
        ({"turnaround": 60}, "turnaround: expected keys and values"),
        (
            {"strategy.holding": {"theta": 1, "patches": [0]}},
            "strategy.holding.patches: choose from 1 to 10",
        ),
        ({"strategy.holding": {"theta": 1, "rule": "frieze"}}, "did you mean 'freeze'"),
        ({"strategy.slack": -2000}, "keep it above -1866"),
        ({"buses": 0}, "buses"),
    ],
)
def test_faults_are_named(change, message):
    with pytest.raises(InputError, match=message):
        AIRLINK.with_values(change)
