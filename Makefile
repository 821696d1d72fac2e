PYTHON ?= python3
VENV ?= .venv
OUT ?= out
# quick or full: the size of the studies in `make reproduce`.
SIZE ?= quick
# Each worker takes a run of neighbouring tests, which share their fits, and then helps the others.
WORKERS ?= --numprocesses auto --maxprocesses 4 --dist worksteal

BIN := $(VENV)/bin
TEXINFER := $(BIN)/texinfer
# Scripts import one another from the root. -P keeps their own folder off the path, where afbf.py would hide a peer.
SCRIPT := PYTHONPATH=. $(BIN)/python -P
CHECK_PYTHON := import sys; sys.exit("texinfer needs Python 3.11 or later; set PYTHON" if sys.version_info < (3, 11) else 0)
SHELL := bash
.SHELLFLAGS := -e -o pipefail -c
.DELETE_ON_ERROR:
.DEFAULT_GOAL := demo

# Each method adds its files to SAMPLES and REPRODUCE.
REPRODUCED := $(OUT)/reproduce/$(SIZE)
include $(wildcard make/*.mk)

.PHONY: demo lint test test-slurm test-install test-lowest samples docs reproduce bench

$(VENV)/installed: pyproject.toml
	$(BIN)/python -c '$(CHECK_PYTHON)' 2>/dev/null || { $(PYTHON) -c '$(CHECK_PYTHON)' && $(PYTHON) -m venv --clear $(VENV); }
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/installed-%: $(VENV)/installed
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[$*]'
	touch $@

$(SAMPLES) $(REPRODUCE): | $(VENV)/installed $(REPRODUCED)

$(REPRODUCED):
	mkdir -p $@

demo: $(VENV)/installed
	mkdir -p $(OUT)/demo
	$(TEXINFER) reconstruct sample_data/voi.nii.gz | $(TEXINFER) pcf | $(TEXINFER) envelope \
	  | $(TEXINFER) fit-matern | $(TEXINFER) fit-marks | $(TEXINFER) calibrate -o $(OUT)/demo/model.h5
	$(TEXINFER) simulate breast $(OUT)/demo/model.h5 --seed 1 -o $(OUT)/demo/new.nii.gz
	$(TEXINFER) report $(OUT)/demo/model.h5 -o $(OUT)/demo/report.html
	@echo "The report is $(OUT)/demo/report.html"

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

test: lint
	$(BIN)/pytest $(WORKERS)

# Needs root. The cluster lives in private network and host-name namespaces, and ends with the tests.
test-slurm: $(VENV)/installed-dev
	type slurmctld slurmd sbatch munged ip >/dev/null 2>&1 || { apt-get update -qq && DEBIAN_FRONTEND=noninteractive \
	  apt-get install -qq --no-install-recommends slurmctld slurmd slurm-client munge iproute2; }
	unshare --net --uts $(BIN)/pytest tests/slurm

test-install: $(VENV)/installed-dev
	$(BIN)/pytest tests/install

# The tests, with each dependency at the lowest version that pyproject.toml allows.
test-lowest:
	mkdir -p $(OUT)
	sed -n '/^dependencies/,/^]/s/^ *"\(.*\)>=\(.*\)",.*/\1==\2/p' pyproject.toml > $(OUT)/lowest.txt
	test -x $(VENV)-lowest/bin/python || $(PYTHON) -m venv $(VENV)-lowest
	$(VENV)-lowest/bin/python -m pip install --quiet --disable-pip-version-check -r $(OUT)/lowest.txt --editable '.[dev]'
	$(VENV)-lowest/bin/pytest $(WORKERS)

PICTURES := $(patsubst scripts/docs/pictures/%.py,docs/pictures/%.png,$(wildcard scripts/docs/pictures/*.py))

docs/pictures/%.png: scripts/docs/pictures/%.py | $(VENV)/installed
	PATH="$(abspath $(BIN)):$$PATH" $(SCRIPT) $< $@

# The generated pages, the pictures whose scripts changed (make -B docs draws them all), and the site.
docs: $(VENV)/installed-docs $(PICTURES)
	$(SCRIPT) scripts/docs/command_reference.py > docs/commands.md
	$(SCRIPT) scripts/docs/tutorial.py
	$(SCRIPT) scripts/docs/references.py > docs/references.md
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict --site-dir $(OUT)/site
	@echo "The site is $(OUT)/site/index.html"

samples: $(SAMPLES)

reproduce: $(REPRODUCE)

# PyAFBF 0.2.9 asks for a package that does not exist, so the extra alone gets an older one. spatstat comes from R.
bench: $(VENV)/installed-bench
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps PyAFBF==0.2.9
	mkdir -p $(OUT)
	failed=; : > $(OUT)/bench.txt; \
	for script in scripts/bench/*.py; do \
	  echo "== $$script"; $(SCRIPT) $$script | tee -a $(OUT)/bench.txt || failed+=" $$script"; \
	done; \
	printf '\n| %-58s | %8s | %-16s | %8s | %7s | %-11s |\n' work seconds against seconds ratio 'at least'; \
	grep '^|' $(OUT)/bench.txt; \
	test -z "$$failed" || { echo "These stopped with an error:$$failed"; exit 1; }
