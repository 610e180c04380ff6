PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
COMPILED := $(wildcard $(addprefix dwave_persist/_ext/,*.pyx *.pxd *.h */*.pxi))

.PHONY: build demo test lint clean

build: $(VENV)/built

demo: build
	$(BIN)/python examples/demo.py

test: lint
	$(BIN)/python -m pytest

lint: $(VENV)/test-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(abspath $(BIN)):$$PATH" cython-lint $(filter-out %.h,$(COMPILED))
	$(BIN)/mypy

clean:
	rm -rf $(VENV) build *.egg-info dwave_persist/_ext/*.so

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/built: setup.py setup.cfg $(COMPILED) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

# The extras join the one build, which would otherwise run twice.
$(VENV)/test-tools: setup.py setup.cfg $(COMPILED) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[test]"
	touch $(VENV)/built $@
