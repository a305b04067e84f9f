PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

.PHONY: report studies install test lint validate benchmark docs lock

report: install
	$(BIN)/snakemake --cores all

studies: install
	$(BIN)/snakemake --cores all studies

install: $(INSTALLED)

$(INSTALLED): envs/requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit("bycatch needs Python 3.11 or later: make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-deps --requirement envs/requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	$(BIN)/python -m compileall -q src
	touch $@

test: lint
	$(BIN)/pytest --numprocesses auto --dist loadgroup

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow/rules
	$(BIN)/snakemake --lint

validate: install
	$(BIN)/python -m validation

benchmark: install
	$(BIN)/python -m benchmarks

# The config reference and the data dictionary, from the code that they describe.
docs: install
	$(BIN)/python -m bycatch.reference docs

lock: install
	$(BIN)/python -m pip install --quiet uv
	printf 'hatchling==1.27.0\neditables==0.5\n' | $(BIN)/uv pip compile --quiet pyproject.toml - \
		--all-extras --universal --python-version 3.11 --no-annotate --no-header \
		--output-file envs/requirements.txt
