from avlflow.calibration.comparison import read_checks
from avlflow.checking.settings import CheckSettings
from avlflow.files import write_json
from avlflow.mapping.route import read_route
from avlflow.patches.logs import read_departures
from avlflow.report.summary import summarise
from avlflow.simulation.model import read_model
from avlflow.tables import read_table
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files, check: CheckSettings, name: str) -> None:
    summary = summarise(
        name=name,
        route=read_route(inputs.route),
        log=read_departures(inputs.departures),
        fits=read_table(inputs.fits),
        model=read_model(inputs.model),
        checks=read_checks(inputs.checks),
        uncertainty=read_table(inputs.uncertainty),
        settings=check,
    )
    write_json(outputs.summary, summary)
