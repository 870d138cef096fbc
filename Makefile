# Each target creates the virtual environment that it needs, in .venv.
PYTHON ?= python3
BIN := .venv/bin
# The tests start many processes, each of which would compile the package again if bytecode were not kept.
PYTEST := OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

.PHONY: paper test test-slow renderers lint docs derivations gallery benchmark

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
	PYTHONPATH=derivations $(BIN)/python -m pages derivations

gallery: .venv/installed-test
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 tests/test_docs.py -k test_examples --redraw

docs: .venv/installed-docs
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --conf-dir docs --doctree-dir build/doctrees . build/site
	@echo "Open build/site/index.html in a browser."

benchmark: .venv/installed
	for name in speed models searches boundaries private finite evolution simulation generations lives meetings gossip commands; do $(BIN)/python benchmarks/$$name.py || exit; done

$(BIN)/pip:
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "symrep needs Python 3.11: set PYTHON")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[$*]'
	touch $@ .venv/installed
