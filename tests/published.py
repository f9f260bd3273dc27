"""The paper's models and figures, for tests."""

import csv

from avlflow import read_model
from avlflow.home import HOME

AIRLINK = read_model(HOME / "config/models/airlink.yaml")
BELLEVUE = read_model(HOME / "config/models/bellevue.yaml")


def cells(table, **wanted):
    with (HOME / "config/paper/published.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["table"] == table]
    return [row for row in rows if all(row[key] == value for key, value in wanted.items())]


def values(table, quantity, row=""):
    return [float(cell["value"]) for cell in cells(table, quantity=quantity, row=row)]
