"""Which bus is which. The feed is spoilt, and the true tracks must come back."""

import numpy as np
import pytest
from feeds import HOUR, LAP, LINE, START, Feed, bus, selected, service

from avlflow.tracks import parts
from avlflow.tracks.absences import Belief
from avlflow.tracks.intervals import overlap, union
from avlflow.tracks.track import read_sample, read_track, track_parts

CLEAN = service()


def paths(track):
    return [
        (track.time[track.bus == n] - START, track.xy[track.bus == n])
        for n in range(len(track.vehicles))
    ]


def share_right(track, truth=CLEAN):
    """Of the true pings, the least share that any bus has in one track, at the right time and place."""
    found = [
        set(zip(time.tolist(), xy[:, 0].round(2).tolist(), strict=True))
        for time, xy in paths(track)
    ]
    own = (truth[truth.of(name)] for name in set(truth.vehicle))
    true = [set(zip(rows.time.tolist(), rows.x.round(2).tolist(), strict=True)) for rows in own]
    assert len(found) == len(true)
    return min(max(len(pings & path) for path in found) / len(pings) for pings in true)


def trips(feed):
    return feed.vehicle + np.minimum((feed.time + 40) // (LAP / 2), 19).astype(int).astype(
        str
    ).astype(object)


def blocks(feed):
    return feed.of("a") & (feed.time // 420 % 3 == 1)


def tracker(feed, seconds, metres):
    """Bus b's fixes again, under another id, so much later and so far off."""
    own = feed[feed.of("b")][1:]
    x = own.x + np.random.default_rng(1).normal(0, 4, len(own.x))
    return own.where(True, vehicle="z", time=own.time + seconds, x=x, y=own.y + metres)


FAULTS = {
    "slow clock": ("wrong clock", lambda f: f.polled().where(f.of("b"), time=f.time - 300)),
    "fast for a spell": (
        "wrong clock",
        lambda f: f.polled().where(f.of("b", 1, 2), time=f.time + 150),
    ),
    "stuck clock": ("wrong clock", lambda f: f.polled().where(f.of("b", 2), time=2 * HOUR)),
    "twin": ("two ids", lambda f: f + f[f.of("b")].where(True, vehicle="z")),
    "noisy twin": ("two ids", lambda f: f + f.where(True, vehicle="z", y=f.y + 8)[f.of("b", 1, 3)]),
    "second tracker": ("two ids", lambda f: f + tracker(f, 5, 12)),
    "one whose clock is ahead": ("two ids", lambda f: f + tracker(f, -10, 6)[2:]),
    "shared id": ("shared id", lambda f: f.where(f.of("b"), vehicle="a")),
    "three share an id": ("shared id", lambda f: f.where(~f.of("d"), vehicle="a")),
    "no id": ("no id", lambda f: f.where(f.of("b"), vehicle="")),
    "two lose their ids": ("no id", lambda f: f.where(f.of("b", 2) | f.of("c", 3), vehicle="")),
    "odd rows lack one": ("no id", lambda f: f.where(np.arange(len(f.time)) % 7 == 3, vehicle="")),
    "id per trip": ("new id", lambda f: f.where(f.of("a"), vehicle=trips(f))),
    "renamed once": ("new id", lambda f: f.where(f.of("a", 3.05), vehicle="z")),
    "blank route": ("lost route", lambda f: f.where(f.of("b", 2), route="")),
    "never a route": ("lost route", lambda f: f.where(f.of("b"), route="")),
    "route comes and goes": ("lost route", lambda f: f.where(blocks(f), route="")),
    "wrong route": ("lost route", lambda f: f.where(f.of("b", 1, 3), route="9")),
}


@pytest.mark.parametrize("name", FAULTS)
def test_the_true_tracks_come_back(tmp_path, name):
    fault, spoil = FAULTS[name]
    feed = spoil(CLEAN)
    found = selected(feed, tmp_path)
    assert found.faults == {fault}
    assert share_right(found.track) > 0.99
    assert set(found.pings["vehicle"].to_pylist()) == set(found.track.vehicles)
    if fault != "lost route":
        assert len(found.pings) + sum(found.left_out.values()) == len(feed.time)


def test_sound_ids_stay_and_the_feeds_own_is_kept(tmp_path):
    found = selected(CLEAN.where(CLEAN.of("b"), vehicle="a"), tmp_path)
    assert set(found.track.vehicles) == {"a", "a~2", "c", "d"}
    pairs = set(
        zip(*found.pings.select(["vehicle", "feed_vehicle"]).to_pydict().values(), strict=True)
    )
    assert pairs == {("a", None), ("a~2", "a"), ("c", None), ("d", None)}


def test_a_clock_that_is_hours_ahead_gives_way_to_the_poll(tmp_path):
    found = selected(CLEAN.polled().where(CLEAN.of("b"), time=CLEAN.time + 2 * HOUR), tmp_path)
    time = found.track.time[found.track.bus == found.track.vehicles.index("b")] - START
    assert (found.faults, found.left_out) == ({"wrong clock"}, {})
    assert (time[0], time[-1]) == pytest.approx((0, 5 * HOUR), abs=30)


def test_a_second_server_that_lags_adds_no_bus(tmp_path):
    echo = CLEAN.where(True, time=CLEAN.time + 310)[CLEAN.of("a", 1, 3)]
    assert share_right(selected(CLEAN + echo, tmp_path).track) > 0.99


def at_stops(feed):
    """As a feed that has a row whenever a bus reaches a stop, with the stop's position."""
    x, y = np.round(feed.x / 500) * 500, np.round(feed.y / 500) * 500
    return feed.where(True, x=x, y=y)[np.r_[True, (np.diff(x) != 0) | (np.diff(y) != 0)]]


def deadhead(feed):
    """Bus b leaves service at the near terminus, and drives to the far one without stopping."""
    time = np.arange(0, 400, 20.0)
    x, y = LINE.at(200 + 12.5 * time).T
    empty = Feed(
        vehicle=np.full(20, "b", object),
        route=np.full(20, "", object),
        time=time + 2 * HOUR + 450,
        x=x,
        y=y,
    )
    return feed[~feed.of("b", 2.125)] + empty


def express(feed):
    """Bus b changes to another route, whose own bus drives the same street."""
    return feed.where(feed.of("b", 2), route="9") + bus("x", 200, 9).where(True, route="9")


def level_until(feed, hour):
    """Bus e runs beside bus a for a part of its day."""
    beside, behind = bus("e", 0), bus("e", 150)
    return feed + behind.where(beside.of("e", 0.5, hour), x=beside.x + 5, y=beside.y)


def strays(feed):
    rows = np.random.default_rng(0).random(len(feed.time)) < 0.03
    return feed.where(rows | feed.of("a", 1, 1.1), y=feed.y + 9000)


SOUND = {
    "clean": lambda f: f,
    "no noise": lambda f: service(noise=0),
    "sparse": lambda f: service(polling=120),
    "bunched pair": lambda f: f + bus("e", 10, seed=0),
    "a copy 15 s behind": lambda f: (
        f + f[f.of("a")].where(True, vehicle="e", time=f.time[f.of("a")] + 15)
    ),
    "a platoon whose lead varies": lambda f: (
        f + f.where(True, vehicle="e", time=f.time + 7 + 6 * np.cos(f.time / 5000))[f.of("a")]
    ),
    "level for a trip": lambda f: level_until(f, 0.75),
    "level for most of the day": lambda f: level_until(f, 5),
    "rows at stops": lambda f: at_stops(f + bus("e", 25)),
    "stale repeats": lambda f: f.frozen(np.arange(len(f.time)) % 9 > 6),
    "stray fixes": strays,
    "relief": lambda f: f[~f.of("a", 3.47)] + bus("e", 0, 7)[bus("e", 0).time > 3.46 * HOUR],
    "deadhead": deadhead,
    "express on the same street": express,
    "a lagging server": lambda f: (p := f.polled()).where(
        f.time > 3 * HOUR, feed_timestamp=p.feed_timestamp + 300
    ),
    "sent in bursts": lambda f: f.polled().where(
        f.of("a"), feed_timestamp=f.time // 600 * 600 + 600
    ),
}


@pytest.mark.parametrize("name", SOUND)
def test_no_repair_fires_on_what_buses_really_do(tmp_path, name):
    feed = SOUND[name](CLEAN)
    found = selected(feed, tmp_path)
    assert found.faults == set()
    assert len(found.pings) == np.sum(feed.route == "1")
    assert "feed_vehicle" not in found.pings.column_names


BLIND = {
    "frozen position": lambda f, rows: f.frozen(rows),
    "no position": lambda f, rows: f.where(rows, x=np.nan, y=np.nan),
    "stuck clock": lambda f, rows: f.where(rows, time=f.time[rows][0]),
}


@pytest.mark.parametrize("fault", BLIND)
def test_the_track_says_when_a_bus_could_not_be_placed(tmp_path, fault):
    found = selected(BLIND[fault](CLEAN, CLEAN.of("b", 1, 2.1)), tmp_path)
    assert found.faults == {fault}
    (hidden,) = (absence for absence in found.track.absences if absence.belief == Belief.SURE)
    assert (hidden.vehicle, hidden.fault) == ("b", fault)
    assert (hidden.start - START, hidden.end - START) == pytest.approx((HOUR, 2.1 * HOUR), abs=30)
    assert len(CLEAN.time) - len(found.track.time) == pytest.approx(198, abs=1)


@pytest.mark.parametrize("hours", [0.1, 0.5, 4])
def test_a_frozen_feed_is_down_even_if_buses_thaw_where_they_froze(tmp_path, hours):
    rows = (CLEAN.time > 1.1 * HOUR) & (CLEAN.time < (1.1 + hours) * HOUR)
    track = selected(CLEAN.frozen(rows), tmp_path).track
    assert overlap(track.down, START, START + 5 * HOUR) == pytest.approx(
        min(hours, 3.9) * HOUR, abs=60
    )


def test_trips_and_stop_names_stay_with_their_pings(tmp_path):
    feed = Feed(
        **vars(CLEAN),
        trip_id=np.where(CLEAN.of("b"), "", trips(CLEAN)),
        stop_name=CLEAN.vehicle + " stop",
    )
    track = selected(feed.where(feed.of("a", 2), route=""), tmp_path).track
    assert np.array([*track.trips, ""])[track.trip].tolist() == feed.trip_id.tolist()
    assert np.array(track.stop_names)[track.stop_name].tolist() == feed.stop_name.tolist()


def test_a_long_record_is_stored_in_parts_that_meet_at_night(tmp_path, monkeypatch):
    week = sum((CLEAN.where(True, time=CLEAN.time + day * 24 * HOUR) for day in range(1, 6)), CLEAN)
    week = week.where(week.of("b", 96, 120), vehicle="a")
    whole = selected(week, tmp_path)
    monkeypatch.setattr(parts, "PART", 8000)
    monkeypatch.setattr(parts, "SAMPLE", 7000)
    parted = selected(week, tmp_path)
    assert [len(part.time) for part in track_parts(tmp_path / "track")] == [7200] * 3
    assert np.array_equal(parted.track.windows, whole.track.windows)
    assert parted.track.incidents == whole.track.incidents
    assert np.array_equal(np.sort(parted.track.xy, axis=0), np.sort(whole.track.xy, axis=0))
    assert np.all((np.diff(parted.track.bus) > 0) | (np.diff(parted.track.time) > 0))
    assert len(read_track(tmp_path / "track", whole.track.windows[[2]]).time) == 3600
    assert len(read_sample(tmp_path / "track").time) == 7200


@pytest.mark.parametrize("seed", range(5))
def test_intervals_against_a_count_of_whole_seconds(seed):
    spans = np.sort(np.random.default_rng(seed).integers(0, 60, (4, 2)), axis=1).astype(float)
    held = {second for start, end in spans for second in range(int(start), int(end))}
    assert overlap(union(spans), 10, 45) == len(held & set(range(10, 45)))
