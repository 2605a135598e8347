PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
INSTALLED := .venv/installed

.PHONY: demo test test-windows lint types wheel dependencies windows-zip test-windows-zip screenshots bench

$(INSTALLED): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@

demo: $(INSTALLED)
	$(BIN)/backscroll demo

test: $(INSTALLED)
	$(BIN)/pytest -q -n auto

test-windows: $(INSTALLED)
	.ci/test-windows $(ARGS)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports

types: $(INSTALLED)
	$(BIN)/mypy

wheel: $(INSTALLED)
	.ci/check-wheel

dependencies: $(INSTALLED)
	$(BIN)/python .ci/check_dependencies.py

windows-zip: $(INSTALLED)
	$(BIN)/python .ci/windows/build.py $(if $(PYTHON_ZIP),--python-zip "$(PYTHON_ZIP)")

test-windows-zip: windows-zip
	.ci/test-windows-zip $(ARGS)

screenshots: $(INSTALLED)
	$(BIN)/python -m screenshots.make

bench: $(INSTALLED)
	$(BIN)/python -m benchmarks $(ARGS)
