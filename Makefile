PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

export ROS_AUTOMATIC_DISCOVERY_RANGE ?= LOCALHOST
# The tests start hundreds of processes, and each would compile the source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test quick lint docs bench install

# Half an orbit: long enough for every requirement to be judged.
demo: .venv/installed
	@if $(BIN)/python -c 'import rclpy' 2>/dev/null; then \
		$(BIN)/attctl up gyroless_yaw --set duration_s=3000; \
	else \
		echo "There is no rclpy for this machine, so the demo uses the compiled path."; \
		$(BIN)/attctl run gyroless_yaw; \
	fi

test: lint
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile

# All that needs no ROS graph and no cluster.
quick: lint
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal -m 'not ros and not cluster'

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/installed
	$(BIN)/python tools/block_reference.py
	$(BIN)/python tools/key_reference.py

bench: .venv/installed-dev $(if $(filter-out verdicts margins months calibration missions false_alarms fdir few_actuators survival_truth design_review export drawn_step survive estimate compiling client_load,$(or $(ONLY),all)),.venv-basilisk/installed)
	$(BIN)/python benchmarks/run.py --basilisk .venv-basilisk/bin/python $(ONLY)

install: .venv/installed

.venv/installed: setup.py constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "This needs Python 3.11 or later: try make PYTHON=python3.11")'
	@echo "Installing into .venv"
	@$(PYTHON) -m venv .venv
	@$(INSTALL) --editable '.[ros,campaign]' || { echo "Installing without ROS."; $(INSTALL) --editable '.[campaign]'; }
	@touch $@

.venv/installed-dev: .venv/installed
	@$(INSTALL) --editable '.[test,lint]'
	@touch $@

# Basilisk pins libraries of its own, so it gets its own environment.
.venv-basilisk/installed: benchmarks/requirements.txt setup.py
	$(PYTHON) -m venv .venv-basilisk
	.venv-basilisk/bin/python -m pip install --quiet --requirement benchmarks/requirements.txt --editable .
	@touch $@
