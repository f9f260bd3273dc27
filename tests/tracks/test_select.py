"""Choosing a service."""

import subprocess
import sys

import numpy as np
import pyarrow.parquet as pq
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st
from ping_files import NOON, PINGS, clock, csv, save

from avlflow.errors import InputError
from avlflow.pings.ingest import ingest
from avlflow.pings.settings import DatasetSettings, SelectionSettings
from avlflow.tables import read_metadata, read_table, seconds
from avlflow.tracks.select import select
from avlflow.tracks.track import read_track

HOUR, DAY = 3600, 86400
TUESDAY = NOON - 12 * HOUR  # midnight UTC


def all_day(start, end, route="1", bus="9"):
    return [(route, bus, time, 21.0, 52.0) for time in range(start, end, 600)]


def chosen(folder, content, dataset=None, **selection):
    ingest(
        DatasetSettings(paths=save(folder, content), **dataset or {}),
        folder / "all",
        folder / "summary.json",
    )
    return reselected(folder, **selection)


def reselected(folder, **selection):
    select(folder / "all", SelectionSettings.parse(selection), folder / "pings", folder / "track")
    return (
        read_table(folder / "pings"),
        read_track(folder / "track"),
        read_metadata(folder / "pings")["left_out"],
    )


def test_a_window_on_weekdays(tmp_path):
    week = csv(all_day(TUESDAY, TUESDAY + 7 * DAY), time=str)
    pings, track, left_out = chosen(
        tmp_path, week, {"timezone": "Europe/Warsaw"}, window="10:00-15:00", days="mon-fri"
    )
    assert pings.column_names == ["vehicle", "time", "lon", "lat"]
    assert (track.windows - TUESDAY).tolist() == [
        [d * DAY + 9 * HOUR, d * DAY + 14 * HOUR] for d in (0, 1, 2, 3, 6)
    ]
    assert pings.num_rows == track.in_window.sum() == 5 * 31
    assert len(track.time) == 5 * (31 + 12)
    assert left_out == {"outside the window": 7 * 144 - 5 * 31}


def test_a_window_over_midnight_belongs_to_the_day_it_starts(tmp_path):
    week = csv(all_day(TUESDAY, TUESDAY + 7 * DAY), time=str)
    _, track, _ = chosen(
        tmp_path, week, {"timezone": "UTC"}, window="22:00-02:00", dates="2024-02-14:2024-02-15"
    )
    assert ((track.windows - TUESDAY) / HOUR).tolist() == [[46, 50], [70, 74]]


@pytest.mark.parametrize(("change", "hours"), [(1_730_613_600, 7), (1_710_054_000, 5)])
def test_a_window_over_a_change_of_clocks(tmp_path, change, hours):
    night = csv(all_day(change - 8 * HOUR, change + 8 * HOUR), time=str)
    _, track, _ = chosen(tmp_path, night, {"timezone": "America/Toronto"}, window="22:00-04:00")
    assert np.diff(track.windows).tolist() == [[hours * HOUR]]


def test_times_with_their_own_offset_need_no_zone(tmp_path):
    day = csv(all_day(TUESDAY, TUESDAY + DAY), time=lambda time: clock(time - 6 * HOUR) + "-06:00")
    _, track, _ = chosen(tmp_path, day, window="10:00-11:00")
    assert (((track.windows - TUESDAY) / HOUR).tolist(), track.timezone) == (
        [[16, 17]],
        "Etc/GMT+6",
    )


def test_without_a_window_stretches_of_service_are_the_windows(tmp_path):
    running = all_day(NOON, NOON + 2 * HOUR + 1) + all_day(NOON + DAY, NOON + DAY + HOUR + 1)
    parked = [("1", "5", NOON - HOUR, 21.0, 52.0)]
    other_route = all_day(NOON - DAY, NOON, route="2", bus="7")
    pings, track, _ = chosen(tmp_path, csv(running + parked + other_route), route="1")
    assert ((track.windows - NOON) / HOUR).tolist() == [[0, 2], [24, 25]]
    assert pings.num_rows == len(running) + 1


def test_a_bus_that_changes_route_is_in_each_for_its_part(tmp_path):
    rows = all_day(NOON, NOON + HOUR + 1, route="1") + all_day(
        NOON + HOUR, NOON + 3 * HOUR, route="2"
    )
    assert chosen(tmp_path, csv(rows), route="1")[1].time.max() == NOON + HOUR
    assert reselected(tmp_path, route="2")[1].time.min() == NOON + HOUR
    pings, _, left_out = reselected(tmp_path, vehicles=[9])
    assert (seconds(pings["time"]).tolist(), left_out) == (
        list(range(NOON, NOON + 3 * HOUR, 600)),
        {"repeated fix": 1},
    )


