PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
CONSTRAINTS ?= constraints.txt

.PHONY: run test test-minimums constraints lint benchmark speed

run: $(VENV)/installed
	$(BIN)/fva app $(ARGS)

# Three workers keep two cores full while one waits for a browser, so a second BLAS thread would
# only spin. The tests start Python many times, and without bytecode each start compiles anew.
test: $(VENV)/installed-dev
	$(BIN)/python scripts/install_browser.py
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= \
		$(BIN)/pytest --numprocesses=3 --dist=worksteal $(ARGS)

# Each direct dependency at the lowest version that requirements.txt allows.
test-minimums:
	mkdir -p build
	sed -e 's/>=/==/' -e 's/,<.*//' requirements.txt > build/minimums.txt
	$(MAKE) test VENV=build/minimums-venv CONSTRAINTS=build/minimums.txt

# The newest versions that the requirements allow. Commit them once .ci/run has passed with them.
constraints:
	$(PYTHON) -m venv --clear build/newest-venv
	build/newest-venv/bin/pip install --no-compile --editable '.[dev]'
	build/newest-venv/bin/pip freeze --exclude-editable > constraints.txt

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

speed: $(VENV)/installed
	$(BIN)/pip install --quiet --editable '.[benchmark]'
	$(BIN)/python scripts/install_browser.py
	PYTHONPATH=scripts $(BIN)/python benchmarks/speed.py $(ARGS)

benchmark: speed
	$(BIN)/python benchmarks/intervals.py
	$(BIN)/python benchmarks/claims.py
	$(BIN)/python benchmarks/challenger.py
	$(BIN)/python benchmarks/invoice_lines.py
	$(BIN)/python benchmarks/corrections.py
	$(BIN)/python benchmarks/horizons.py
	$(BIN)/python benchmarks/businesses.py
	$(BIN)/python benchmarks/reviews.py
	$(BIN)/python benchmarks/periods.py
	$(BIN)/python benchmarks/promotions.py

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: try make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml requirements.txt $(CONSTRAINTS) | $(BIN)/pip
	$(BIN)/pip install --constraint $(CONSTRAINTS) --editable .
	touch $@

$(VENV)/installed-dev: pyproject.toml requirements.txt $(CONSTRAINTS) | $(BIN)/pip
	$(BIN)/pip install --constraint $(CONSTRAINTS) --no-compile --editable '.[dev]'
	touch $@ $(VENV)/installed
