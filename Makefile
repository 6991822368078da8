# Every target builds the virtual environment that it needs. `make help` lists them.

BASE_PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
PYTHON := $(BIN)/python
FPP := $(BIN)/fpp
ENV := $(VENV)/.installed
INSTALL := $(PYTHON) -m pip install --quiet --disable-pip-version-check
IS_RECENT := import sys; assert sys.version_info >= (3, 11)
TOO_OLD := $(BASE_PYTHON) is not Python 3.11 or later. Name one: make BASE_PYTHON=python3.12 $(MAKECMDGOALS)

.PHONY: help demo test test-long lint bench explorer-picture explorer-times invariance edits battery platforms
.DELETE_ON_ERROR:

help:
	@echo "make demo      compute a chart with its bifurcation curves, and draw it"
	@echo "make test      run the tests"
	@echo "make test-long run the few tests that take longest, which make test leaves out"
	@echo "make invariance  test that units, order and phase change nothing, on 23 models"
	@echo "make edits     test that --update equals a fresh run, after many random edits"
	@echo "make battery   hold the diagrams of 246 drawn models against an independent oracle"
	@echo "make platforms take the first steps on Windows under Wine and on ARM under QEMU"
	@echo "make lint      run ruff, mypy and the check of imports"
	@echo "make bench     time forcedpp against its peers (PARTS=flows for one part, RUNS=1 for one run)"
	@echo "make explorer-times  time the explorer in Chromium (explorer-picture: its screenshot)"
	@echo "make figures   draw the figures of the five papers (figures-rinaldi for one paper)"
	@echo "make claims    check the papers' numerical claims (claims-check: against docs/claims.md)"

# An environment that an older Python made, or that was left without pip, is made again.
$(ENV): pyproject.toml
	@$(PYTHON) -c "$(IS_RECENT); import pip" 2> /dev/null || { \
	    $(BASE_PYTHON) -c "$(IS_RECENT)" 2> /dev/null || { echo "$(TOO_OLD)" >&2; exit 1; }; \
	    $(BASE_PYTHON) -m venv $(if $(wildcard $(VENV)/pyvenv.cfg),--clear) $(VENV); }
	$(INSTALL) -e .
	touch $@

$(ENV)-test $(ENV)-lint $(ENV)-platforms: $(ENV)-%: $(ENV)
	$(INSTALL) -e ".[$*]"
	touch $@

# heyoka has wheels for Linux alone, and its C++ library needs micromamba. Where either is missing,
# its rows are skipped. The compiler is the one that built the library, or their names differ.
$(ENV)-bench: $(ENV)
	-$(INSTALL) --only-binary :all: -e ".[bench]"
	-micromamba create -q -y -p $(abspath $(VENV))/heyoka -c conda-forge \
	    heyoka=7.9 gxx=14 libboost-headers tbb-devel
	touch $@

demo: | $(ENV)
	$(FPP) figure configs/rinaldi/demo.yaml -o figures/demo/chart.png
	@echo "The picture is figures/demo/chart.png"

# The summary names what was skipped, such as the tests that need a browser.
test: | $(ENV)-test
	$(PYTHON) -m pytest -q -rfEs -n auto -m "not long"

test-long: | $(ENV)-test
	$(PYTHON) -m pytest -q -rfEs -n auto -m long

# Every model rewritten and compared once for each seed; a seed takes a few minutes.
SEEDS ?= 1 2 3
invariance: | $(ENV)-test
	INVARIANCE_SEEDS="$(SEEDS)" $(PYTHON) -m pytest -q -n auto tests/invariance

EDITS ?= 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20
edits: | $(ENV)-test
	EDIT_SEEDS="$(EDITS)" $(PYTHON) -m pytest -q -n auto tests/tasks/test_update.py -k random

DRAWS ?= 3000-3209,13000-13035
battery: | $(ENV)
	$(PYTHON) -m scripts.battery --seeds $(DRAWS)

# It needs micromamba, and skips a platform whose emulator is not installed.
POINTS ?= 24
platforms: | $(ENV)-platforms
	$(PYTHON) -m scripts.platforms --points $(POINTS) $(PLATFORMS)

lint: | $(ENV)-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

RUNS ?= 3
bench: | $(ENV)-bench
	$(PYTHON) -m scripts.bench --runs $(RUNS) $(PARTS)

explorer-picture: | $(ENV)-test
	$(PYTHON) -m scripts.explorer picture

explorer-times: | $(ENV)-test
	$(PYTHON) -m scripts.explorer measure

include configs/figures.mk
include configs/claims.mk
