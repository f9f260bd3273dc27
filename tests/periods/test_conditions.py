"""A table of conditions, as people save it."""

from datetime import UTC, date, datetime

import numpy as np
import openpyxl
import pytest
from day_lines import STEADY, judged, line, record

from avlflow.errors import InputError
from avlflow.periods.conditions import read_conditions
from avlflow.periods.discovering import found_periods
from avlflow.periods.extending import extended
from avlflow.periods.period import Split
from avlflow.tracks.calendar import Calendar

KYIV = Calendar("Europe/Kyiv", 4 * 3600)
NOVEMBER = [date(2018, 11, day) for day in (11, 12, 13, 14)]
RAIN = ["no", "yes", "yes", "no"]
DAYS = np.array([(day - date(1970, 1, 1)).days for day in NOVEMBER])


def read(tmp_path, text, calendar=KYIV, **options):
    (tmp_path / "weather.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_conditions(str(tmp_path / "weather.csv"), calendar, **options)


def wet(conditions, start=7, end=26, value="yes"):
    (rain,) = conditions.columns
    return rain.shares(KYIV.windows(DAYS, 3600 * start, 3600 * end))[:, rain.index(value)].tolist()


@pytest.mark.parametrize("separator", [",", ";", "\t", "|"])
@pytest.mark.parametrize("pattern", ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%y", "%d %b %Y", "%Y%m%d"])
def test_separators_and_dates(tmp_path, separator, pattern):
    rows = [f"{day:{pattern}}{separator}{own}" for day, own in zip(NOVEMBER, RAIN, strict=True)]
    text = "\r\n".join(["Weather at the depot", f"Day{separator}Light rain", *rows, ""])
    assert wet(read(tmp_path, text.encode("utf-16"))) == [0, 1, 1, 0]


def test_an_amount_is_one_value_however_it_is_spelt(tmp_path):
    amounts = ["1,5", "1,50", "0", "0,0", "1,5", "#DIV/0!"]
    rows = [f"2018-11-{11 + day};{own}" for day, own in enumerate(amounts)]
    found = read(tmp_path, "\n".join(["date;snow", *rows, "Total;4,5"]))
    assert wet(found, value="1.5") == [1, 1, 0, 0]
    assert sorted(found.columns[0].values) == ["0", "1.5"]
    assert "no readable date in 1 of its rows" in found.notes[0]


def test_a_workbook_with_only_the_wet_days_marked(tmp_path):
    book = openpyxl.Workbook()
    for row in [("rain", "date"), *zip([None, "Yes", "yes", None], NOVEMBER, strict=True)]:
        book.active.append(row)
    book.save(tmp_path / "weather.xlsx")
    assert wet(read_conditions(str(tmp_path / "weather.xlsx"), KYIV), value="true") == [0, 1, 1, 0]


@pytest.mark.parametrize(
    "form", ["time;mm\n{day} {hour:02}:00;{mm}", "date;hour;mm\n{day};{hour};{mm}"]
)
def test_hourly_amounts_give_the_share_of_a_period(tmp_path, form):
    header, row = form.split("\n")
    rows = [
        row.format(day=day, hour=hour, mm=f"{hour},5" if day.day == 12 and 8 <= hour < 13 else 0)
        for day in NOVEMBER[:3]
        for hour in range(24)
    ]
    assert wet(read(tmp_path, "\n".join([header, *rows])), 7, 17) == pytest.approx(
        [0, 0.5, 0, np.nan], nan_ok=True
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("date,rain\n01/02/2018,yes\n02/02/2018,no\n", "day or its month first"),
        ("when,rain\nsoon,yes\nlater,no\n", "no column of dates"),
        ("date,rain\n2018-11-01,yes\n2018-11-01,no\n", "two values on 2018-11-01"),
        ("2018-11-01,yes\n2018-11-02,no\n", "does not name its columns"),
        ("date\n2018-11-01\n2018-11-02\n", "no condition"),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


def test_where_keeps_some_hours_and_no_headway_spans_the_rest(tmp_path):
    hours = [datetime(2024, 3, 4 + day, hour, tzinfo=UTC) for day in range(4) for hour in range(24)]
    rows = [
        f"{own:%Y-%m-%dT%H:%MZ},{int(own.day > 4 and own.hour in (8, 9, 14, 15))}" for own in hours
    ]
    conditions = read(tmp_path, "\n".join(["time,snow", *rows]))
    log = line(0, [STEADY] * 4, lambda hour: np.where((hour > 10.5) & (hour < 13), 300, 5))
    split = found_periods(record(log))
    snow = split.periods[0].only(conditions.where({"Snow": "yes"}))
    (period,) = judged(log, split=Split([snow], split.calendar)).values()
    assert (len(period.daily), period.measured, period.feed.observed) == (3, "met", 1)
    assert period.wait == pytest.approx(240, abs=1)
    with pytest.raises(InputError, match="never 'maybe'; choose one of"):
        conditions.where({"snow": "maybe"})


def test_later_days_get_the_baselines_periods_whatever_else_is_added():
    peaked = ((6, 240), (9.5, 540), (22, None))
    log = line(0, [peaked] * 5 + [STEADY] * 2 + [peaked] * 3)
    learnt = found_periods(record(log[log.session < 5]))
    first = int(learnt.periods[0].days[0])
    nine, ten = (
        extended(learnt, record(log[log.session < n]), (first, first + 4), True) for n in (9, 10)
    )
    assert [own.label for own in ten.periods] == [own.label for own in learnt.periods]
    assert ten.doubts == (
        "The baseline has no Sat or Sun, so 2 such days are not measured; widen it.",
    )
    for shorter, longer in zip(nine.periods, ten.periods, strict=True):
        assert (longer.days - first).tolist() == [0, 1, 2, 3, 4, 7, 8, 9]
        assert np.array_equal(shorter.passing, longer.passing[:, :-1])
    assert [own.daily[-1].headway for own in judged(log, split=ten).values()] == pytest.approx(
        [240, 540], rel=0.01
    )
