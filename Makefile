PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.installed

.PHONY: report report-interest test test-slow lint reference docs gallery notebooks dataset benchmark accuracy books files insurers calibration coverage validation

report: $(READY)
	$(BIN)/tailfit report danish_fire --loading 0.2 --interest 0.03 --out reports/danish_fire

report-interest: $(READY)
	$(BIN)/tailfit report danish_fire --loading 0.2 --interest denmark_rates_prices --out reports/danish_fire_interest

test: $(READY)
	$(BIN)/pytest -q -rs -n auto --dist loadfile -m "not slow"

test-slow: $(READY)
	$(BIN)/pytest -q -rs -n auto --dist loadfile -m slow

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy tailfit

reference: $(READY)
	$(BIN)/python docs/site/options.py

docs: $(VENV)/.docs
	$(BIN)/python docs/site/build.py

gallery: $(READY)
	$(BIN)/python docs/site/draw.py

notebooks: $(READY)
	$(BIN)/python notebooks/run.py

dataset: $(READY)
	$(BIN)/python datasets/simulate_insurer.py

benchmark: $(READY)
	$(BIN)/python benchmarks/solvers.py

accuracy: $(READY)
	$(BIN)/python benchmarks/accuracy.py

books: $(READY)
	$(BIN)/python benchmarks/books.py --out reports/books

files: $(READY)
	$(BIN)/python benchmarks/files.py --out reports/files

insurers: $(READY)
	$(BIN)/python benchmarks/insurers.py --out reports/insurers

calibration: $(READY)
	$(BIN)/python benchmarks/calibration.py --out reports/calibration

coverage: $(READY)
	$(BIN)/python benchmarks/intervals.py --out reports/coverage

validation: $(READY)
	$(BIN)/python benchmarks/validation.py --out reports/validation

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "tailfit needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable '.[test,lint]'
	touch $@

$(VENV)/.docs: $(READY)
	$(BIN)/python -m pip install --quiet --editable '.[docs]'
	touch $@
