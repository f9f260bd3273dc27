"""`python -m snakemake`, less the quarter of its start and end that goes on looking for garbage."""

import atexit
import gc
import runpy

if __name__ == "__main__":
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    runpy.run_module("snakemake", run_name="__main__", alter_sys=True)
