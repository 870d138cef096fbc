# Each target creates the virtual environment that it needs, in .venv.
PYTHON ?= python3
RELEASE ?= c8e5868
BIN := .venv/bin
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

.PHONY: paper test test-slow renderers lint derivations benchmark

paper: .venv/installed
	$(BIN)/symrep paper -o out

test: .venv/installed-test
	$(PYTEST) -m 'not slow'

test-slow: .venv/installed-test
	$(PYTEST) -m slow

# KaTeX and MathJax, without which the test of notebook output skips.
renderers: | $(BIN)/pip
	npm install --silent --prefix .venv/renderers --no-save --no-package-lock katex@0.16 mathjax-full@3

lint: .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

derivations: .venv/installed
	$(BIN)/python -m symrep.pages derivations

benchmark: .venv/installed-test
	rm -rf .venv/release && mkdir .venv/release && git archive $(RELEASE) symrep | tar -x -C .venv/release
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/models.py --against .venv/release
	$(BIN)/python benchmarks/searches.py
	$(BIN)/python benchmarks/sweeps.py --against .venv/release

$(BIN)/pip:
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "symrep needs Python 3.11: set PYTHON")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[$*]'
	touch $@ .venv/installed
