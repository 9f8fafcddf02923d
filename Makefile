PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
GOLDEN := tests/de/algorithms/test_golden.py
CONTRACT := tests/de/algorithms/test_contract.py $(GOLDEN)
# The tests that lean most on our dependencies. Those left out are mostly of our own logic.
LOWEST_TESTS := tests/workflow tests/cli tests/cluster tests/analysis $(GOLDEN) \
	$(addprefix --ignore=tests/workflow/,evaluation merge sequences test_equivalent_forms.py)

.PHONY: demo test test-slow test-slurm test-lowest test-compilers lint docs bench

demo: $(VENV)/.with-pymoo
	$(BIN)/paretolab run quick --out out/quick
	$(BIN)/paretolab report out/quick

# Three processes keep two cores busy, since many tests wait for a child or a time-out.
test: $(VENV)/.with-test
	$(BIN)/pytest -n 3

test-slow: $(VENV)/.with-test
	$(BIN)/pytest -n 3 -m "slow and not slurm"

test-slurm: $(VENV)/.with-test
	$(BIN)/pytest -m slurm

test-compilers: $(VENV)/.with-test
	PARETOLAB_JIT=plain $(BIN)/pytest -n 2 $(CONTRACT) tests/_jit
	PARETOLAB_JIT=fast NUMBA_BOUNDSCHECK=1 $(BIN)/pytest -n 2 $(CONTRACT) \
		-W error::pytest.PytestUnraisableExceptionWarning  # A C function cannot raise.

test-lowest: $(VENV)-lowest/.ready
	$(VENV)-lowest/bin/pytest -n 3 $(LOWEST_TESTS)

lint: $(VENV)/.with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.with-docs
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

bench: $(VENV)/.with-bench
	$(BIN)/python benchmarks/speed.py
	PARETOLAB_JIT=plain $(BIN)/python benchmarks/speed.py peers startup

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

# One stamp for each extra of pyproject.toml.
$(VENV)/.with-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[$*]"
	touch $@

$(VENV)-lowest/.ready: pyproject.toml
	$(PYTHON) -m venv --clear $(@D)
	$(PYTHON) .ci/lowest_versions.py >$(@D)/lowest.txt
	$(@D)/bin/pip install --quiet --disable-pip-version-check -r $(@D)/lowest.txt --editable ".[test]"
	touch $@