def test_fleet_numbers_choose_a_service_where_there_are_no_routes(tmp_path):
    content = csv(header="bus,time,lat,lon,other")
    _, track, left_out = chosen(tmp_path, content, vehicles=["0071", 8092])
    assert (track.vehicles, left_out) == (("0071", "8092"), {"another vehicle": 12})


def test_the_track_has_one_ping_a_moment_and_a_far_point_does_not_move_it(tmp_path):
    extra = [("188", "8091", NOON, 21.0002, 52.21), ("188", "8091", NOON + 1, 100.0, -30.0)]
    pings, track, _ = chosen(tmp_path, csv(PINGS + extra), route="188")
    assert (pings.num_rows, len(track.time)) == (26, 25)
    assert np.sort(np.hypot(*track.xy.T))[-2] < 1500
    metres = pyproj.Geod(ellps="WGS84").inv(*PINGS[12][3:], *PINGS[-1][3:])[2]
    assert np.hypot(*(track.xy[-1] - track.xy[0])) == pytest.approx(metres, abs=0.01)


@given(st.floats(-1e7, 1e7), st.floats(-1e7, 1e7), st.sampled_from([0.01, 0.3048, 1.0, 1000.0]))
def test_shifting_or_scaling_a_plane_only_moves_the_track(tmp_path_factory, east, north, unit):
    metres = np.array([[0, 0], [120, 35], [300, -80], [0, 0]], float)
    rows = [
        ("1", "9", NOON + 30 * i, *((xy + np.array([east, north])) / unit).tolist())
        for i, xy in enumerate(metres)
    ]
    content = csv(rows, header="bus,time,y,x,route")
    pings, track, _ = chosen(tmp_path_factory.mktemp("plane"), content, {"metres_per_unit": unit})
    assert pings.column_names[2:] == ["x", "y"]
    assert track.xy - track.xy[0] == pytest.approx(metres, abs=1e-6)


def test_a_route_may_lie_across_row_groups(tmp_path):
    whole = chosen(tmp_path, csv(), route="188")[0]
    pq.write_table(pq.read_table(tmp_path / "all"), tmp_path / "all", row_group_size=5)
    assert reselected(tmp_path, route="188")[0] == whole


@pytest.mark.parametrize(
    ("timezone", "selection", "cause"),
    [
        (None, {"route": "18"}, "no pings of route '18'; did you mean '188'"),
        (None, {}, "has 2 routes.*--route"),
        (None, {"route": "188", "vehicles": ["1"]}, "no pings of the vehicles 1"),
        (None, {"route": "188", "window": "10:00-15:00"}, "--timezone"),
        (
            "UTC",
            {"route": "188", "window": "11:00-11:30"},
            "no pings in the window 11:00-11:30.*Tue 2024-02-13 12:00",
        ),
        ("UTC", {"route": "188", "days": "sat-sun"}, "no pings in the window sat-sun"),
    ],
)
def test_an_empty_choice_names_its_cause(tmp_path, timezone, selection, cause):
    with pytest.raises(InputError, match=cause):
        chosen(tmp_path, csv(), {"timezone": timezone}, **selection)


@pytest.mark.parametrize(
    ("days", "numbers"),
    [("mon-fri", {0, 1, 2, 3, 4}), ("Fri-Mon", {4, 5, 6, 0}), (["tue", "weekends"], {1, 5, 6})],
)
def test_days(days, numbers):
    assert SelectionSettings.parse({"days": days}).weekdays() == numbers


@pytest.mark.parametrize(
    ("group", "given_", "cause"),
    [
        (SelectionSettings, {"window": "10:00"}, "such as 10:00-15:00"),
        (SelectionSettings, {"window": "10:00-10:00"}, "two different times"),
        (SelectionSettings, {"days": "mon-fry"}, "'fry' is not a day"),
        (SelectionSettings, {"dates": "2024-02-14:2024-02-13"}, "end before they start"),
        (DatasetSettings, {"timezone": "toronto"}, "did you mean 'America/Toronto'"),
        (DatasetSettings, {"columns": {"vehicel": "a"}}, "did you mean 'vehicle'"),
        (DatasetSettings, {"encoding": "zip"}, "not a text encoding"),
        (DatasetSettings, {"crs": "EPSG:27700", "metres_per_unit": 2}, "either crs"),
        (DatasetSettings, {"time_format": "%d/%m %H:%M"}, "no year"),
    ],
)
def test_bad_settings_say_what_is_expected(group, given_, cause):
    with pytest.raises(InputError, match=cause):
        group.parse(given_)


def test_what_the_snakefile_imports_is_light():
    code = "import sys, avlflow.pings.inputs, avlflow.synthetic.settings; print({'numpy', 'pyarrow'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
