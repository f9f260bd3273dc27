import json

import pytest
from click.testing import CliRunner
from ping_files import PINGS, csv, save

from avlflow.cli.inspect import command
from avlflow.errors import InputError
from avlflow.running.options import selection_data


def inspect(*arguments):
    return CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False).output


def test_the_report_says_how_rows_were_read_and_why_some_were_left_out(tmp_path):
    lines = [
        " ".join(line.split())
        for line in inspect(save(tmp_path, csv(PINGS + PINGS[:2]))).splitlines()
    ]
    assert (
        "Columns lon=longitude, lat=latitude, time=timestamp, vehicle=vehicle_id, route=route_id"
        in lines
    )
    assert {"38 rows", "2 left out: repeated fix", "36 pings kept"} <= set(lines)
    assert "188 24 2 30 s 2024-02-13 12:00 2024-02-13 12:05" in lines


def test_json_with_options(tmp_path):
    path = save(tmp_path, csv(time=str, header="who,when,lat,lon,which"))
    summary = json.loads(
        inspect(path, "--json", "--timezone=Asia/Tokyo", "--column=vehicle=who", "--column=route=5")
    )
    assert [(route["route"], route["pings"]) for route in summary["routes"]] == [
        ("07", 12),
        ("188", 24),
    ]
    assert (summary["first"], summary["polling"]) == ("2024-02-13 21:00:00", 30)


@pytest.mark.parametrize(
    ("option", "cause"), [("--column=vehicle", "ROLE=NAME"), ("--origin=5", "LON,LAT")]
)
def test_malformed_options(tmp_path, option, cause):
    with pytest.raises(InputError, match=cause):
        inspect(save(tmp_path, csv()), option)


def test_selection_options_become_plain_settings():
    given = {"window": "10:00-15:00", "days": None, "vehicles": "007, 12", "out": "elsewhere"}
    assert selection_data(given) == {"window": "10:00-15:00", "vehicles": ["007", "12"]}
