from pathlib import Path
from typing import Any

from avlflow.files import write_text
from avlflow.report.results import PageData
from avlflow.report.service_page import service_page
from avlflow.report.settings import ReportSettings
from avlflow.workflow.code import versions
from avlflow.workflow.jobs import Files
from avlflow.workflow.provenance import read_record


def main(inputs: Files, outputs: Files, service: dict[str, Any], report: ReportSettings) -> None:
    ingest = read_record(Path(inputs.reading))
    results = PageData(inputs, service, ingest["inputs"] if ingest else {}, versions())
    write_text(outputs.page, service_page(results, report))
