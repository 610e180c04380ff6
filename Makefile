PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
COMPILED := $(shell find dwave_persist/_ext -name '*.pyx' -o -name '*.px[di]' -o -name '*.h')

.PHONY: build demo quick test lint assertions sanitize docs wheel clean

build: $(VENV)/built

demo: build
	$(BIN)/python -m pip install --quiet "dwave-persist[fit]"
	$(BIN)/python examples/demo.py

# Compiles what changed, and tests the rules and their results on fewer models.
quick: $(VENV)/test-tools build
	DWAVE_PERSIST_TEST_SCALE=0.34 $(BIN)/python -m pytest -n auto -q -x \
		tests/ext tests/reduction --ignore tests/ext/test_long_work.py

test: lint build
	$(BIN)/python -m pytest -n auto
	$(MAKE) assertions SCALE=0.5

lint: $(VENV)/test-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(abspath $(BIN)):$$PATH" cython-lint $(filter-out %.h,$(COMPILED))
	$(BIN)/mypy

# The property tests on builds with checks. The sanitizers need GCC on Linux.
SCALE ?= 1
SEED ?= 0
TESTS ?= tests/ext tests/reduction tests/clique tests/composites/test_decomposition.py \
	tests/composites/test_vertex_split.py tests/constraints tests/readers tests/test_recombine.py \
	--ignore tests/ext/test_long_work.py --ignore tests/ext/test_wide_int.py
PROPERTY_TESTS = DWAVE_PERSIST_TEST_SCALE=$(SCALE) DWAVE_PERSIST_TEST_SEED=$(SEED) \
	$(abspath $(BIN))/python -m pytest -n auto -q --capture=sys $(TESTS)
SANITIZER = $(shell $(CXX) -print-file-name=libasan.so) $(shell $(CXX) -print-file-name=libstdc++.so)

assertions: build/assertions/site/built
	cd $(<D) && $(PROPERTY_TESTS)

sanitize: build/sanitizers/site/built
	cd $(<D) && LD_PRELOAD="$(SANITIZER)" \
	ASAN_OPTIONS=detect_leaks=0:malloc_context_size=2:quarantine_size_mb=16 $(PROPERTY_TESTS)

build/%/site/built: $(VENV)/test-tools $(COMPILED) $(shell find dwave_persist tests -name '*.py')
	rm -rf $(@D)
	DWAVE_PERSIST_BUILD=$* $(BIN)/python -m pip install --quiet --no-deps --no-build-isolation \
		--target $(@D) .
	cp -r tests pyproject.toml $(@D)
	touch $@

docs: $(VENV)/test-tools build
	$(BIN)/python -m sphinx -W docs build/docs

# Builds the sdist, a wheel from that, and a manylinux copy of the wheel. It needs Linux.
wheel: | $(BIN)/python
	$(BIN)/python -m pip install --quiet build auditwheel patchelf
	rm -rf dist build/wheel
	$(BIN)/python -m build --outdir build/wheel .
	PATH="$(abspath $(BIN)):$$PATH" auditwheel repair --wheel-dir dist build/wheel/*.whl
	cp build/wheel/*.tar.gz dist

clean:
	rm -rf $(VENV) build dist *.egg-info
	find dwave_persist -name '*.so' -delete

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# pip would compile every module each time, so it only links the sources.
$(VENV)/installed: setup.cfg dwave_persist/__init__.py | $(BIN)/python
	$(BIN)/python -m pip install --quiet "setuptools>=70.1" "Cython>=3.1,<4"
	DWAVE_PERSIST_BUILD=none $(BIN)/python -m pip install --quiet --no-build-isolation --editable .
	touch $@

$(VENV)/built: $(VENV)/installed setup.py $(COMPILED)
	$(BIN)/python setup.py --quiet build_ext --inplace
	touch $@

$(VENV)/test-tools: $(VENV)/installed
	$(BIN)/python -m pip install --quiet "dwave-persist[test]"
	touch $@
