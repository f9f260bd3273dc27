"""The paper's tables made without the workflow, for tests."""

from published import AIRLINK

from avlflow.checking.results import Row
from avlflow.home import HOME
from avlflow.paper.cells import regenerate
from avlflow.paper.comparison import compare
from avlflow.paper.evidence import CaseStudy
from avlflow.paper.findings import findings
from avlflow.paper.page import markdown_page
from avlflow.paper.published import read_published
from avlflow.paper.simulating import simulate
from avlflow.settings import with_values
from avlflow.simulation.model import Model
from avlflow.workflow.config import Config, read_config_data

CONFIG = read_config_data(HOME / "config/config.yaml")
PUBLISHED = read_published(HOME / "config/paper/published.csv")
STUDY = CONFIG["paper"]["studies"]["airlink"]


def paper_with(tables, changes=None, **study):
    """The Airlink study alone, with these tables."""
    studies = {"airlink": with_values(STUDY | {"tables": tables} | study, changes or {})}
    return Config.parse(CONFIG | {"paper": {"studies": studies}}).paper


def evidence(synthetic):
    """Pings from which the paper's own figures were found again, digit for digit."""
    by_place = {
        place[1:]: cell.value for place, cell in PUBLISHED.items() if place.table in ("3", "8")
    }
    quantities = ("observations", "anderson_darling", "p_value")
    fits = [
        {"patch": patch} | {name: by_place["", name, patch] for name in quantities}
        for patch in range(1, 11)
    ]
    observed = [
        Row(*place[1:], value, 1.0, None, 1)
        for place, value in by_place.items()
        if place[0] == "observed"
    ]
    recovery = {
        "method": "image",
        "km": 24.7,
        "cycle": 5271,
        "patches": 10,
        "termini": 2,
        "truth": None,
    }
    return CaseStudy(AIRLINK.with_values({"synthetic": synthetic}), fits, observed, recovery)


class Reproduction:
    def __init__(self, paper, synthetic=True, published=PUBLISHED):
        found = {"airlink": evidence(synthetic)}
        runs = {
            name: simulate(
                Model.parse(job["model"] or AIRLINK), job["kind"], job["runs"], job["precision"], 1
            )
            for name, job in paper.simulations().items()
        }
        self.sheets = regenerate(paper, published, found, runs)
        self.compared = compare(published, self.sheets.values())
        self.findings = findings(paper, published, self.sheets, self.compared, found)
        self.page = markdown_page(self.findings, {})

    def outcomes(self, table, **place):
        """The statuses and bases among some cells."""
        chosen = [
            c
            for c in self.compared
            if (place | {"table": table}).items() <= c.place._asdict().items()
        ]
        return {(c.status, c.cell and c.cell.basis) for c in chosen}
