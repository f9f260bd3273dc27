"""The faults of real feeds."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from ping_files import NOON, PINGS, csv, read, save

from avlflow.errors import InputError

DAY = 86400


def polled(fixes):
    rows = [f"{poll},{v},{t},{y},{x},{r}\n" for poll, (r, v, t, x, y) in fixes]
    return "feed_timestamp,vehicle_id,timestamp,lat,lon,route\n" + "".join(rows)


def test_a_fix_repeated_under_new_poll_times_counts_once(tmp_path):
    pings, summary = read(
        save(tmp_path, polled((ping[2] + wait, ping) for ping in PINGS for wait in (5, 15, 25)))
    )
    assert (pings, summary["left_out"]) == (PINGS, {"repeated fix": 72})


def test_a_repeated_position_with_only_a_poll_time_is_kept(tmp_path):
    standing = [("1", "9", NOON + 20 * step, 21.1, 52.2) for step in range(5)]
    assert read(save(tmp_path, csv(standing)))[0] == standing


def test_a_fix_without_its_own_time_takes_the_poll_time(tmp_path):
    content = polled((ping[2], ping) for ping in PINGS).replace(f",0071,{NOON},", ",0071,,")
    assert read(save(tmp_path, content))[0] == PINGS


def test_old_and_future_fixes_are_known_by_the_poll_time(tmp_path):
    faulty = [(NOON, ("07", "5", NOON + shift, 21.1, 52.2)) for shift in (-3 * DAY, 3600)]
    pings, summary = read(save(tmp_path, polled([*((ping[2], ping) for ping in PINGS), *faulty])))
    assert (pings, summary["left_out"]) == (PINGS, {"days-old fix": 1, "future-dated fix": 1})


def test_old_and_future_fixes_are_known_by_standing_alone(tmp_path):
    faulty = [("07", "5", NOON - 3 * DAY, 21.1, 52.2)] * 4 + [
        ("188", "8091", NOON + 2 * DAY, 21.1, 52.2)
    ]
    pings, summary = read(save(tmp_path, csv(PINGS + faulty)))
    assert (pings, summary["left_out"]) == (
        PINGS,
        {"repeated fix": 3, "lone old or future-dated fix": 2},
    )


@given(st.lists(st.tuples(*[st.integers(1, 3)] * 4), min_size=1, max_size=40))
def test_any_order_with_any_repeats_gives_the_distinct_rows(tmp_path_factory, picks):
    pings = [
        (str(route), str(bus), NOON + 30 * step, 21 + place / 8, 52.25)
        for route, bus, step, place in picks
    ]
    assert read(save(tmp_path_factory.mktemp("order"), csv(pings)))[0] == sorted(set(pings))


def test_each_faulty_row_has_its_reason_and_far_ones_stay(tmp_path):
    far = ("07", "0071", NOON + 1, 25.0, 50.0)
    rows = [
        "1,{},0,0,07",
        "1,{},,,07",
        "1,{},NaN,21,07",
        "1,{},999,21,07",
        ",{},52,21,07",
        "1,{},52,21,",
        "1,x,52,21,07",
    ]
    content = csv([*PINGS, far], time=str) + "".join(row.format(NOON) + "\n" for row in rows)
    pings, summary = read(save(tmp_path, content))
    assert pings == sorted([*PINGS, far])
    expected = {
        "position at (0, 0) or impossible": 2,
        "no position": 2,
        "no vehicle": 1,
        "no route": 1,
    }
    assert summary["left_out"] == expected | {"no readable time": 1}


def test_no_usable_row_gives_the_reasons(tmp_path):
    with pytest.raises(InputError, match=r"position at \(0, 0\) or impossible: 36"):
        read(save(tmp_path, csv([(*ping[:3], 0, 0) for ping in PINGS])))


@pytest.mark.parametrize(
    ("lon", "lat", "timezone", "every"),
    [
        (21, 52, None, 5),
        (21, 52, "Europe/Warsaw", 1),
        (-122, 47, None, 1),
        (-79, 43, None, 1),
        (-79, 43, None, 2),
    ],
)
def test_swapped_latitude_and_longitude_are_put_right(tmp_path, lon, lat, timezone, every):
    true = [(r, v, t, round(x - 21 + lon, 6), round(y - 52 + lat, 6)) for r, v, t, x, y in PINGS]
    swapped = [
        (*ping[:3], ping[4], ping[3]) if i % every == 0 else ping for i, ping in enumerate(true)
    ]
    pings, summary = read(save(tmp_path, csv(swapped, time=str)), timezone=timezone)
    assert pings == true
    assert any(f"swapped in {len(true[::every])} rows" in note for note in summary["notes"])


@pytest.mark.parametrize(
    ("lon", "lat", "timezone"),
    [
        (31.2, 30.0, "Africa/Cairo"),
        (21, 52, "UTC"),
        (21, 52, "America/Toronto"),
        (15.6, 78.2, "Arctic/Longyearbyen"),
    ],
)
def test_right_positions_are_not_swapped(tmp_path, lon, lat, timezone):
    true = [(r, v, t, round(x - 21 + lon, 6), round(y - 52.2 + lat, 6)) for r, v, t, x, y in PINGS]
    assert read(save(tmp_path, csv(true, time=str)), timezone=timezone)[0] == true


@pytest.mark.parametrize(("places", "kept"), [(2, 2), (25, 75)])
def test_laps_under_a_stuck_clock_are_not_repeats(tmp_path, places, kept):
    laps = [
        ("1", "9", NOON, 21 + place / 100, 52.2) for place in range(places) for _ in range(2)
    ] * 3
    assert len(read(save(tmp_path, csv(laps)))[0]) == kept
