PYTHON ?= python3
VENV ?= .venv
OUT ?= out
# quick or full: the size of the studies in `make reproduce`.
SIZE ?= quick

BIN := $(VENV)/bin
TEXINFER := $(BIN)/texinfer
SHELL := bash
.SHELLFLAGS := -e -o pipefail -c
.DELETE_ON_ERROR:
.DEFAULT_GOAL := demo

# Each method adds its files to SAMPLES and REPRODUCE.
REPRODUCED := $(OUT)/reproduce/$(SIZE)
include $(wildcard make/*.mk)

.PHONY: demo test lint samples reproduce bench

$(VENV)/installed: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/installed-%: $(VENV)/installed
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[$*]'
	touch $@

$(SAMPLES) $(REPRODUCE): | $(VENV)/installed $(REPRODUCED)

$(REPRODUCED):
	mkdir -p $@

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

test: lint
	$(BIN)/pytest --numprocesses auto --maxprocesses 4

samples: $(SAMPLES)

reproduce: $(REPRODUCE)

bench: $(VENV)/installed-bench
	for script in scripts/bench_*.py; do echo "== $$script"; $(BIN)/python $$script; done
