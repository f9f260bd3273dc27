"""Faults of real feeds, on a clockwork service: four buses, 300 s apart, at 10 m/s round a square of 10 km."""

import numpy as np
import pytest
from streets import observe

from avlflow.mapping.line import Line
from avlflow.mapping.matching import follow
from avlflow.mapping.progress import Placement
from avlflow.mapping.route import Route
from avlflow.mapping.termini import Terminus
from avlflow.patches.logs import read_crossings, read_departures, write_crossings, write_departures
from avlflow.patches.patches import Patches
from avlflow.pings.frame import Frame
from avlflow.tracks.track import Track

LINE = Line.through(np.array([[0.0, 0], [2500, 0], [2500, 2500], [0, 2500]]), closed=True)
ROUTE = Route(LINE, (Terminus(0, 250, 500),), "laps", 1, 1, 40, 5)
PATCHES = Patches(
    np.array([0, 500, 2000, 6000, 10_000.0]),
    np.array([True, False, False, False]),
    np.ones(4),
    True,
)
CROSSING = {1: 250, 2: 150, 3: 400, 4: 400}  # with a layover of 200 s
LAP, HEADWAY, END = 1200, 300, 12_000


def clockwork():
    bus, time = np.repeat(np.arange(4), 720), np.tile(np.arange(720) * 20.0 - 1193, 4)
    laps, into = np.divmod(time - HEADWAY * bus, LAP)
    return (
        bus,
        time,
        LINE.at(laps * 10_000 + np.interp(into, [0, 25, 225, LAP], [0, 250, 250, 10_000])),
    )


def observed(bus, time, xy, keep=slice(None), windows=((1, END + 1),)):
    track = Track(
        tuple("abcde"), bus[keep], time[keep], xy[keep], np.array(windows, float), Frame()
    )
    progress = follow(track, LINE, 150)
    return *observe(track, ROUTE, progress, PATCHES), progress


def all_headways(log):
    return np.concatenate([log.headways(patch) for patch in CROSSING])


def faults(crossings):
    left_out = crossings.reason != ""
    return sorted(
        zip(crossings.patch[left_out].tolist(), crossings.reason[left_out].tolist(), strict=True)
    )


def test_clockwork_gives_exact_times(tmp_path):
    log, crossings, _ = observed(*clockwork())
    write_departures(tmp_path / "d.parquet", log)
    write_crossings(tmp_path / "c.parquet", crossings)
    log, crossings = read_departures(tmp_path / "d.parquet"), read_crossings(tmp_path / "c.parquet")
    assert all_headways(log) == pytest.approx(np.full(4 * 39, HEADWAY), abs=0.01)
    for (
        patch,
        seconds,
    ) in CROSSING.items():  # the last ones end after the window, and count all the same
        assert crossings.sound(patch) == pytest.approx(np.full(40, seconds), abs=0.01)


def test_a_headway_never_spans_two_windows():
    log, _, _ = observed(*clockwork(), windows=((1, 3001), (9001, END + 1)))
    assert all_headways(log) == pytest.approx(np.full(4 * 18, HEADWAY), abs=0.01)


def test_an_outage_of_the_feed_is_not_a_long_headway():
    bus, time, xy = clockwork()
    log, _, _ = observed(bus, time, xy, keep=(time < 4000) | (time > 6500))
    assert all_headways(log).max() == pytest.approx(HEADWAY, abs=0.01)
    assert log.session.max() == 1


@pytest.mark.parametrize("seconds", [400, 1200, 4000])
def test_a_bus_that_the_feed_lost_does_not_double_a_headway(seconds):
    bus, time, xy = clockwork()
    log, crossings, _ = observed(
        bus, time, xy, keep=(bus != 0) | (time < 2700) | (time > 2700 + seconds)
    )
    assert all_headways(log).max() == pytest.approx(HEADWAY, abs=1)  # one exit is extrapolated
    assert len(all_headways(log)) >= 4 * 39 - 2 * (1 + seconds / 300)
    assert faults(crossings) == [(2, "gap")]
    assert log.session.max() == 0


def test_a_bus_that_really_leaves_service_does():
    bus, time, xy = clockwork()
    xy[(bus == 0) & (time > 2500) & (time < 3700)] = [250, -1000]
    log, _, _ = observed(bus, time, xy)
    assert np.sum(np.isclose(log.headways(3), 2 * HEADWAY)) == 1


