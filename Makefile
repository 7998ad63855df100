PYTHON ?= python3
BIN := .venv/bin

ifneq ($(wildcard ../shared/mirror),)
export LOCALFAIR_MIRROR ?= $(abspath ../shared/mirror)
endif

.PHONY: run test quick setup lint

run: setup
	$(BIN)/localfair $(ARGS)

test: setup node_modules/axe-core
	LOCALFAIR_OFFLINE=1 $(BIN)/python -m pytest -n 2 --dist loadfile $(ARGS)

quick: setup
	LOCALFAIR_OFFLINE=1 $(BIN)/python -m pytest -n 2 -m "not slow" $(addprefix --ignore=tests/,cli dashboard system) $(ARGS)

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Only the accessibility tests use it, and they skip without it, except in CI.
node_modules/axe-core:
	-npm install --prefix . --no-save --no-package-lock --no-audit --no-fund --ignore-scripts axe-core@4.14.1

setup: .venv/compiled

.venv/compiled: .venv/installed $(shell grep -rl --include='*.py' -e localfair.compiled -e numba localfair)
	$(BIN)/localfair compile
	touch $@

.venv/installed: pyproject.toml requirements.txt
	@$(PYTHON) -I localfair/supported.py
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --disable-pip-version-check -e ".[dev]"
	touch $@
