# Each target makes .venv and installs what it lacks. It needs only Python 3.11 or later.
VENV := .venv
ifeq ($(OS),Windows_NT)
PYTHON ?= python
BIN := $(VENV)/Scripts
else
PYTHON ?= python3
BIN := $(VENV)/bin
endif

.PHONY: run test check bench

run: $(VENV)/has-app
	$(BIN)/python -m explorer.cli $(ARGS)

test: $(VENV)/has-test
	$(BIN)/python -m pytest -n 2 --dist worksteal $(ARGS)

check: $(VENV)/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/has-bench
	$(BIN)/python -m benchmarks.speed $(ARGS)

$(VENV)/pyvenv.cfg:
	$(PYTHON) -m venv $(VENV)

# has-app is the project alone; any other has-NAME adds that extra. Kernels are compiled here, not at the first click.
$(VENV)/has-%: pyproject.toml $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --editable ".$(if $(filter app,$*),,[$*])"
	$(BIN)/python -m explorer.workers.warm_up
	$(BIN)/python -c "open('$@', 'w')"
