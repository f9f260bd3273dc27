from pathlib import Path

from step import step

from avlflow.files import write_text
from avlflow.report.results import read_results
from avlflow.report.service_page import service_page
from avlflow.workflow.provenance import read_record

with step(snakemake) as (inputs, outputs, settings):
    ingest = read_record(Path(inputs.reading))
    raw = ingest["inputs"] if ingest else {}
    page = service_page(read_results(dict(inputs.items())), settings["service"], raw, snakemake.config["versions"])
    write_text(outputs.page, page)
