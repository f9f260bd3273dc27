"""Ways of writing a time, and the faults of clocks."""

from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st
from ping_files import HEADER, NOON, PINGS, clock, csv, read, save

from avlflow.errors import InputError
from avlflow.pings import limits, text
from avlflow.pings.ingest import read_dataset
from avlflow.pings.settings import DatasetSettings

DAY = 86400
CLOCKS_GO_BACK = 1_730_613_600  # in Toronto, 3 November 2024 at 02:00


def written(pattern, shift=0):
    return lambda time: clock(time + shift, pattern)


def in_zone(zone):
    return lambda time: datetime.fromtimestamp(time, ZoneInfo(zone)).strftime("%Y-%m-%d %H:%M:%S")


def one_bus(times):
    return [("1", "9", time, round(-79.5 + step / 1e4, 4), 43.6) for step, time in enumerate(times)]


WRITTEN = {
    "zulu": written("%Y-%m-%dT%H:%M:%S.000Z"),
    "offset": written("%Y-%m-%dT%H:%M:%S-06:00", -6 * 3600),
    "half-hour offset": written("%Y-%m-%d %H:%M:%S +0530", 19800),
    "slashes": written("%Y/%m/%d %H:%M:%S"),
    "day first": written("%d/%m/%Y %H:%M:%S"),
    "dots": written("%d.%m.%y %H:%M:%S"),
    "american": written("%m/%d/%Y %I:%M:%S %p"),
    "month's name": written("%d-%b-%Y %H:%M:%S"),
    "http": written('"%a, %d %b %Y %H:%M:%S GMT"'),
    "prose": written('"%B %d, %Y %I:%M:%S %p"'),
    "compact": written("%Y%m%d%H%M%S"),
    "basic iso": written("%Y%m%dT%H%M%SZ"),
    "compact date": written("%Y%m%d %H:%M:%S"),
    "seconds": str,
    "float seconds": lambda time: f"{time}.0",
    "nanoseconds": lambda time: f"{time}000000000",
    "s, ms and µs in one column": lambda time: time * 1000 ** (time // 30 % 3),
    "epochs among iso times": lambda time: time if time % 60 else clock(time) + "Z",
}


@pytest.mark.parametrize("way", WRITTEN)
def test_ways_of_writing_a_time(tmp_path, way):
    assert read(save(tmp_path, csv(time=WRITTEN[way])))[0] == PINGS


@pytest.mark.parametrize(
    "pattern", ["%Y-%m-%d,%H:%M:%S", "%d/%m/%Y,%I:%M:%S %p", "%Y-%m-%d 00:00:00,%H:%M:%S"]
)
def test_separate_date_and_time(tmp_path, pattern):
    assert (
        read(save(tmp_path, csv(time=written(pattern), header="bus,Date,Time,lat,lon,line")))[0]
        == PINGS
    )


def test_hours_past_24_belong_to_the_next_day(tmp_path):
    pings, _ = read(
        save(tmp_path, "bus,service_date,time,lat,lon\n1,20240213,25:10:00,52.2,21.1\n")
    )
    assert pings[0][2] == NOON + 13 * 3600 + 600


@pytest.mark.parametrize(
    ("time", "settings"),
    [
        (written("%d-%m:%H:%M:%S"), {"time_format": "%d-%m:%H:%M:%S", "year": 2024}),
        (lambda time: f"{time / DAY + 25569:.8f}", {"time_format": "excel"}),
    ],
)
def test_other_times_need_their_format(tmp_path, time, settings):
    path = save(tmp_path, csv(time=time))
    with pytest.raises(InputError, match="--time-format"):
        read(path)
    assert read(path, **settings)[0] == PINGS


def test_day_or_month_first_is_never_guessed(tmp_path):
    first_of_february = one_bus(range(NOON - 12 * DAY, NOON - 12 * DAY + 300, 30))
    path = save(tmp_path, csv(first_of_february, written("%d/%m/%Y %H:%M:%S")))
    with pytest.raises(InputError, match=r"01/02/2024.*--day-first"):
        read(path)
    assert read(path, day_first=True)[0] == first_of_february
    assert read(path, day_first=False)[1]["days"] == {"2024-01-02": 10}


def test_a_later_file_settles_the_order_of_day_and_month(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "BLOCK", 200)
    monkeypatch.setattr(limits, "MB", 200)
    for name, start in (("1.csv", NOON - 12 * DAY), ("2.csv", NOON)):
        save(
            tmp_path,
            csv(one_bus(range(start, start + 600, 30)), written("%m/%d/%Y %H:%M:%S")),
            name,
        )
    assert read(tmp_path)[1]["days"] == {"2024-02-01": 20, "2024-02-13": 20}


@given(
    st.sampled_from(
        [
            "America/Toronto",
            "Europe/London",
            "Australia/Lord_Howe",
            "Asia/Kathmandu",
            "America/Santiago",
        ]
    ),
    st.integers(1_400_000_000, 1_800_000_000),
)
def test_local_times_return_to_the_moments_that_they_were_made_from(tmp_path_factory, zone, start):
    pings = one_bus(range(start, start + 400 * DAY, 7 * 3600 + 1))
    read_back, summary = read(
        save(tmp_path_factory.mktemp("zones"), csv(pings, in_zone(zone))), timezone=zone
    )
    assert {ping[2] for ping in read_back} <= {ping[2] for ping in pings}
    assert (
        summary["left_out"].keys() <= {"time repeated by daylight saving"}
        and len(read_back) >= len(pings) - 2
    )


@pytest.mark.parametrize(
    ("first", "last", "order"),
    [(-7200, 7200, 1), (-7200, 7200, -1), (-7200, -900, 1), (900, 7200, 1), (-600, 600, 1)],
)
def test_the_repeated_hour_is_told_apart_by_order_and_neighbours(tmp_path, first, last, order):
    pings = one_bus(range(CLOCKS_GO_BACK + first, CLOCKS_GO_BACK + last, 60))
    path = save(tmp_path, csv(pings[::order], in_zone("America/Toronto")))
    assert read(path, timezone="America/Toronto")[0] == pings


def test_the_repeated_hour_is_left_out_when_sorting_has_mixed_its_passes(tmp_path):
    local = in_zone("America/Toronto")
    pings = sorted(
        one_bus(range(CLOCKS_GO_BACK - 7200, CLOCKS_GO_BACK + 7200, 60)),
        key=lambda ping: local(ping[2]),
    )
    summary = read(save(tmp_path, csv(pings, local)), timezone="America/Toronto")[1]
    assert summary["left_out"] == {"time repeated by daylight saving": 120}


def test_the_missing_hour(tmp_path):
    rows = [f"9,2024-03-10 {time},43.6,-79.5,1\n" for time in ("01:59:30", "02:30:00", "03:00:00")]
    pings, summary = read(save(tmp_path, HEADER + "\n" + "".join(rows)), timezone="America/Toronto")
    assert pings[1][2] - pings[0][2] == 30
    assert summary["left_out"] == {"time skipped by daylight saving": 1}


def test_local_and_utc_times_cannot_be_mixed_without_a_zone(tmp_path):
    path = save(tmp_path, csv(time=lambda time: time if time % 60 else clock(time + 3600)))
    with pytest.raises(InputError, match="--timezone"):
        read(path)
    assert read(path, timezone="Europe/Warsaw")[0] == PINGS


def test_seconds_since_the_service_date(tmp_path):
    path = save(
        tmp_path,
        csv(
            time=lambda time: f"13FEB2024:00:00:00,{time % DAY}", header="bus,day,time,lat,lon,line"
        ),
    )
    assert read(path, time_format="seconds")[0] == PINGS


def test_epochs_that_a_spreadsheet_rounded_are_refused(tmp_path):
    with pytest.raises(InputError, match="rounded the times"):
        read(save(tmp_path, csv(time=lambda time: f"{time * 1000:.5E}")))


def nights():
    """Two nights of two buses that run past midnight, and one that starts after it."""
    duties = {"1": (-2400, 3000), "2": (-600, 1200), "3": (600, 1800)}
    return [
        ("1", bus, NOON + DAY // 2 + night * DAY + t, round(21 + t / 1e5 + night / 50, 6), 52.2)
        for bus, (start, end) in duties.items()
        for night in (0, 1)
        for t in range(start, end, 300)
    ]


@pytest.mark.parametrize(
    ("column", "lag", "order"),
    [
        (column, lag, order)
        for column in ("service_date", "date")
        for lag in (3 * 3600, 0)
        for order in ("as driven", "newest first", "as written")
        if (column, bool(lag), order) != ("date", True, "as written")  # nothing then says so
    ],
)
def test_times_after_midnight_under_a_service_date_or_a_calendar_date(tmp_path, column, lag, order):
    def date_and_clock(time):
        return clock(time - lag, "%Y-%m-%d,") + clock(time, "%H:%M:%S")

    keys = {
        "as driven": lambda p: p[2],
        "newest first": lambda p: -p[2],
        "as written": lambda p: date_and_clock(p[2]),
    }
    content = csv(
        sorted(nights(), key=keys[order]), date_and_clock, f"bus,{column},time,lat,lon,line"
    )
    pings, _ = read(save(tmp_path, content), timezone="Europe/Warsaw")
    assert pings == [(r, v, t - 3600, x, y) for r, v, t, x, y in nights()]


@pytest.mark.parametrize(
    ("time", "zone"),
    [
        (str, "Europe/Warsaw"),
        (written("%Y-%m-%dT%H:%M:%S+01:00", 3600), "Europe/Warsaw"),
        (written("%Y-%m-%dT%H:%M:%S+03:00", 3 * 3600), "Etc/GMT-3"),
        (clock, None),
    ],
)
def test_absolute_times_are_shown_in_the_zone_where_the_pings_lie(tmp_path, time, zone):
    assert read_dataset(DatasetSettings(paths=save(tmp_path, csv(time=time)))).clock.zone == zone


def test_one_row_with_a_stale_date_does_not_make_service_days_of_a_calendar(tmp_path):
    content = csv(nights(), written("%Y-%m-%d,%H:%M:%S"), "bus,date,time,lat,lon,line")
    pings, _ = read(
        save(tmp_path, content.replace("2024-02-14,00:00:00", "2024-02-13,00:00:00", 1))
    )
    assert len(set(nights()) - set(pings)) == 1
