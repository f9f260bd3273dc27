"""Small files of made-up pings, and what reading them should give."""

from datetime import UTC, datetime

from avlflow.pings.ingest import read_dataset
from avlflow.pings.settings import DatasetSettings

HEADER = "vehicle_id,timestamp,latitude,longitude,route_id"
NOON = 1_707_825_600  # 13 February 2024, 12:00 UTC
# route, vehicle, seconds since 1970, longitude, latitude
PINGS = [
    (
        route,
        bus,
        NOON + 30 * step,
        round(21.000125 + step / 1000, 6),
        round(52.200375 + number / 100, 6),
    )
    for number, (route, bus) in enumerate([("07", "0071"), ("188", "8091"), ("188", "8092")])
    for step in range(12)
]


def clock(seconds, pattern="%Y-%m-%d %H:%M:%S"):
    return datetime.fromtimestamp(seconds, UTC).strftime(pattern)


def csv(pings=PINGS, time=clock, header=HEADER):
    rows = [f"{bus},{time(at)},{lat},{lon},{route}" for route, bus, at, lon, lat in pings]
    return "\n".join([header, *rows]) + "\n"


def save(folder, content, name="pings.csv"):
    path = folder / name
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read(path, digits=6, **settings):
    """The pings in the form of PINGS, and the summary, whose counts have to add up."""
    dataset = read_dataset(DatasetSettings.parse({"paths": path, **settings}))
    rows, summary = dataset.rows, dataset.summary
    assert summary["rows"] == len(rows) + sum(summary["left_out"].values())
    assert (
        sum(route["pings"] for route in summary["routes"])
        == sum(summary["days"].values())
        == len(rows)
    )
    columns = (column.tolist() for column in (rows.route, rows.vehicle, rows.time, rows.x, rows.y))
    pings = [
        (
            dataset.routes[route],
            dataset.vehicles[bus],
            time / 1000,
            round(x, digits),
            round(y, digits),
        )
        for route, bus, time, x, y in zip(*columns, strict=True)
    ]
    return sorted(pings), summary
