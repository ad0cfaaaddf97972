PYTHON ?= python3
BIN := .venv/bin
BIOME := npx --yes @biomejs/biome@2.6.11

.PHONY: run lab test test-slow test-flint lint lint-js bench accuracy docs

run: .venv/installed
	$(BIN)/workbench app

lab: .venv/installed
	$(BIN)/workbench lab

test: .venv/installed-test
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadgroup -m "not slow"

test-slow: .venv/installed-test
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadgroup -m slow

# conda-forge, and so Binder, has an older python-flint than pip installs. These use it most.
FLINT_TESTS ?= test_plant or order-reduction or numerator or model-matching or q-design
test-flint: .venv/installed-test
	$(BIN)/python -m pip install --quiet --no-deps --upgrade --target .venv/flint 'python-flint==0.8.*'
	PYTHONPATH="$(CURDIR)/.venv/flint" OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadgroup \
		-m "not slow" -k "$(FLINT_TESTS)" tests/test_notebooks.py tests/model/test_plant.py

lint: .venv/installed-lint lint-js
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

lint-js:
	$(BIOME) lint --error-on-warnings workbench

docs: .venv/installed
	$(BIN)/python docs/write_api.py

bench: .venv/installed-bench
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks

accuracy: .venv/installed-bench
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.accuracy
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.sampled
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.forms
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.calculus
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.decoupling
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.placement
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.defaults
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.observers
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.output_feedback
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.regulators

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit("Python 3.11 or later is needed: make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@ .venv/installed
