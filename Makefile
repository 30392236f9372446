# Each target makes its own environment in .venv. Choose the Python with `make PYTHON=python3.12`.
PYTHON ?= python3
BIN := .venv/bin

EXTRAS_demo :=
EXTRAS_lab := [lab,obspy,insar,excel]
EXTRAS_test := [lab,obspy,insar,excel,dask,test]
EXTRAS_site := [obspy,insar,site]
EXTRAS_lint := [lab,obspy,insar,excel,dask,test,lint]

# Compiling every file of every extra takes minutes, and the tests import few of them.
test lint site: PIP_OPTIONS := --no-compile

.PHONY: demo lab test lint site

demo: .venv/demo.installed
	$(BIN)/python scripts/demo.py

lab: .venv/lab.installed
	$(BIN)/jupyter lab notebooks/00_start_here.ipynb

test: .venv/test.installed
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal $(PYTEST_ARGS)

lint: .venv/lint.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy stresskit widgets

site: .venv/site.installed
	$(BIN)/python website/build.py

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "stresskit needs Python 3.11 or later: make PYTHON=...")'
	$(PYTHON) -m venv .venv

.venv/%.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet $(PIP_OPTIONS) --editable ".$(EXTRAS_$*)"
	@touch $@
