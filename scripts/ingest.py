from step import step

from avlflow.pings.ingest import ingest
from avlflow.pings.settings import DatasetSettings

with step(snakemake) as (inputs, outputs, settings):
    ingest(DatasetSettings(**settings), outputs.pings, outputs.summary)
