BIN := .venv/bin
# An environment keeps its Python unless another is named, as a change would empty it.
PYTHON ?= $(shell test -x $(BIN)/python && echo $(BIN)/python || echo python3)

.PHONY: paper test test-slow test-install lint docs gallery tutorial benchmark reference keep-paper pins bytecode

paper: bytecode
	@$(BIN)/qnute run

test: .venv/.dev bytecode
	$(BIN)/pytest -n auto --dist worksteal -m "not install and not slow"

# The acceptance runs: real Slurm, kills, the largest sizes, and whole sweeps.
test-slow: .venv/.dev bytecode
	$(BIN)/pytest -n auto --dist worksteal -m slow

# Builds new environments, so it needs a package index and a few minutes.
test-install: .venv/.dev
	$(BIN)/pytest -m install

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	PATH="$(CURDIR)/$(BIN):$$PATH" snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

# The manual as a site, which opens at site/index.html. Any warning fails the build.
docs: .venv/.dev
	rm -rf site
	$(BIN)/python -m sphinx --quiet --fail-on-warning --conf-dir docs . site

# Runs every shipped study, and copies the figures that the manual shows into docs/figures/.
gallery: bytecode
	$(BIN)/python -m tools.gallery

# Follows the tutorial, and rewrites the output and the figures that it shows.
tutorial: bytecode
	$(BIN)/python -m tools.tutorial

benchmark: .venv/.dev bytecode
	$(BIN)/python -m benchmarks $(ONLY)

# The files that follow from the parameter declarations.
reference: .venv/.base
	$(BIN)/python -m tools.write_reference

# The table against which `qnute compare results/paper` judges a reproduction.
keep-paper: paper
	$(BIN)/qnute compare results/paper --keep config/paper_results.csv

# Keeps the present pins where it can. Add UPGRADE=--upgrade for the newest.
pins: .venv/.base
	cat requirements.txt requirements-dev.txt > .venv/pins.txt
	$(call compile,--group dev $(UPGRADE) -o .venv/pins.txt)
	$(call compile,-c .venv/pins.txt -o .venv/base.txt --upgrade)
	{ head -n 1 requirements.txt; cat .venv/base.txt; } > .venv/new.txt
	mv .venv/new.txt requirements.txt
	{ head -n 1 requirements-dev.txt; grep -vxFf .venv/base.txt .venv/pins.txt; } > .venv/new.txt
	mv .venv/new.txt requirements-dev.txt

compile = $(BIN)/uv pip compile --quiet pyproject.toml --all-extras --group build --universal \
	--python-version 3.11 --no-header --no-annotate $(1)

# Where Python may not write bytecode itself, every job would compile qnute anew.
bytecode: .venv/.base
	@$(BIN)/python -m compileall -q qnute

.venv/.base: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("qnute needs Python 3.11 or later. Try: make PYTHON=python3.11")'
	@$(PYTHON) -m tools.install requirements.txt
	@touch $@

# After a failure .base is left outdated, so that the next make obeys another PYTHON.
.venv/.dev: .venv/.base requirements-dev.txt
	@$(BIN)/python -m tools.install --add requirements.txt requirements-dev.txt \
		|| { touch -t 200001010000 .venv/.base; exit 1; }
	@touch $@
