# All steps run in the environment of Snakemake itself. From the top of a checkout:
#   conda env create --file workflow/envs/avlflow.yaml
name: avlflow
channels: [conda-forge, nodefaults]
dependencies:
  - python=3.11
  - pip
  - pip:
      - --constraint ../../constraints.txt
      - ../..
