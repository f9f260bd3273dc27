from step import step

from avlflow.pings.settings import SelectionSettings
from avlflow.tracks.select import select

with step(snakemake) as (inputs, outputs, settings):
    select(inputs.dataset, SelectionSettings(**settings["select"]), outputs.pings, outputs.track)
