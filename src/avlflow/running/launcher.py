"""`python -m snakemake`, with a quicker start. Its SLURM executor needs pandas."""

import runpy

from avlflow.processes import collect_seldom

if __name__ == "__main__":
    collect_seldom()
    runpy.run_module("snakemake", run_name="__main__", alter_sys=True)
