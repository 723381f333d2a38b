# `make demo` and `make test` set up .venv first, so they need only Python 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint

demo: .venv/installed
	$(BIN)/sabs transform samples/sleeper.sabs -q -o .venv/abstract.sabs
	@paste samples/sleeper.sabs .venv/abstract.sabs | expand -t 50
	$(BIN)/sabs simcheck samples/sleeper.sabs .venv/abstract.sabs
	$(BIN)/sabs verify .venv/abstract.sabs

test: .venv/installed-test
	$(BIN)/pytest -q -n auto

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	$(BIN)/python -m compileall -q transformer
	touch $@

.venv/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@
