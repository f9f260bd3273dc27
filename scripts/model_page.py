from typing import Any

from avlflow.files import write_text
from avlflow.report.results import PageData
from avlflow.report.service_page import model_page
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files, **settings: Any) -> None:
    write_text(outputs.page, model_page(PageData(inputs, settings)))
