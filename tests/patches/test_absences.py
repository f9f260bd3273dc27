"""A lost bus gives no headway, and a bus that really stood or left gives a long one."""

import numpy as np
import pytest
from feeds import HEADWAY, HOUR, LAP, START, bus, headways, observed, service

from avlflow.patches.health import read_feed_record
from avlflow.patches.logs import Departures, read_departures, write_departures
from avlflow.tracks import parts

CLEAN = service()
DOUBLE = 1.6 * HEADWAY  # no true headway is this long


def noted(found):
    return {note.fault.value for note in found.health.notes}


def stands(feed, start, hours, jitter=0.0):
    """Bus b stops where it is, and later drives on from there."""
    rows = feed.of("b", start, start + hours)
    later = feed.where(True, time=feed.time + hours * HOUR)[feed.of("b", start, 5 - hours)]
    stood = feed.frozen(rows)
    stood = stood.where(rows, x=stood.x + np.random.default_rng(0).normal(0, jitter, len(rows)))
    return stood[~feed.of("b", start + hours)] + later


def test_a_sound_feed_has_nothing_to_report(tmp_path):
    found = observed(CLEAN, tmp_path)
    assert (found.health.observed, found.health.notes, found.health.findings) == (1, (), [])
    assert found.log.readings() == ()


BLIND = {
    "frozen position": lambda f, start: f.frozen(f.of("b", start, start + 2.1)),
    "no position": lambda f, start: f.where(f.of("b", start), x=np.nan, y=np.nan),
    "no position at first": lambda f, start: f.where(f.of("b", 0, start + 1), x=np.nan, y=np.nan),
    "frozen position, a default": lambda f, start: f.where(f.of("b", start), x=9000.0, y=9000.0),
    "no position, far off": lambda f, start: f.where(f.of("b", start), x=f.x + 1e6),
    "stuck clock": lambda f, start: f.where(f.of("b", start), time=start * HOUR),
    "frozen feed": lambda f, start: f.frozen(
        (f.time > start * HOUR) & (f.time < start * HOUR + LAP)
    ),
    "feed down": lambda f, start: f[(f.time < start * HOUR) | (f.time > start * HOUR + LAP)],
    "gap, of three buses": lambda f, start: f[
        f.of("d") | (f.time < start * HOUR) | (f.time > (start + 1.1) * HOUR)
    ],
}


@pytest.mark.parametrize("start", [1.0, 1.6, 2.35])  # the second is during a layover
@pytest.mark.parametrize("name", BLIND)
def test_blind_time_moves_no_figure(tmp_path, name, start):
    found = observed(BLIND[name](CLEAN, start), tmp_path)
    assert found.gaps.max() < DOUBLE and found.gaps.min() > 0.7 * HEADWAY
    assert found.log.mean_headway() == pytest.approx(HEADWAY, rel=0.02)
    assert found.log.buses_at_once(LAP) == 4
    assert found.log.readings() == ()
    assert len(noted(found)) == 1 and name.startswith(*noted(found))
    assert f"observed for {found.health.observed:.0%}" in found.health.findings[-1]


@pytest.mark.parametrize("jitter", [0, 3])
def test_a_breakdown_is_a_real_gap(tmp_path, jitter):
    found = observed(stands(CLEAN, 1.2, 0.8, jitter), tmp_path)
    assert np.sum(found.gaps > DOUBLE) >= 2 * 6
    assert (found.health.notes, found.log.readings()) == ((), ())


def test_so_is_one_with_the_engine_off(tmp_path):
    feed = stands(CLEAN, 1.2, 1, 3)
    found = observed(feed[~feed.of("b", 1.22, 2.18)], tmp_path)
    assert np.sum(found.gaps > DOUBLE) == 2 * 6
    assert found.health.notes == ()


WITHDRAWN = {
    "at a terminus": lambda f: f[~f.of("b", 2.1)],
    "to the depot": lambda f: f.where(
        f.of("b", 2.2), y=f.y - np.minimum(8 * (f.time - 2.2 * HOUR), 3000)
    ),
    "to another route and back": lambda f: f.where(f.of("b", 1.2, 3.3), route="9", y=f.y + 3000),
}


