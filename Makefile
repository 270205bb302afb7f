PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

.PHONY: demo test test-thorough test-all lint bench

demo: $(VENV)/.installed
	@test -f demo/site.toml || $(BIN)/adhec init adhec demo
	$(BIN)/adhec draw demo/site.toml -o demo/net.svg
	$(BIN)/adhec verify demo/site.toml
	$(BIN)/adhec simulate demo/site.toml -o demo/year

test: $(VENV)/.with-test
	$(PYTEST) -m "not thorough"

test-thorough: $(VENV)/.with-test
	$(PYTEST) -m "thorough and not beyond_ci"

test-all: $(VENV)/.with-test
	$(PYTEST)

lint: $(VENV)/.with-lint $(VENV)/.with-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-logo
	$(BIN)/mypy

bench: $(VENV)/.with-bench
	for name in simulation verification reading sweeping optimizing papers heating demo_site searching contest soak; do $(BIN)/python benchmarks/$$name.py || exit; done

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q $(PIP_FLAGS) -e .
	touch $@

$(VENV)/.with-%: $(VENV)/.installed
	$(BIN)/pip install -q $(PIP_FLAGS) -e ".[$*]"
	touch $@
