PYTHON ?= python3
BIN := .venv/bin
# As constraints, the lock fixes every version and still leaves out what a platform or a CPU build
# of torch has no use for. The build's own tools come from it too.
INSTALL := $(BIN)/pip install --quiet --constraint requirements.lock

.PHONY: run test docs tutorial speed lock

run: .venv/light
	@$(BIN)/sdenv bench

test: docs
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/sdenv compile
	$(BIN)/pytest -n 2 --dist loadfile

# A warning, such as a broken link, fails the build.
docs: .venv/everything
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --conf-dir docs \
		--doctree-dir build/doctrees . site
	@rm -r jupyter_execute

tutorial: .venv/everything
	$(BIN)/sdenv compile
	PATH="$(CURDIR)/$(BIN):$$PATH" jupyter-execute --inplace examples/tutorial.ipynb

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
	$(INSTALL) --no-compile --no-build-isolation --editable '.[test]'
	@touch $@
