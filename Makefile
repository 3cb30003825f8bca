# Each target makes the environment it needs in .venv, so Python 3.11+ and make are enough.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LOWEST := $(VENV)-lowest

.PHONY: help demo test test-lowest lint

help:
	@echo 'make demo         shake virtual buildings and keep the service running (ARGS=--exit stops it)'
	@echo 'make test         run the tests (ARGS goes to pytest)'
	@echo 'make test-lowest  run a short test with the lowest versions that pyproject.toml allows'
	@echo 'make lint         check style, formatting, types and layers'

demo: $(VENV)/.installed
	$(BIN)/shm-sim demo $(ARGS)

# The tests already use every core, so each worker's numerics keep to one. They start many
# processes, which must not each compile the libraries again.
test: $(VENV)/.installed-test
	PYTHONDONTWRITEBYTECODE= OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --dist worksteal $(ARGS)

# The two versions of numba would overwrite each other's compiled code if they shared a cache.
test-lowest: $(LOWEST)/.installed
	PYTHONDONTWRITEBYTECODE= NUMBA_CACHE_DIR='$(abspath $(LOWEST))/numba' $(LOWEST)/bin/python -m pytest tests/deploy/test_installation.py $(ARGS)

lint: $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("shm needs Python 3.11 or later; name one, as in: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --no-compile --editable .
	@touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --no-compile --editable '.[$*]'
	@touch $@ $(VENV)/.installed

# Direct dependencies take their lowest version that has a wheel, and all else the newest. Unlike venv, uv
# adds no old setuptools, which would hide a dependency's need of pkg_resources.
$(LOWEST)/.installed: pyproject.toml | $(BIN)/uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip install --quiet --python $(LOWEST) --resolution lowest-direct --only-binary :all: -r pyproject.toml
	$(BIN)/uv pip install --quiet --python $(LOWEST) --editable . aiosmtpd httpx pytest
	@touch $@

$(BIN)/uv: | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check 'uv>=0.8'
