PYTHON ?= python3
CORES ?= 8
BIN := .venv/bin

.PHONY: all test lint benchmark setup tex clean

all: setup
	$(BIN)/snakemake --cores $(CORES) --quiet rules

test: setup
	OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow/rules
	$(BIN)/snakemake --lint

benchmark: setup
	$(BIN)/python -m pip install --quiet --constraint requirements.lock --no-build-isolation --editable '.[benchmark]'
	$(BIN)/python benchmarks/run.py --plot docs/scaling.png
	$(BIN)/python benchmarks/build.py

setup: .venv/installed tex

.venv/installed: requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "fringecast needs Python 3.11 or later. Name one, as in: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	@echo "Installing the locked packages into .venv; this takes a minute or two."
	$(BIN)/python -m pip install --quiet --requirement requirements.lock
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@

# Without TeX the figures can still be built, so a failure here does not stop the rest.
tex:
	@sh tools/install_tex.sh || true

clean:
	rm -rf .snakemake
	find results -mindepth 1 -maxdepth 1 ! -name reference ! -name studies -exec rm -rf {} +
