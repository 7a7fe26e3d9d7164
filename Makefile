PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable
DENO := DENO_NO_UPDATE_CHECK=1 $(BIN)/deno
SCRIPTS := bondfit/service/static/*.js
WEIGHTS := bondfit/inference/posterior/weights

.PHONY: demo test lint weights

demo: .venv/installed
	$(BIN)/bondfit fit --campaign examples/campaign.csv --out out/demo
	$(BIN)/bondfit fit-peaks examples/published_peaks.csv --out out/demo/peaks
	@echo "The figures are the .png files in out/demo and out/demo/peaks."

test: .venv/installed-dev
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder

lint: .venv/installed-dev $(BIN)/deno
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(DENO) lint --rules-include=no-undef,eqeqeq $(SCRIPTS)
	$(DENO) fmt --check --line-width 120 $(SCRIPTS)

weights: .venv/installed
	$(BIN)/bondfit train --law trilinear --inputs key-points --out $(WEIGHTS)
	$(BIN)/bondfit train --law open --out $(WEIGHTS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

# Only to lint the page's scripts, which users run as they are.
$(BIN)/deno: | .venv/installed-dev
	$(BIN)/python -m pip install --quiet deno==2.9.8

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) ".[dev]"
	touch $@ .venv/installed
