from pathlib import Path
from typing import Any

from avlflow.files import write_text
from avlflow.report.results import read_results
from avlflow.report.service_page import service_page
from avlflow.workflow.code import versions
from avlflow.workflow.jobs import Files
from avlflow.workflow.provenance import read_record


def main(inputs: Files, outputs: Files, service: dict[str, Any]) -> None:
    ingest = read_record(Path(inputs.reading))
    raw = ingest["inputs"] if ingest else {}
    page = service_page(read_results(vars(inputs)), service, raw, versions())
    write_text(outputs.page, page)
