from step import step

from avlflow.files import read_json, write_text
from avlflow.paper.page import markdown_page

with step(snakemake) as (inputs, outputs, settings):
    write_text(outputs.page, markdown_page(read_json(inputs.findings), read_json(inputs.captions)))
