PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
COMPILED := $(shell find dwave_persist/_ext -name '*.pyx' -o -name '*.px[di]' -o -name '*.h')

.PHONY: build demo test lint sanitize docs clean

build: $(VENV)/built

demo: build
	$(BIN)/python examples/demo.py

test: lint
	$(BIN)/python -m pytest -n auto

lint: $(VENV)/test-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(abspath $(BIN)):$$PATH" cython-lint $(filter-out %.h,$(COMPILED))
	$(BIN)/mypy

# The property tests on a build with bounds checks, AddressSanitizer and UBSan. Needs GCC on Linux.
SCALE ?= 1
SEED ?= 0
TESTS ?= tests/test_promise.py tests/test_rounding.py tests/test_reduction.py \
	tests/test_reduction_file.py tests/test_roof_duality.py tests/test_rules.py \
	tests/test_penalty_promise.py tests/test_penalty_rules.py tests/test_search.py \
	tests/test_complete_models.py tests/test_decomposition.py \
	tests/test_vertex_split.py tests/test_clique_search.py
CHECKED := build/checked/site
SANITIZER = $(shell $(CXX) -print-file-name=libasan.so) $(shell $(CXX) -print-file-name=libstdc++.so)

sanitize: $(CHECKED)/built
	cd $(CHECKED) && LD_PRELOAD="$(SANITIZER)" \
	ASAN_OPTIONS=detect_leaks=0:malloc_context_size=2:quarantine_size_mb=16 \
	DWAVE_PERSIST_TEST_SCALE=$(SCALE) DWAVE_PERSIST_TEST_SEED=$(SEED) \
	$(abspath $(BIN))/python -m pytest -n auto -q --capture=sys $(TESTS)

$(CHECKED)/built: $(VENV)/test-tools $(shell find dwave_persist tests -name '*.py')
	rm -rf $(CHECKED)
	DWAVE_PERSIST_CHECKED=1 $(BIN)/python -m pip install --quiet --no-deps --target $(CHECKED) .
	cp -r tests pyproject.toml $(CHECKED)
	touch $@

docs: $(VENV)/test-tools
	$(BIN)/python -m sphinx -W docs build/docs

clean:
	rm -rf $(VENV) build *.egg-info dwave_persist/_ext/*.so

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/built: setup.py setup.cfg $(COMPILED) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

# By name, which the build above satisfies: installing "." again would compile it again.
$(VENV)/test-tools: $(VENV)/built
	$(BIN)/python -m pip install --quiet "dwave-persist[test]"
	touch $@
