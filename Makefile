PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
STUDY := examples/needleman.csv

.PHONY: demo test lint test-slurm bench

demo: $(VENV)/.installed
	@mkdir -p output
	$(BIN)/powersweep sweep $(STUDY) --n 100:300:100 --shrinkage 0,0.5 --alpha 0.01,0.05 --out output/power.nc
	$(BIN)/powersweep size $(STUDY) --target 0.8 --shrinkage 0,0.5 --out output/sizes.nc
	$(BIN)/powersweep report $(STUDY) --target 0.8 --out output/report.html

test: lint
	$(BIN)/pytest -q -n 2 --dist loadfile

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

test-slurm: $(VENV)/.installed-dev
	bash tests/cluster/install_slurm.sh
	$(BIN)/pytest -m slurm

# Each script exits with 1 if it misses a target; all of them run regardless.
bench: $(VENV)/.installed-dev
	@status=0; for name in speed search interval_coverage scale; do \
		$(BIN)/python benchmarks/$$name.py || status=1; done; exit $$status

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ $(VENV)/.installed
