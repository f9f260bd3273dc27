"""Days set side by side: conditions, a change with controls, months, and days bad everywhere."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from daily_records import FIRST, census_of, network_that_worsens, rainy_record
from day_lines import STEADY, evidence_of, line, record

from avlflow.days.change import change, on_controls
from avlflow.days.citywide import citywide
from avlflow.days.effects import effects
from avlflow.days.holding import held
from avlflow.days.months import new_headway, spans
from avlflow.days.tallies import read_tallies, write_tallies
from avlflow.patches.logs import Crossings
from avlflow.periods.discovering import found_periods
from avlflow.tracks.calendar import date_of


def rain(seed, days, memory, effect):
    found = effects(*rainy_record(np.random.default_rng(seed), days, memory, effect), 0.95)
    return next((own for own in found if own.value == "yes" and own.half_width), None)


@pytest.mark.parametrize("memory", [0, 0.6])
def test_rain_is_inside_its_interval_and_nothing_is_seldom_clear(memory):
    real, none = (
        [*filter(None, (rain(s, 90, memory, own) for s in range(100)))] for own in (40, 0)
    )
    assert len(real) > 90
    assert np.mean([abs(own.difference - 40) < own.half_width for own in real]) >= 0.9
    assert np.mean([own.clear for own in real]) > 0.8
    assert np.mean([own.clear for own in none]) <= 0.07


def test_a_condition_that_is_only_the_weekend_cannot_be_told_from_it():
    census, condition = rainy_record(np.random.default_rng(0), 56, 0, 0)
    weekend = replace(condition, value=(np.arange(56) % 7 > 4).astype(int))
    usual, other = effects(census, weekend, 0.95)
    assert (usual.commonest, usual.difference, usual.days) == (True, 0, 40)
    assert (other.days, other.difference, other.clear) == (16, None, False)
    assert usual.wait - other.wait == pytest.approx(30, abs=15)


def test_a_change_made_as_the_network_worsens_is_recovered_with_controls():
    own, *others = network_that_worsens(np.random.default_rng(0), 40, 0.5, gain=40)
    middle = date_of(FIRST + 20)
    assert not change(own.daily(), middle, False, 0.95).clear
    found = change(own.daily(), middle, False, 0.95, on_controls(own, others, "wait"))
    assert found.clear and abs(found.difference + 40) < found.half_width < 15
    assert found.after - found.before == pytest.approx(found.difference + found.control)
    assert on_controls(own, [census_of([300] * 40, hours=(20, 23))], "wait") == {}


def test_a_difference_is_split_into_more_buses_and_more_even_ones():
    census = census_of([300] * 5 + [220] * 5, headway=[480] * 5 + [400] * 5)
    found = change(census.daily(), date_of(FIRST + 5), False, 0.95)
    assert (found.more_buses, found.even_buses) == pytest.approx((-40, -40))
    assert (found.buses_before, found.buses_after) == (6.25, 7.5)


def test_months_add_up_their_days_and_never_depend_on_later_ones(tmp_path):
    waits = np.r_[np.full(28, 300), np.full(30, 360), np.full(10, 360)] + np.arange(68) % 3
    whole, early = census_of(waits), census_of(waits[:60])
    months, so_far = (spans(own, own.daily(), "month", False, 0.95) for own in (whole, early))
    assert [(own.name, own.figures.days) for own in months] == [
        ("2024-03", 28),
        ("2024-04", 30),
        ("2024-05", 10),
    ]
    assert months[1].figures.wait == pytest.approx(waits[28:58].mean())
    assert [own.change and own.change.clear for own in months] == [None, True, False]
    assert months[:2] == so_far[:2]
    assert spans(whole, whole.daily(), "week", False, 0.95)[1].name == "2024-03-11"
    write_tallies(tmp_path / "tallies.parquet", {"day": whole})
    assert read_tallies(tmp_path / "tallies.parquet")["day"].daily() == whole.daily()


@pytest.mark.parametrize(
    ("later", "since"), [([600] * 9, 30), ([600] * 4 + [480] * 5, None), ([500] * 9, None)]
)
def test_a_lasting_new_headway_is_dated(later, since):
    headways = np.r_[[480] * 30, later] * np.random.default_rng(0).normal(1, 0.02, 39)
    found = new_headway(census_of(headways / 2, headway=headways, learnt=20))
    assert (found and found.since) == (since and date_of(FIRST + since))


def city(seed, storm):
    rng, routes = np.random.default_rng(seed), {}
    for route in range(12):
        day, evening = 240 + rng.gamma(4, 10, (2, 10))
        evening[3] += storm * (route < 7)
        day[rng.integers(10)] += 200 * (rng.random() < 0.3)  # a bad day of its own
        routes[str(route)] = {
            "day": census_of(day, (7, 16)),
            "evening": census_of(evening, (16, 20)),
        }
    return routes


def test_an_evening_that_is_bad_on_many_routes_is_no_one_routes_fault():
    routes = city(0, 300)
    found = citywide(routes)
    (bad,) = found.days
    assert (bad.date, bad.start % 86400, bad.end % 86400, bad.of) == (
        date(2024, 3, 7),
        57600,
        72000,
        12,
    )
    assert set(bad.routes) >= set("0123456")
    own = found.without[0]
    assert (own.service, own.period, own.dates) == ("0", "evening", (bad.date,))
    assert own.figures.wait == pytest.approx(
        np.delete(routes["0"]["evening"].figure("wait"), 3).mean()
    )
    assert sum(bool(citywide(city(seed, 0)).days) for seed in range(40)) <= 2


def test_buses_that_were_held_show_in_their_times():
    log, rng = line(0, [STEADY] * 6, 150), np.random.default_rng(0)
    evidence = evidence_of(found_periods(record(log)).periods[0], log)
    log = evidence.log[np.isin(evidence.log.patch, (1, 2))]
    close = np.zeros(len(log.time), bool)
    close[log.patch == 1] = np.diff(log.time[log.patch == 1], prepend=0) < 360
    holding = 120 * (close & (log.session >= 3) & (rng.random(len(close)) < 0.8))
    seconds = rng.normal(600, 15, len(close)) + holding
    crossings = Crossings(
        log.vehicle, log.patch + 1, log.time, seconds, np.full(len(close), ""), np.ones(8)
    )
    there, further = held(replace(evidence, crossings=crossings), FIRST + 3, 0.95)
    assert (there.more_often, further.more_often) == (True, False)
    assert (there.before, there.after) == pytest.approx((0, 0.8), abs=0.1)
