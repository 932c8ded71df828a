# Each target creates .venv if need be, and installs what it needs at the versions pinned in
# requirements.txt.
PYTHON ?= python3
BIN := .venv/bin
SUBMISSIONS ?= submissions

.PHONY: book test mutants lint proof pdf lab assignments grades bench clean

book: .venv/has-book
	$(BIN)/jupyter-book build . --all -W --keep-going

test: .venv/has-dev
	$(BIN)/python -m pytest --nbval --nbval-current-env -n auto --maxprocesses 4 --dist loadscope

# Plants errors in each of the paper's formulas, and fails if a check misses one.
mutants: .venv/has-book
	$(BIN)/python -m book._ext.mutants $(ONLY)

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Loads every page of the built book in Chromium.
proof: .venv/has-dev book
	$(BIN)/python -m pytest -m browser tests/book

pdf: .venv/has-book
	$(BIN)/python -m book._ext.pdf

lab: .venv/has-teaching
	$(BIN)/python -m jupyterlab book

assignments: .venv/has-teaching
	$(BIN)/python -m course release --force _build/assignments

grades: .venv/has-teaching
	$(BIN)/python -m course grade "$(SUBMISSIONS)" --out grades.csv

bench: .venv/has-bench
	$(BIN)/python -m benchmarks $(ONLY)

clean:
	rm -rf _build build dist

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed, as in: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/has-%: pyproject.toml requirements.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint requirements.txt --editable ".[$*]"
	touch $@
