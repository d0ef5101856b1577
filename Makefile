# Each target makes .venv and installs what it lacks. It needs only Python 3.11 to 3.14.
VENV := .venv
ifeq ($(OS),Windows_NT)
PYTHON ?= python
BIN := $(VENV)/Scripts
else
PYTHON ?= python3
BIN := $(VENV)/bin
endif

# Compiling every module of every dependency would double the install, so Python caches those that get used.
# An older wheel is better than a newer release that needs a compiler.
PIP_INSTALL := $(BIN)/python -m pip install --no-compile --prefer-binary
# uv installs in seconds what takes pip minutes. Where it cannot, such as behind a mirror that only pip knows, pip does.
UV_INSTALL := $(PIP_INSTALL) --quiet uv && $(BIN)/python -m uv pip install --python $(BIN)/python --only-binary :all:
PYTEST := $(BIN)/python -m pytest -n 2 --dist worksteal
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-slow check check-wheels docs bench
.NOTPARALLEL:
.DELETE_ON_ERROR:

run: $(VENV)/has-app $(VENV)/kernels
	$(BIN)/python -m explorer.cli $(ARGS)

test: $(VENV)/has-test $(VENV)/kernels
	$(PYTEST) -m "not slow" $(ARGS)

test-slow: $(VENV)/has-test $(VENV)/kernels
	$(PYTEST) -m slow $(ARGS)

check: $(VENV)/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python .ci/lint_scripts.py

docs: $(VENV)/has-dev
	$(BIN)/python -m sphinx --quiet --fail-on-warning --fresh-env --conf-dir docs/site --doctree-dir build/doctrees . build/site

check-wheels: $(VENV)/has-dev
	$(BIN)/python .ci/check_no_compiler.py

bench: $(VENV)/has-bench $(VENV)/kernels
	$(BIN)/python -m benchmarks.speed $(ARGS)

$(VENV)/pyvenv.cfg:
	@$(PYTHON) .ci/check_python.py
	$(PYTHON) -m venv $(VENV)

# has-app is the project alone; any other has-NAME adds that extra.
PROJECT = .$(if $(filter app,$*),,[$*])
$(VENV)/has-%: pyproject.toml $(VENV)/pyvenv.cfg
	@$(BIN)/python .ci/check_python.py
	($(UV_INSTALL) --editable "$(PROJECT)") || $(PIP_INSTALL) --editable "$(PROJECT)"
	@$(BIN)/python -c "open('$@', 'w')"

$(VENV)/kernels: $(wildcard solvers/kernels/*.py)
	@echo Compiling the solvers, which takes about half a minute.
	$(BIN)/python -m explorer.workers.warm_up
	@$(BIN)/python -c "open('$@', 'w')"
