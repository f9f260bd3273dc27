PYTHON ?= python3
BIN := .venv/bin

.PHONY: all test setup constraints

all: setup
	$(BIN)/snakemake --cores all

test: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -n 2 --dist loadgroup

setup: .venv/installed

# Every workflow step is a process of its own, so it pays to have the bytecode ready.
.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[test]"
	$(BIN)/python -m compileall -q src
	touch $@

# After upgrading a dependency in .venv, with every extra installed.
constraints:
	$(BIN)/python -m pip list --format=freeze --exclude avlflow --exclude pip --exclude setuptools > constraints.txt
