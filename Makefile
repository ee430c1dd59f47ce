PYTHON ?= python3
BIN := .venv/bin
# As constraints, the lock fixes every version and still leaves out what a platform or a CPU build
# of torch has no use for. The build's own tools come from it too.
INSTALL := $(BIN)/pip install --quiet --constraint requirements.lock

.PHONY: run test speed lock

run: .venv/light
	@$(BIN)/sdenv bench

test: .venv/everything
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/sdenv compile
	$(BIN)/pytest -n 2 --dist loadfile

speed: .venv/everything
	$(BIN)/python -m benchmarks

lock: | $(BIN)/python
	$(BIN)/pip install --quiet uv
	$(BIN)/uv pip compile pyproject.toml --quiet --upgrade --all-extras --universal \
		--python-version 3.11 --no-header --no-annotate --output-file requirements.lock

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/light: pyproject.toml requirements.lock | $(BIN)/python
	$(INSTALL) hatchling editables
	$(INSTALL) --no-build-isolation --editable .
	@touch $@

.venv/everything: .venv/light
	$(INSTALL) --no-build-isolation --editable '.[test]'
	@touch $@
