PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
BENCHMARKS ?= speed forecast_speed scenarios_speed reading_speed dashboard first_screens regions_speed extremes

.PHONY: run test lint bench accuracy reproduce screenshots lock

run: .venv/installed
	$(BIN)/rtscope serve $(ARGS)

test: .venv/installed-dev
	sh tests/system_packages.sh browser redis
	$(BIN)/python -m pytest --numprocesses=2 --dist=loadfile $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed-dev .venv/peers/installed
	sh tests/system_packages.sh browser redis epiestim
	set -e; for part in $(BENCHMARKS); do $(BIN)/python -m benchmarks.$$part; done

accuracy: .venv/installed-dev
	$(BIN)/python -m benchmarks.accuracy $(ARGS)

reproduce: .venv/installed-dev
	$(BIN)/python -m benchmarks.reproduce

screenshots: .venv/installed-dev
	sh tests/system_packages.sh browser
	$(BIN)/python -m scripts.screenshots

lock: .venv/installed-dev
	$(PIP) uv
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate --extra team pyproject.toml -o requirements.txt
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate --extra dev -c requirements.txt pyproject.toml -o tests/requirements.txt

# Debian ships Python without the part that makes virtual environments.
$(BIN)/pip:
	$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'rtscope needs Python 3.11 or later: set PYTHON.')"
	$(PYTHON) -c "import ensurepip" 2>/dev/null || sh tests/system_packages.sh venv
	$(PYTHON) -m venv .venv

.venv/installed: requirements.txt pyproject.toml | $(BIN)/pip
	$(PIP) -r requirements.txt
	$(PIP) --no-deps --editable .
	touch $@

.venv/installed-dev: tests/requirements.txt .venv/installed
	$(PIP) -r tests/requirements.txt
	touch $@

# epyestim has an environment of its own, so that its dependencies never move ours.
.venv/peers/installed: benchmarks/peers/requirements.txt | $(BIN)/pip
	$(PYTHON) -m venv .venv/peers
	.venv/peers/bin/python -m pip install --quiet --disable-pip-version-check -r $<
	touch $@
