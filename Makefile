PYTHON ?= python3
BIN := .venv/bin
RUNTIME := .venv/.runtime
DEVELOPMENT := .venv/.installed
PIP := $(BIN)/python -m pip install --quiet --no-deps

.PHONY: report example studies install test lint validate benchmark docs lock

report: $(RUNTIME)
	$(BIN)/snakemake --cores all

example: $(RUNTIME)
	$(BIN)/snakemake --cores all --directory examples/sea_lions

studies: $(RUNTIME)
	$(BIN)/snakemake --cores all studies

install: $(DEVELOPMENT)

$(RUNTIME): envs/requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit("bycatch needs Python 3.11 or later: make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv
	$(PIP) --requirement envs/requirements.txt
	$(PIP) --no-build-isolation --editable .
	$(BIN)/python -m compileall -q src
	touch $@

$(DEVELOPMENT): $(RUNTIME) envs/development.txt
	$(PIP) --requirement envs/development.txt
	touch $@

test: lint
	$(BIN)/pytest --numprocesses auto --dist loadgroup

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/snakefmt --check Snakefile workflow/rules

validate: install
	$(BIN)/python -m validation

benchmark: install
	$(BIN)/python -m benchmarks

# The reference pages, from the code that they describe.
docs: install
	$(BIN)/python -m bycatch.cli.reference docs

BUILD_TOOLS := printf 'hatchling==1.27.0\neditables==0.5\n'
COMPILE := $(BIN)/uv pip compile --quiet pyproject.toml - --universal --python-version 3.11 \
	--no-annotate --no-header

lock: install
	$(PIP) uv
	$(BUILD_TOOLS) | $(COMPILE) --all-extras --output-file envs/development.txt
	$(BUILD_TOOLS) | $(COMPILE) --constraint envs/development.txt --output-file envs/requirements.txt
