PYTHON ?= python3
BIN := .venv/bin

.PHONY: docs all test lint test-cluster test-versions setup constraints

all: setup
	$(BIN)/snakemake --cores all

test: setup
	$(MAKE) --no-print-directory -j 2 lint .venv/compiled
	$(BIN)/pytest -n 2 --dist loadgroup

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# One small run compiles the kernels, which the tests would otherwise each compile at once.
.venv/compiled: .venv/installed
	rm -rf .venv/town
	$(BIN)/avlflow init .venv/town >/dev/null
	$(BIN)/avlflow run .venv/town/config.yaml --route 1 --out .venv/town/out >/dev/null 2>&1
	touch $@

# Needs root: installs SLURM if it is missing, and runs it on this machine for the length of the test.
test-cluster: setup
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[slurm]"
	bash tests/cluster/with-slurm.sh $(BIN)/pytest tests/cluster/on_slurm.py

test-versions:
	bash tests/versions.sh oldest
	bash tests/versions.sh newest

setup: .venv/installed

# A run starts several processes, so it pays to have the bytecode ready.
.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[test]"
	$(BIN)/python -m compileall -q src
	touch $@

docs: setup
	$(BIN)/python -m avlflow.workflow.reference > docs/settings.md

# After upgrading a dependency in .venv, with every extra installed.
constraints:
	$(BIN)/python -m pip list --format=freeze --exclude avlflow --exclude pip --exclude setuptools > constraints.txt