@pytest.mark.parametrize("name", WITHDRAWN)
def test_a_withdrawn_bus_is_a_real_gap(tmp_path, name):
    found = observed(WITHDRAWN[name](CLEAN), tmp_path)
    assert np.sum(found.gaps > DOUBLE) >= 4 * 6
    assert found.log.mean_headway() > 1.1 * HEADWAY
    assert (found.health.notes, found.log.readings()) == ((), ())


def test_a_bunched_pair_stays_two(tmp_path):
    found = observed(CLEAN[~CLEAN.of("b")] + bus("b", 12), tmp_path)
    assert np.mean(found.gaps < 20) == pytest.approx(0.25, abs=0.02)
    assert found.health.notes == ()


DOUBTS = {  # the fault, and whether the bus is taken to have run
    "silent for a spell": ("silent", True, lambda f: f[~f.of("b", 1.2, 3.3)]),
    "silent for good": ("silent", False, lambda f: f[~f.of("b", 2.2)]),
    "silent from terminus to terminus": ("silent", False, lambda f: f[~f.of("b", 1.1, 3.1)]),
    "motionless for good": ("motionless", True, lambda f: f.frozen(f.of("b", 2.2))),
    "motionless for whole laps": ("motionless", False, lambda f: f.frozen(f.of("b", 1.2, 3.195))),
    "likewise, at a terminus": ("motionless", True, lambda f: f.frozen(f.of("b", 1.1, 3.1))),
    "never placed": ("never placed", True, lambda f: f.where(f.of("b"), x=np.nan, y=np.nan)),
}


@pytest.mark.parametrize("name", DOUBTS)
def test_what_the_data_cannot_tell_has_two_readings(tmp_path, name):
    fault, ran, spoil = DOUBTS[name]
    found = observed(spoil(CLEAN), tmp_path)
    running, withdrawn = found.log.readings()
    assert headways(running).max() < DOUBLE < np.quantile(headways(withdrawn), 0.9)
    assert np.array_equal(found.gaps, headways(running if ran else withdrawn))
    assert running.mean_headway() == pytest.approx(HEADWAY, rel=0.02)
    assert noted(found) == {fault}
    assert "bus b " in found.health.doubts[0] and "cannot tell" in found.health.doubts[0]


def test_a_bus_that_is_replaced_leaves_no_doubt(tmp_path):
    spare = bus("e", HEADWAY, 9)
    found = observed(CLEAN[~CLEAN.of("b", 2.3)] + spare[spare.of("e", 2.35)], tmp_path)
    assert found.health.doubts == []


def test_a_break_that_every_bus_takes_is_no_doubt(tmp_path):
    breaks = [CLEAN.of(name, 0.48 + 1.125 * n, 1.48 + 1.125 * n) for n, name in enumerate("abcd")]
    found = observed(CLEAN[~np.any(breaks, axis=0)], tmp_path)
    assert np.sum(found.gaps > DOUBLE) >= 40
    assert found.health.notes == ()


@pytest.mark.parametrize("seed", range(3))
def test_frequent_outages_do_not_shorten_the_mean_headway(tmp_path, seed):
    uneven = bus("a", 0, seed) + bus("b", 100, 5) + bus("c", 250, 6) + bus("d", 900, 7)
    found = observed(uneven[(uneven.time + 300 * seed) % 1130 > 330], tmp_path)
    assert found.gaps.mean() < 0.8 * HEADWAY  # the long ones have been lost
    assert found.log.mean_headway() == pytest.approx(HEADWAY, rel=0.04)
    assert "may not be typical" in found.health.doubts[0]


def test_lost_buses_count_towards_buses_an_hour_and_give_no_headway(tmp_path):
    log = observed(BLIND["no position"](CLEAN, 1), tmp_path).log
    counted = log.with_unseen()
    assert np.sum(log.patch == 2) == 32
    assert np.diff(counted.time[counted.patch == 2]) == pytest.approx(np.full(39, HEADWAY), abs=80)
    assert np.array_equal(headways(counted), headways(log))


