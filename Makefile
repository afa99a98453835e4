PYTHON ?= python3
BIN := .venv/bin
BATCHSCHED := $(BIN)/batchsched
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal
PAPER := full-grid table4 table5
ONE_THREAD_SETS := wtsds orlib-wt40 orlib-wt100
TWO_THREAD_SETS := chiang chiang-small setups osp queiroga pessoa fab-days

.PHONY: install reproduce test test-quick coverage lint docs benchmark benchmark-wider speed limits interrupts replans public-sets fab-peer

install: .venv/installed

.venv/installed: pyproject.toml requirements.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint requirements.txt --editable .
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/pip install --quiet --constraint requirements.txt --editable ".[dev]"
	touch $@

reproduce: .venv/installed
	for name in $(PAPER); do $(BATCHSCHED) run configs/$$name.yaml || exit; done
	$(BATCHSCHED) report $(addprefix results/,$(PAPER))

test: .venv/installed-dev
	$(PYTEST)

test-quick: .venv/installed-dev
	$(PYTEST) -m "not slow"

coverage: .venv/installed-dev
	$(PYTEST) --cov --cov-report term-missing:skip-covered

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The pages link to files all over the project, so MkDocs is given a folder of links to them.
docs: .venv/installed-dev
	mkdir -p build/pages
	ln -sf $(addprefix ../../,README.md CONTRIBUTING.md CITATION.cff batchsched configs docs experiments results) build/pages
	$(BIN)/mkdocs build

benchmark: .venv/installed-dev
	$(BIN)/python experiments/scaling.py

benchmark-wider: .venv/installed-dev
	$(BIN)/python experiments/wider.py

speed: .venv/installed
	$(BIN)/python experiments/speed.py

limits: .venv/installed
	$(BIN)/python experiments/limits.py

interrupts: .venv/installed
	$(BIN)/python experiments/interrupts.py

replans: .venv/installed
	$(BIN)/python experiments/replans.py

public-sets: .venv/installed
	for name in $(ONE_THREAD_SETS); do $(BATCHSCHED) run configs/$$name.yaml || exit; done
	for name in $(TWO_THREAD_SETS); do $(BATCHSCHED) run configs/$$name.yaml --workers 1 || exit; done
	$(BATCHSCHED) report $(addprefix results/,$(ONE_THREAD_SETS) $(TWO_THREAD_SETS))

# One run at a time, since CP-SAT takes two cores.
fab-peer: .venv/installed-dev
	$(BATCHSCHED) run experiments/fab-days-peer.yaml --workers 1
	$(BATCHSCHED) report results/fab-days-peer
