from pathlib import Path
from typing import Any

from avlflow.calibration.comparison import read_checks
from avlflow.files import write_text
from avlflow.paper.cells import source_table
from avlflow.paper.evidence import read_evidence
from avlflow.paper.formats import WRITERS
from avlflow.paper.layout import lay_out
from avlflow.paper.published import read_published
from avlflow.paper.settings import Study
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files, label: str, study: Study, source: Any) -> None:
    published = read_published(inputs.published) if inputs.published else {}
    found = read_evidence(vars(inputs), None) if inputs.model else None
    runs = read_checks(inputs.runs) if inputs.runs else {}
    sheet = source_table(label, study, study.tables[label], source, published, found, runs)
    for path in map(Path, outputs.tables):
        write_text(path, WRITERS[path.suffix](lay_out(sheet)))
