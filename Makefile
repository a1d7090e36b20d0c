PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder
# No browser, no database server, and none of the long statistical comparisons.
QUICK := tests/core tests/text tests/workspace tests/released tests/intake/book tests/features/pricing \
	$(wildcard tests/model/test_*.py) tests/store/test_verification.py

.PHONY: run setup test test-quick coverage lint

# ARGS go to `cockpit serve`, as in: make run ARGS="--port 8060"
run: .venv/installed
	$(BIN)/cockpit serve $(ARGS)

setup: .venv/installed-for-tests

test: .venv/installed-for-tests
	$(PYTEST) $(ARGS)

test-quick: .venv/installed-for-tests
	$(PYTEST) $(QUICK) $(ARGS)

coverage: .venv/installed-for-tests
	$(PYTEST) --cov --cov-report=term --cov-report=html $(ARGS)

lint: .venv/installed-for-tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable .
	touch $@

.venv/installed-for-tests: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --constraint constraints.txt --editable '.[test]'
	touch .venv/installed $@
