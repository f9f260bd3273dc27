from step import step

from avlflow.pings.select import select
from avlflow.pings.settings import SelectionSettings

with step(snakemake) as (inputs, outputs, settings):
    select(inputs.dataset, SelectionSettings(**settings["select"]), outputs.pings, outputs.track)
