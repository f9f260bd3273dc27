from pathlib import Path

from avlflow.calibration.comparison import read_checks
from avlflow.files import write_json, write_text
from avlflow.paper.cells import regenerate
from avlflow.paper.comparison import compare
from avlflow.paper.evidence import FILES, read_evidence
from avlflow.paper.findings import findings, reproduction_csv
from avlflow.paper.published import read_published
from avlflow.paper.settings import PaperSettings
from avlflow.workflow.jobs import Files


def main(
    inputs: Files, outputs: Files, paper: PaperSettings, recipes: dict[str, dict | None]
) -> None:
    published = read_published(inputs.published) if inputs.published else {}
    evidence = {}
    for index, service in enumerate(paper.services()):
        files = {name: getattr(inputs, name)[index] for name in FILES}
        evidence[service] = read_evidence(files, recipes[service])
    runs = {Path(path).stem: read_checks(path) for path in inputs.runs}
    sheets = regenerate(paper, published, evidence, runs)
    compared = compare(published, sheets.values())
    write_text(outputs.cells, reproduction_csv(compared))
    write_json(outputs.findings, findings(paper, published, sheets, compared, evidence))
