# Each target works alone on a fresh machine: it creates .venv and installs what it needs.
PYTHON ?= python3
BIN := .venv/bin
# Without a CPU build among pip's sources, this takes a CUDA build of several GB on Linux.
TORCH ?= torch==2.13.0

QUICK := -m "not slow and not sionna and not rt"

.PHONY: run test quick test-lowest test-torch test-rt lint designs three-paths

run: .venv/core-installed
	$(BIN)/beamlink run $(ARGS)

test: .venv/dev-installed
	$(BIN)/pytest -n auto --dist worksteal $(ARGS)

quick: .venv/dev-installed
	$(BIN)/pytest -n auto --dist worksteal $(QUICK) $(ARGS)

# The same tests, with the oldest release of each dependency that pyproject.toml allows.
test-lowest: .venv-lowest/installed
	.venv-lowest/bin/pytest -n auto --dist worksteal $(QUICK) $(ARGS)

# The two lines of Sionna cannot share an environment.
test-torch: .venv-torch/installed
	.venv-torch/bin/pytest -n auto -m sionna $(ARGS)

test-rt: .venv-rt/installed
	.venv-rt/bin/pytest -m rt $(ARGS)

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# Trains the designs that `design.name` names.
designs: .venv/core-installed
	for slots in 7 16; do \
		$(BIN)/beamlink optimize --robust --slots $$slots --set alignment.total_snr_db=25.4 \
			--out results/robust-$$slots && \
		cp results/robust-$$slots/design.json src/beamlink/designs/robust-$$slots.json || exit 1; \
	done

# Trains the pilots of `study literature`.
three-paths: .venv/dev-installed
	$(BIN)/python examples/train_three_paths.py src/beamlink/designs/three-paths.json

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "beamlink needs Python 3.11 or newer. Name one: make PYTHON=python3.12"; exit 2; }
	$(PYTHON) -m venv .venv

.venv/core-installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/dev-installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev,cluster,tensorflow]'
	@touch $@ .venv/core-installed

.venv-torch/installed: pyproject.toml
	$(PYTHON) -m venv .venv-torch
	.venv-torch/bin/pip install --quiet '$(TORCH)'
	.venv-torch/bin/pip install --quiet --editable '.[dev,torch]'
	@touch $@

.venv-rt/installed: pyproject.toml
	$(PYTHON) -m venv .venv-rt
	.venv-rt/bin/pip install --quiet --editable '.[dev,rt]'
	@touch $@

.venv-lowest/installed: pyproject.toml
	$(PYTHON) -m venv --clear .venv-lowest
	$(PYTHON) -c 'import tomllib; project = tomllib.load(open("pyproject.toml", "rb"))["project"]; \
		print(*project["dependencies"], *project["optional-dependencies"]["cluster"], sep="\n")' \
		| sed 's/\[.*\]//; s/>=/==/' > .venv-lowest/lowest.txt
	.venv-lowest/bin/pip install --quiet --constraint .venv-lowest/lowest.txt --editable '.[dev,cluster]'
	@touch $@
