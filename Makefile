# Every target builds the virtual environment that it needs. `make help` lists them.

BASE_PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
PYTHON := $(BIN)/python
FPP := $(BIN)/fpp
ENV := $(VENV)/.installed
INSTALL := $(PYTHON) -m pip install --quiet --disable-pip-version-check

.PHONY: help demo test lint bench invariance battery
.DELETE_ON_ERROR:

help:
	@echo "make demo      compute a chart with its bifurcation curves, and draw it"
	@echo "make test      run the tests"
	@echo "make invariance  test that units, order and phase change nothing, on eighteen models"
	@echo "make battery   hold the diagrams of 210 drawn models against an independent oracle"
	@echo "make lint      run ruff, mypy and the check of imports"
	@echo "make bench     time forcedpp against its peers (PARTS=flows for one part, RUNS=1 for one run)"
	@echo "make figures   draw the figures of the five papers (figures-rinaldi for one paper)"
	@echo "make claims    check the papers' numerical claims (claims-check: against docs/claims.md)"

$(ENV): pyproject.toml
	test -x $(PYTHON) || $(BASE_PYTHON) -m venv $(VENV)
	$(INSTALL) -e .
	touch $@

$(ENV)-test $(ENV)-lint: $(ENV)-%: $(ENV)
	$(INSTALL) -e ".[$*]"
	touch $@

# heyoka has wheels for Linux alone; where it is missing, its rows are skipped.
$(ENV)-bench: $(ENV)
	-$(INSTALL) --only-binary :all: -e ".[bench]"
	touch $@

demo: | $(ENV)
	$(FPP) figure configs/rinaldi/demo.yaml -o figures/demo/chart.png
	@echo "The picture is figures/demo/chart.png"

test: | $(ENV)-test
	$(PYTHON) -m pytest -q -n auto

# Every model rewritten and compared once for each seed; a seed takes a few minutes.
SEEDS ?= 1 2 3
invariance: | $(ENV)-test
	INVARIANCE_SEEDS="$(SEEDS)" $(PYTHON) -m pytest -q -n auto tests/invariance

DRAWS ?= 3000-3209
battery: | $(ENV)
	$(PYTHON) -m scripts.battery --seeds $(DRAWS)

lint: | $(ENV)-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

RUNS ?= 3
bench: | $(ENV)-bench
	$(PYTHON) -m scripts.bench --runs $(RUNS) $(PARTS)

include configs/figures.mk
include configs/claims.mk
