# Each target makes its own virtual environment on first use.
# To choose the interpreter: make test PYTHON=python3.12

PYTHON ?= python3
BIN := $(if $(filter Windows_NT,$(OS)),Scripts,bin)

EXTRAS_demo := examples
EXTRAS_test := test
EXTRAS_test-lowest := test
EXTRAS_lint := lint

# Modules are compiled as they are first used, not all at the install. That needs Python's cache,
# which container images often turn off: every worker would then compile numpy again.
unexport PYTHONDONTWRITEBYTECODE
INSTALL = .venv-$*/$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile
PROJECT = --editable ".[$(EXTRAS_$*)]"

.PHONY: coverage demo test test-lowest lint clean

# The demo's store is thrown away, so that it always shows a whole run of the example as it stands.
demo: .venv-demo/installed
	@rm -f .venv-demo/demo.simfront*
	.venv-demo/$(BIN)/simfront run examples/emergency_department.py --budget 2000 --seed 1 --progress \
		--store .venv-demo/demo.simfront
	@echo; echo 'The report, to open in a browser:'
	@.venv-demo/$(BIN)/simfront report .venv-demo/demo.simfront --output demo.html --title 'Emergency department'

# test-lowest has the oldest versions that pyproject.toml allows. Some of the tests: TESTS=tests/cli
test test-lowest: %: .venv-%/installed
	.venv-$@/$(BIN)/python -m pytest -n 2 --dist worksteal -rfEs $(TESTS)

coverage: .venv-test/installed
	.venv-test/$(BIN)/coverage erase
	.venv-test/$(BIN)/coverage run -m pytest -n 2
	.venv-test/$(BIN)/coverage combine --quiet
	.venv-test/$(BIN)/coverage report

lint: .venv-lint/installed
	.venv-lint/$(BIN)/ruff check .
	.venv-lint/$(BIN)/ruff format --check .
	.venv-lint/$(BIN)/mypy
	.venv-lint/$(BIN)/lint-imports

clean:
	rm -rf .venv-demo .venv-test .venv-test-lowest .venv-lint demo.html

# pip cannot choose the oldest versions, so it installs uv, which can.
.venv-test-lowest/installed: PROJECT = uv && $(@D)/$(BIN)/uv pip install --quiet --python $(@D) \
	--resolution lowest-direct --editable ".[$(EXTRAS_$*)]"

# The marker is written last, so an install that was broken off starts again.
.venv-%/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "simfront needs Python 3.11 or later. Name one: make $* PYTHON=python3.11" >&2; exit 1; }
	rm -rf .venv-$*
	$(PYTHON) -m venv .venv-$*
	$(INSTALL) $(PROJECT)
	@touch $@
