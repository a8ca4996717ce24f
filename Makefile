# Every target builds what it needs in .venv, from the versions pinned in constraints.txt.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
MYPY := cd build/typecheck && ../../$(BIN)/mypy --config-file ../../pyproject.toml --cache-dir ../../.mypy_cache

.PHONY: demo test test-long test-slow test-install lint bench docs site

demo: .venv/has-product
	@if [ -f demo/truth.json ]; then $(BIN)/quad run -w demo; else $(BIN)/quad demo demo; fi

test: .venv/has-test .venv/duckdb-1.1
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal

test-long: .venv/has-test
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal -m 'long and not slow'

test-slow: .venv/has-test
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal -m slow -rfEs

test-install: .venv/has-test
	$(BIN)/python -m pytest -m install

# mypy does not follow the package-dir mapping, so it checks an installed copy.
lint: .venv/has-lint .venv/has-test site
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/typecheck build/lib
	$(INSTALL) --no-deps --target build/typecheck .
	$(MYPY) -p quadrennium
	$(MYPY) ../../tests/typed_script.py
	$(BIN)/sqlfluff lint dbt_project/models

bench: .venv/has-bench
	$(BIN)/python benchmarks/run.py $(SIZES)

docs: .venv/has-product
	rm -rf build/docs && mkdir -p build && cp -R tests/data/worked_case build/docs
	$(BIN)/quad run -w build/docs
	$(BIN)/python -m quadrennium.orchestration.reference build/docs docs

# The API's page is read from the source, laid out as it is once installed. A broken link or anchor is an error.
site: .venv/has-docs
	rm -rf build/package && mkdir -p build/package/quadrennium
	cp -R models expectations assets build/package/quadrennium
	$(BIN)/mkdocs build

$(BIN)/python:
	@$(PYTHON) -c 'import sys; (3, 11) <= sys.version_info < (3, 14) or sys.exit("Quadrennium needs Python 3.11 to 3.13: try make PYTHON=python3.13")'
	$(PYTHON) -m venv .venv

.venv/has-product: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into .venv, which takes a few minutes the first time"
	$(INSTALL) --editable .
	$(BIN)/python -m compileall -q models expectations assets orchestration
	@touch $@

# An old client, kept apart from the product's own DuckDB, with which a test reads the published warehouse.
.venv/duckdb-1.1: | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps --target $@ duckdb==1.1.3

.venv/has-%: .venv/has-product
	$(INSTALL) --editable '.[$*]'
	@touch $@
