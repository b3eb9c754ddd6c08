PYTHON ?= python3
VENV ?= .venv
SCENARIO ?= regd
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: live demo test lint studies

demo: $(VENV)/.product
	$(BIN)/gridbeat-hil run regd --duration 70min --out out/demo

live: $(VENV)/.product
	$(BIN)/python -m tools.live $(SCENARIO) $(OPTIONS)

test: $(VENV)/.test
	$(BIN)/python -m pytest -n auto $(OPTIONS)

studies: $(VENV)/.product
	$(BIN)/python -m tools.studies

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e .
	@touch $@

# One stamp for each extra in pyproject.toml.
$(VENV)/.%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e '.[$*]'
	@touch $@
