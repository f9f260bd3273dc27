#!/usr/bin/env bash
# Installs the wheel in a fresh environment with the `oldest` or the `newest` versions that pyproject.toml allows,
# and runs the synthetic town, a sweep and a check there.
set -euo pipefail
cd "$(dirname "$0")/.."
unset PYTHONPATH

tmp=$(mktemp -d)
trap 'rm -rf "$tmp"' EXIT
python3 -m venv "$tmp/venv"
touch "$tmp/pins.txt"
if [ "$1" = oldest ]; then
  sed -n '/^dependencies = \[/,/^\]/s/^ *"\([^>]*\)>=\([^,"]*\).*/\1==\2/p' pyproject.toml >"$tmp/pins.txt"
fi
"$tmp/venv/bin/pip" install --quiet --only-binary numpy,scipy,numba,pyarrow --constraint "$tmp/pins.txt" .

cd "$tmp"
venv/bin/pip list --format=freeze | grep -iE '^(snakemake|numba|numpy|pyarrow|pydantic)='
venv/bin/avlflow init study
venv/bin/avlflow run study/config.yaml
venv/bin/python -c "import avlflow; assert avlflow.open('out').services['status'].to_pylist() == ['ok', 'ok']"
venv/bin/avlflow sweep out/1/model.yaml --vary buses=6:7 --out fleet
venv/bin/avlflow export fleet --out fleet.zip
venv/bin/avlflow paper --out paper
