PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-slow test-slurm lint bench

demo: $(VENV)/.with-pymoo
	$(BIN)/paretolab run quick --out out/quick
	$(BIN)/paretolab report out/quick

test: $(VENV)/.with-test
	$(BIN)/pytest -n 2

test-slow: $(VENV)/.with-test
	$(BIN)/pytest -n 2 -m "slow and not slurm"

test-slurm: $(VENV)/.with-test
	$(BIN)/pytest -m slurm

lint: $(VENV)/.with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.with-bench
	$(BIN)/python benchmarks/speed.py

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

# One stamp for each extra of pyproject.toml.
$(VENV)/.with-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[$*]"
	touch $@
