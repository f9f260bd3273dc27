# A Snakemake profile for SLURM; it needs avlflow's `slurm` extra. Every rule states its own threads, memory and
# run time, and asks for more on each retry. For your cluster, copy this folder and add the account and partition:
#
#   default-resources:
#     slurm_account: transit
#     slurm_partition: short
executor: slurm
jobs: 200
retries: 2
latency-wait: 60 # seconds for a result to show on a shared file system
