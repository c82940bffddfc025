PYTHON ?= python3
ifeq ($(OS),Windows_NT)
PYTHON := python
BIN := .venv/Scripts
else
BIN := .venv/bin
endif
PYTEST := $(BIN)/python -m pytest --numprocesses auto --dist loadfile --no-loadscope-reorder
# The tests already keep every core busy, so NumPy's own threads would only get in their way.
test quick: export OPENBLAS_NUM_THREADS := 1

.PHONY: demo test quick lint benchmark

demo: .venv/installed
	$(BIN)/keycomp evaluate examples/co-58

test: .venv/installed
	$(PYTEST)

quick: .venv/installed
	$(PYTEST) -m "not slow and not browser"

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict src
	$(BIN)/lint-imports

benchmark: .venv/installed
	$(BIN)/python benchmarks/speed.py

.PHONY: manual
manual: .venv/manual-installed
	$(BIN)/python -m sphinx --quiet --fail-on-warning --fresh-env --write-all \
		--conf-dir docs/site --doctree-dir build/doctrees . build/manual
	@echo "Open build/manual/index.html"

.venv/manual-installed: .venv/installed
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[manual]"
	$(BIN)/python -c "open('.venv/manual-installed', 'w').close()"

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[dev]"
	$(BIN)/python -c "open('.venv/installed', 'w').close()"
