"""A synthetic town, run through the whole workflow: a sound route with an awkward name, and one that never moves."""

from types import SimpleNamespace

import pyarrow.parquet as pq
from commands import avlflow

from avlflow.synthetic.generate import generate
from avlflow.synthetic.settings import SyntheticSettings

ODD_NAME = '<b>7/A & "x"</b>'
OPTIONS = ("--timezone", "Europe/London", "--window", "09:00-17:00", "--all-routes")


def run_town(folder):
    town = SyntheticSettings.parse({"route": ODD_NAME, "days": 2, "depot": (600, -1500)})
    truth = generate(town, folder / "pings.csv")
    with (folder / "pings.csv").open("a") as file:
        file.writelines(
            f"900,2024-03-04 10:{minute:02}:00+0000,52.5,-1.5,parked\n" for minute in range(60)
        )
    done = avlflow("run", folder / "pings.csv", *OPTIONS, "--out", folder / "out")
    services = {
        row["service"]: row for row in pq.read_table(folder / "out/services.parquet").to_pylist()
    }
    service, printed = folder / "out" / services[ODD_NAME]["folder"], done.stdout + done.stderr
    return SimpleNamespace(
        folder=folder, service=service, services=services, truth=truth, printed=printed
    )
