"""A record in daily files, from the reading of them to the departures, with a baseline."""

from datetime import date, timedelta
from types import SimpleNamespace

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from feeds import HEADWAY, HOUR, LINE, PATCHES, ROUTE, START, headways, service

from avlflow.daybooks import Daybook
from avlflow.errors import InputError
from avlflow.files import write_json
from avlflow.mapping.daily import follow_days
from avlflow.mapping.drift import drift, read_drift
from avlflow.patches.daily import PlacedRecord
from avlflow.patches.logs import read_departures
from avlflow.patches.settings import DepartureSettings
from avlflow.pings.archive import join_archive, update_archive
from avlflow.pings.ingest import ingest
from avlflow.pings.settings import DatasetSettings, SelectionSettings
from avlflow.records import plain
from avlflow.tables import read_table
from avlflow.tracks.daily import select_baseline, select_days
from avlflow.tracks.select import select
from avlflow.tracks.track import read_track
from avlflow.workflow.config import AnalysisSettings

BASELINE = "2024-02-13:2024-02-14"
DAY = 24 * HOUR
ONE = SelectionSettings(route="1")


def day(number, shift=0):
    feed = service(number, hours=3, polling=30)
    return feed.where(True, time=feed.time + number * DAY + shift * HOUR)


def deliver(folder, name, feed):
    (folder / "in").mkdir(exist_ok=True)
    times = {"time", "feed_timestamp"} & vars(feed).keys()
    columns = vars(feed) | {name: np.round(vars(feed)[name] + START).astype(int) for name in times}
    pq.write_table(pa.table(columns), folder / f"in/{name}.parquet")


def archive(folder, out="out", **settings):
    read, dataset = [], DatasetSettings(paths=[folder / "in"], timezone="UTC", **settings)
    index = update_archive(dataset, folder / out / "days", "", lambda new, _: read.extend(new))
    return index, [path.stem for path in read]


