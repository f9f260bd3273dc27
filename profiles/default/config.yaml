# Snakemake reads this profile by itself, because it lies beside the Snakefile.
force-use-threads: true # a job only hands its work to a worker process, so it needs no process of its own
scheduler: greedy # solving for the best order takes longer than most jobs
