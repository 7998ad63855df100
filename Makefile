PYTHON ?= python3
BIN := .venv/bin
LOWEST := build/lowest
INSTALL := $(PYTHON) -I localfair/supported.py && $(PYTHON) -I install.py
QUICK := -m pytest -n 2 -m "not slow" $(addprefix --ignore=tests/,cli dashboard system)

# uv leaves each module to be compiled at its first import, and that must be kept.
unexport PYTHONDONTWRITEBYTECODE

ifneq ($(wildcard ../shared/mirror),)
export LOCALFAIR_MIRROR ?= $(abspath ../shared/mirror)
endif

.PHONY: run test quick lowest setup lint

# The dashboard compiles its kernels behind the first page.
run: .venv/runnable
	$(BIN)/localfair $(ARGS)

test: setup node_modules/axe-core
	LOCALFAIR_OFFLINE=1 $(BIN)/python -m pytest -n 2 --dist loadfile --no-loadscope-reorder $(ARGS)

quick: setup
	LOCALFAIR_OFFLINE=1 $(BIN)/python $(QUICK) $(ARGS)

# The quick tests, on the lowest versions that requirements.txt allows.
lowest: export NUMBA_CACHE_DIR := $(abspath $(LOWEST))/kernels
lowest:
	$(INSTALL) $(LOWEST) ".[dev]" --lowest
	$(LOWEST)/bin/localfair compile
	LOCALFAIR_OFFLINE=1 $(LOWEST)/bin/python $(QUICK) $(ARGS)

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Only the accessibility tests use it, and they skip without it, except in CI.
node_modules/axe-core:
	-npm install --prefix . --no-save --no-package-lock --no-audit --no-fund --ignore-scripts axe-core@4.14.1

setup: .venv/compiled

.venv/compiled: .venv/installed $(shell grep -rl --include=*.py localfair.compiled localfair)
	$(BIN)/localfair compile
	touch $@

.venv/runnable: pyproject.toml requirements.txt
	@$(INSTALL) .venv .
	@touch $@

.venv/installed: pyproject.toml requirements.txt
	@$(INSTALL) .venv ".[dev]"
	@touch .venv/runnable $@
