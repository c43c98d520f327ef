PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint benchmark speed

run: .venv/installed
	$(BIN)/fva app $(ARGS)

# Three workers keep two cores full while one waits for a browser, so a second BLAS thread would
# only spin. The tests start Python many times, and without bytecode each start compiles anew.
test: .venv/installed-dev
	$(BIN)/python scripts/install_browser.py
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= \
		$(BIN)/pytest --numprocesses=3 --dist=worksteal $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

speed: .venv/installed
	$(BIN)/pip install --quiet --editable '.[benchmark]'
	$(BIN)/python scripts/install_browser.py
	PYTHONPATH=scripts $(BIN)/python benchmarks/speed.py $(ARGS)

benchmark: speed
	$(BIN)/python benchmarks/intervals.py
	$(BIN)/python benchmarks/corrections.py
	$(BIN)/python benchmarks/second_factor.py
	$(BIN)/python benchmarks/reviews.py
	$(BIN)/python benchmarks/promotions.py

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml requirements.txt | $(BIN)/pip
	$(BIN)/pip install --editable .
	touch $@

.venv/installed-dev: pyproject.toml requirements.txt | $(BIN)/pip
	$(BIN)/pip install --no-compile --editable '.[dev]'
	touch $@ .venv/installed
