from pathlib import Path

from avlflow.files import read_json, write_text
from avlflow.paper.page import html_page, markdown_page
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files) -> None:
    markdown = markdown_page(read_json(inputs.findings), read_json(inputs.captions))
    write_text(outputs.page, markdown)
    write_text(outputs.html, html_page(markdown, Path(outputs.page).parent))