def test_health_is_stored_with_the_log_and_can_be_had_for_a_period(tmp_path):
    found = observed(CLEAN[~CLEAN.of("b", 1.2, 3.3)], tmp_path)
    write_departures(tmp_path / "log", found.log, feed=found.feed.plain())
    log, record = read_departures(tmp_path / "log"), read_feed_record(tmp_path / "log")
    assert record.health(log).notes == found.health.notes
    assert record.health(log, START + HOUR * np.array([[3.5, 5]])).findings == []
    midday = record.health(log, START + HOUR * np.array([[0, 0.5], [2, 3]]))
    assert "for 60 min from 11:00 on 13 Feb" in midday.doubts[0]
    assert midday.observed == pytest.approx(2 / 3, abs=0.1)


def test_a_log_from_before_there_were_doubts_has_none(tmp_path):
    log = Departures(np.array(["a", "b", "a"]), np.array([0.0, 100, 400]), *np.ones((3, 3), int))
    write_departures(tmp_path / "log", log)
    assert (log.mean_headway(), log.readings()) == (200, ())
    assert read_feed_record(tmp_path / "log").health(log).findings == []


def test_parts_give_the_log_of_the_whole(tmp_path, monkeypatch):
    days = sum((CLEAN.where(True, time=CLEAN.time + day * 24 * HOUR) for day in (1, 2)), CLEAN)
    days = days[~days.of("b", 25.2, 27.3)]
    whole = observed(days, tmp_path)
    monkeypatch.setattr(parts, "PART", 4000)
    parted = observed(days, tmp_path)
    assert parted.gaps == pytest.approx(whole.gaps, abs=1)
    assert len(np.unique(parted.log.session)) == 3
    assert parted.health.notes == whole.health.notes
    assert np.sort(parted.crossings.sound(2)) == pytest.approx(
        np.sort(whole.crossings.sound(2)), abs=1
    )


def test_a_change_of_id_just_outside_a_terminus_is_one_departure(tmp_path):
    halted = CLEAN.frozen(CLEAN.of("a", 2 + 70 / HOUR, 2 + 110 / HOUR))
    found = observed(halted.where(CLEAN.of("a", 2 + 90 / HOUR), vehicle="z"), tmp_path)
    assert "z" in found.log.vehicle
    assert np.sum(found.log.patch == 1) == 40


@pytest.mark.parametrize("seed", range(12))
def test_any_mix_of_faults_leaves_a_consistent_record(tmp_path, seed):
    random = np.random.default_rng(seed)
    feed = service(seed, hours=3, polling=random.choice([20, 60, 120])).polled()
    for _ in range(4):
        start = random.uniform(-1, 3)
        rows = np.any(
            [
                feed.of(name, start, start + random.exponential(1))
                for name in random.choice([*"abcd"], 2)
            ],
            0,
        )
        changes = [
            {"vehicle": ""},
            {"vehicle": "a"},
            {"vehicle": "z"},
            {"x": np.nan},
            {"x": 9e3, "y": 9e3},
        ]
        changes += [{"time": feed.time - 400}, {"time": max(start, 0) * HOUR}]
        spoilt = [
            feed[~rows],
            feed.frozen(rows),
            *(feed.where(rows, **change) for change in changes),
        ]
        feed = spoilt[random.integers(len(spoilt))]
    found = observed(feed, tmp_path)
    track, log = found.track, found.log
    assert len(found.pings) + sum(found.left_out.values()) == len(feed.time)
    assert np.all((np.diff(track.bus) > 0) | (np.diff(track.time) > 0))
    assert set(log.vehicle) <= set(found.pings["vehicle"].to_pylist())
    assert np.all((log.fewest_unseen <= log.unseen) & (log.unseen <= log.most_unseen))
    assert 0 <= found.health.observed <= 1


def test_a_note_names_a_bus_as_the_feed_does(tmp_path):
    (note,) = observed(CLEAN.where(CLEAN.of("b"), vehicle="a"), tmp_path).health.notes
    assert note.sentence.startswith("The id of bus a was shared")
