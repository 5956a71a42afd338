PYTHON ?= python3
BIN := .venv/bin

.PHONY: study test lint notebooks picture bench

study: .venv/plot.installed
	$(BIN)/linkbudget study --figures figures

test: .venv/dev.installed
	$(BIN)/pytest -q -n 2 -rfEs

lint: .venv/dev.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Stores fresh outputs in the notebooks, and the README's chart.
notebooks: .venv/dev.installed
	$(BIN)/python tests/notebook_runner.py notebooks/*.ipynb
	$(BIN)/linkbudget study --figures figures > /dev/null
	cp figures/fig07-thermometer-w-over-ka.png docs/thermometer.png

# Draws the README's picture of a report again, in Chromium.
picture: .venv/dev.installed
	$(BIN)/python tests/report_picture.py README.md docs/report.png

# The peers get an environment of their own.
bench: .venv-bench/installed
	.venv-bench/bin/pip install --quiet --force-reinstall --no-deps .
	for each in links geometry plans weather; do .venv-bench/bin/python benchmarks/$$each.py || exit; done

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/%.installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@

.venv-bench/installed: pyproject.toml benchmarks/requirements.txt
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/pip install --quiet ".[all]" --requirement benchmarks/requirements.txt
	touch $@
