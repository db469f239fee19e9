PYTHON ?= python3
BIND ?= 127.0.0.1:8000
BIN = .venv/bin

.PHONY: run install test coverage lint bench pictures

run: install
	$(BIN)/ark-n2t serve --bind $(BIND)

install: .venv/.installed

test: .venv/.installed-test
	$(BIN)/pytest -n 3 --dist worksteal

coverage: .venv/.installed-test
	$(BIN)/coverage erase
	$(BIN)/coverage run -m pytest -n 3 --dist worksteal
	$(BIN)/coverage combine --quiet
	$(BIN)/coverage report

lint: .venv/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/.installed-test
	$(BIN)/python -m tests.bench $(ARGS)

pictures: .venv/.installed-test
	$(BIN)/python -m tests.pictures ark_n2t/features/guide/pictures

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.installed: setup.cfg | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/.installed-%: setup.cfg | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[$*]'
	touch $@