def measured(folder, out="out", exclude=None, selection=ONE):
    """The steps of the workflow, but on a route that is given."""
    (index, read), out = archive(folder, out), folder / out
    write_json(out / "days.json", plain(index))
    names = [d.name for d in index.days if BASELINE[:10] <= d.date <= BASELINE[11:] and not d.spill]
    learnt, base = None, out / "baseline"
    for own in (base, out):
        books = [Daybook(own / "track"), Daybook(own / "pings")]
        if own == base:
            select_baseline(
                [out / "days" / n for n in names], selection, BASELINE, exclude, books, ""
            )
        else:
            select_days(out / "days.json", base / "track", selection, exclude, books, "")
        follow_days(own / "track", LINE, 150, BASELINE, Daybook(own / "progress"), "")
        record = PlacedRecord(own / "track", own / "progress", ROUTE, PATCHES, DepartureSettings())
        learnt = learnt or record.learn()
        record.write_logs(learnt, [Daybook(own / "departures"), Daybook(own / "crossings")], "")
    tables = [
        read_table(out / n) for n in ("pings", "track", "progress", "departures", "crossings")
    ]
    log = read_departures(out / "departures")
    days = np.unique((log.time - START) // DAY).tolist()
    return SimpleNamespace(read=read, names=names, tables=tables, log=log, days=days, index=index)


def test_added_corrected_and_removed_files_give_the_tables_of_a_fresh_run(tmp_path):
    for number in range(3):
        deliver(tmp_path, number, day(number))
    first = measured(tmp_path)
    lost = day(2)
    changes = [
        (
            ["4"],
            [0, 1, 2, 4],
            lambda: deliver(tmp_path, 4, day(4).polled()),
        ),
        (["2"], [0, 1, 2, 4], lambda: deliver(tmp_path, 2, lost.where(lost.of("b"), vehicle="a"))),
        ([], [0, 1, 4], (tmp_path / "in/2.parquet").unlink),
    ]
    for turn, (read, days, change) in enumerate(changes):
        change()
        found = measured(tmp_path)
        assert (found.read, found.days, found.names) == (read, days, first.names)
        assert found.tables == measured(tmp_path, f"fresh{turn}").tables
        old = int(np.sum(first.log.time < START + 2 * DAY))
        assert found.tables[3][:old] == first.tables[3][:old]


def test_files_may_be_cut_anywhere_and_overlap(tmp_path):
    record = day(0, 13.5) + day(1, 13.5) + day(2, 13.5)  # from 22:30 to 01:30
    for folder in ("whole", "cut"):
        (tmp_path / folder).mkdir()
    deliver(tmp_path / "whole", "all", record)
    for n in range(4):
        since = record.time - (n * DAY - 9 * HOUR)
        deliver(tmp_path / "cut", n, record[(since >= -300 * (n == 3)) & (since < DAY)])
    whole, cut = measured(tmp_path / "whole"), measured(tmp_path / "cut")
    assert cut.tables[3:] == whole.tables[3:]
    assert len(np.unique(cut.log.session)) == 3
    assert headways(cut.log) == pytest.approx(HEADWAY, abs=90)


def test_a_window_across_midnight_is_one_day(tmp_path):
    deliver(tmp_path, "all", day(0, 13.5) + day(1, 13.5) + day(2, 13.5))
    log = measured(
        tmp_path, selection=SelectionSettings(route="1", window="23:00-01:00", days="tue,thu")
    ).log
    hours = [(log.time[log.session == n][[0, -1]] - START) / HOUR for n in np.unique(log.session)]
    assert np.ravel(hours) == pytest.approx([14, 16, 62, 64], abs=0.05)


def test_stale_fixes_in_the_next_file_leave_the_baseline_alone(tmp_path):
    last = day(1, 12)  # until midnight
    deliver(tmp_path, 0, day(0))
    deliver(tmp_path, 1, last[last.time < last.time.max()])
    before = measured(tmp_path).names
    deliver(tmp_path, 2, last[last.time == last.time.max()] + day(2, -9))
    assert measured(tmp_path).names == before


def test_excluded_dates_are_left_out_with_a_baseline_or_without(tmp_path):
    deliver(tmp_path, "all", day(0, 13.5) + day(1, 13.5) + day(2, 13.5) + day(3, 13.5))
    log = measured(tmp_path, exclude="2024-02-14,2024-02-16").log
    assert np.unique((log.time - START - 9 * HOUR) // DAY).tolist() == [0, 2]
    ingest(DatasetSettings(paths=[tmp_path / "in"], timezone="UTC"), tmp_path / "d", tmp_path / "r")
    select(tmp_path / "d", ONE, tmp_path / "p", tmp_path / "t", "2024-02-14:2024-02-15")
    hours = (read_track(tmp_path / "t").windows - START) / HOUR
    assert hours.ravel() == pytest.approx([13.5, 16.5, 85.5, 88.5], abs=0.01)
    with pytest.raises(InputError, match="excluded dates"):
        select(tmp_path / "d", ONE, tmp_path / "p", tmp_path / "t", "2024-02-01:2024-02-28")
    with pytest.raises(InputError, match=r"In the baseline .* no pings"):
        measured(tmp_path, exclude=BASELINE)


def test_a_break_that_the_baseline_showed_is_no_doubt_on_a_later_day(tmp_path):
    def with_breaks(number, buses):
        feed, start = day(number), 24 * number + 0.48
        away = [feed.of(bus, start + n / 8, start + 1 + n / 8) for n, bus in buses]
        return feed[~np.any(away, axis=0)]

    deliver(tmp_path, 0, with_breaks(0, [(0, "a"), (5, "b")]))
    deliver(tmp_path, 1, with_breaks(1, [(2, "c"), (7, "d")]))
    deliver(tmp_path, 2, with_breaks(2, [(1, "b")]))
    assert measured(tmp_path).log.readings() == ()


def test_a_diversion_is_dated(tmp_path):
    for number in range(6):
        feed = day(number)
        off = (number >= 3) & (np.abs(feed.x - 1500) < 500)
        deliver(tmp_path, number, feed.where(off, y=feed.y + 400))
    measured(tmp_path)
    found = read_drift(tmp_path / "out/progress")
    assert (found.since, found.baseline) == (date(2024, 2, 16), "2024-02-16:2024-02-17")
    assert found.usual > 0.99 > 0.8 > found.explained[found.since]


@pytest.mark.parametrize(
    ("later", "since"),
    [("....", None), (".xx.", None), ("...x", None), ("x...xxx", 4), ("..xxxxxx.xxxxxx", 2)],
)
def test_only_a_change_that_lasts_asks_for_a_new_baseline(later, since):
    days = [date(2024, 1, 1) + timedelta(n) for n in range(3 + len(later))]
    shares = [0.97, 0.95, 0.98, *(0.8 if mark == "x" else 0.94 for mark in later)]
    found = drift(dict(zip(days, shares, strict=True)), days[0], days[2])
    assert len(found.misfits) == later.count("x")
    assert found.since == (None if since is None else days[3 + since])


def csv(folder, name, date, hours=(10, 11)):
    (folder / "in" / name).parent.mkdir(parents=True, exist_ok=True)
    rows = (f"7,{date} {h}:{m:02}:00,52.{m},21.0\n" for h in hours for m in range(10))
    (folder / "in" / name).write_text("vehicle,time,lat,lon\n" + "".join(rows))


def test_an_empty_file_is_passed_over_and_another_file_shows_the_order_of_dates(tmp_path):
    csv(tmp_path, "a.csv", "01/02/2024")
    csv(tmp_path, "b.csv", "13/02/2024")
    csv(tmp_path, "c.csv", "", hours=())
    archive(tmp_path)
    csv(tmp_path, "d.csv", "01/03/2024")
    index, read = archive(tmp_path)
    assert (read, list(index.summary["days"])) == (
        ["d"],
        ["2024-02-01", "2024-02-13", "2024-03-01"],
    )
    assert (index.summary["pings"], index.summary["vehicles"], len(index.summary["skipped"])) == (
        60,
        1,
        1,
    )
    join_archive(tmp_path / "out/days", index, tmp_path / "all")
    assert read_table(tmp_path / "all")["vehicle"].to_pylist() == ["7"] * 60
    for name in "abd":
        (tmp_path / f"in/{name}.csv").unlink()
    with pytest.raises(InputError, match=r"c\.csv"):
        archive(tmp_path)


@pytest.mark.parametrize("name", ["poll-{date}T{hour}", "{date}/{hour}0000", "at-{epoch}"])
def test_snapshots_of_one_date_are_read_together(tmp_path, name):
    for number, when in enumerate(("2024-02-13", "2024-02-14")):
        for hour in (10, 11, 12):
            file = name.format(date=when, hour=hour, epoch=START + number * DAY + hour)
            csv(tmp_path, f"{file}.csv", when, [hour])
    assert [day.pings for day in archive(tmp_path)[0].days] == [30, 30]


@pytest.mark.parametrize(
    ("given", "kept"),
    [
        ({"baseline": [date(2018, 11, 1), "2018-11-30"]}, "2018-11-01:2018-11-30"),
        (
            {"exclude_dates": [date(2018, 12, 24), "2018-12-31: 2019-01-02"]},
            "2018-12-24,2018-12-31:2019-01-02",
        ),
        ({"baseline": "2018-11-30:2018-11-01"}, None),
        ({"baseline": "2018-11-01,2018-11-03"}, None),
        ({"exclude_dates": "24/12/2018"}, None),
    ],
)
def test_dates_as_they_are_given(given, kept):
    (key,) = given
    if kept:
        assert getattr(AnalysisSettings.parse(given), key) == kept
    else:
        with pytest.raises(InputError, match=key):
            AnalysisSettings.parse(given)
