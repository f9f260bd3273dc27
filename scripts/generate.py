from step import step

from avlflow.synthetic.generate import generate
from avlflow.synthetic.settings import SyntheticSettings

with step(snakemake) as (inputs, outputs, settings):
    generate(SyntheticSettings(**settings), outputs.pings)