def test_a_faulty_crossing_keeps_the_departures_at_both_its_ends():
    bus, time, xy = clockwork()
    log, crossings, _ = observed(bus, time, xy, keep=(bus != 0) | (time < 2830) | (time > 3160))
    assert faults(crossings) == [(3, "gap")]
    assert all_headways(log) == pytest.approx(np.full(4 * 39, HEADWAY), abs=0.01)


def test_a_silent_layover_is_no_gap():
    bus, time, xy = clockwork()
    track_gap = np.isclose(xy, [250, 0]).all(axis=1)
    track = Track(
        tuple("abcd"),
        bus[~track_gap],
        time[~track_gap],
        xy[~track_gap],
        np.array([[1.0, END]]),
        Frame(),
    )
    _, crossings = observe(track, ROUTE, follow(track, LINE, 150), PATCHES, max_gap=100)
    assert crossings.sound(1).mean() == pytest.approx(250)


def test_jitter_across_a_boundary_is_one_departure():
    bus, time, xy = clockwork()
    at = np.flatnonzero((bus == 0) & (time > 2780))[:5]
    xy[at] = [[1990, 0], [2015, 0], [1985, 0], [2020, 0], [1995, 0]]
    log, crossings, _ = observed(bus, time, xy)
    assert np.sum(log.patch == 2) == 40
    assert log.headways(2).min() > 200
    assert faults(crossings) == []


def test_a_bus_thrown_backwards_is_flagged_and_leaves_once():
    bus, time, xy = clockwork()
    at = np.flatnonzero((bus == 0) & (time > 2820))[:8]
    xy[at] = xy[at - 4]
    log, crossings, _ = observed(bus, time, xy)
    assert (3, "backwards") in faults(crossings)
    assert np.sum(log.patch == 2) == 40


def test_a_short_turn_is_a_jump_and_counts_on_the_shared_part():
    bus, time, xy = clockwork()
    extra = np.arange(0, 400, 20.0)
    turning = LINE.at(np.where(extra < 200, 600 + 10 * extra, 7000 + 7 * extra))
    log, crossings, _ = observed(
        np.r_[bus, np.full(20, 4)], np.r_[time, extra + 5000], np.vstack([xy, turning])
    )
    assert [np.sum(log.patch == patch) for patch in (2, 3)] == [41, 40]
    assert faults(crossings) == [(3, "jump")]


def test_a_depot_run_and_a_parked_bus_are_not_departures():
    bus, time, xy = clockwork()
    across_patch_2s_exit = [
        [1850, -900],
        [1850, -600],
        [1850, -300],
        [1850, 0],
        [2000, 5],
        [2150, 0],
        [2150, -300],
    ]
    path = np.array([*across_patch_2s_exit, *[[2150, -600]] * 100], float)
    log, _, progress = observed(
        np.r_[bus, np.full(107, 4)], np.r_[time, 5000 + 20 * np.arange(107)], np.vstack([xy, path])
    )
    assert "e" not in log.vehicle
    assert (progress.status[-100:] == Placement.OFF_ROUTE).all()


def test_a_fix_repeated_under_new_poll_times_does_not_delay_the_departure():
    bus, time, xy = clockwork()
    at = np.flatnonzero((bus == 0) & (time > 2760))[:4]
    xy[at] = xy[at[0]]
    log, _, progress = observed(bus, time, xy)
    assert (progress.status[at[1:]] == Placement.STALE_REPEAT).all()
    assert all_headways(log) == pytest.approx(np.full(4 * 39, HEADWAY), abs=0.01)


def test_stray_fixes_are_named_and_change_nothing():
    bus, time, xy = clockwork()
    at = np.flatnonzero((bus == 0) & (time > 2780))[[0, 30, 31, 32]]
    xy[at] = [30_000, 0]
    log, crossings, progress = observed(bus, time, xy)
    assert (progress.status[at] == Placement.STRAY_FIX).all()
    assert faults(crossings) == []
    assert all_headways(log) == pytest.approx(np.full(4 * 39, HEADWAY), abs=0.01)


def test_a_bus_that_drives_round_to_its_stand_leaves_the_terminus_once_and_for_good():
    bus, time, _ = clockwork()
    laps, into = np.divmod(time - HEADWAY * bus, LAP)
    round_again = np.interp(into, [0, 70, 100, 225, LAP], [0, 900, 250, 250, 10_000])
    log, crossings, _ = observed(bus, time, LINE.at(laps * 10_000 + round_again))
    assert log.time[log.patch == 1] % HEADWAY == pytest.approx(
        np.full(40, CROSSING[1]), abs=2
    )  # interpolated
    assert faults(crossings) == []
