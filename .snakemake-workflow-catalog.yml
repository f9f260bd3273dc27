usage:
  mandatory-flags:
    desc: >-
      Run Snakemake in the conda environment workflow/envs/avlflow.yaml, which all steps share.
      The flag lets them share worker processes too.
    flags: --force-use-threads
  software-stack-deployment:
    conda: true
  report: true
