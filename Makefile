PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

# .venv brings its own ROS, which a sourced system ROS must not mix with.
unexport PYTHONPATH AMENT_PREFIX_PATH RMW_IMPLEMENTATION
# Nothing that make starts may find a real robot.
unexport ROS_STATIC_PEERS ROS_DISCOVERY_SERVER
export ROS_AUTOMATIC_DISCOVERY_RANGE := LOCALHOST

.PHONY: help setup demo play test lint docs animation

help:
	@echo "make demo       push a simulated Gen3 into a limit, over ROS 2; results go to output/"
	@echo "make play       push and lead a simulated Gen3 with the mouse; ARGS='name:=value' tunes it"
	@echo "make test       run the tests; ARGS='-k name' passes options to pytest"
	@echo "make lint       check style, formatting and types"
	@echo "make docs       regenerate docs/parameters.md and docs/messages.md"
	@echo "make animation  regenerate docs/images/push.gif"
	@echo "make setup      create .venv, as each of the above does when it needs to"

setup: $(READY)

$(READY): requirements-dev.txt setup.py pyproject.toml package.xml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 10) and "Python 3.10 or later is needed: try make PYTHON=python3.12")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -r requirements-dev.txt
	touch $@

demo: $(READY)
	$(BIN)/python -m safe_impedance_control.ros.demo --output output

play: $(READY)
	$(BIN)/python -m safe_impedance_control.ros.play --output output $(ARGS)

# Nodes that run in real time need the cores to themselves.
test: $(READY)
ifdef ARGS
	$(BIN)/pytest $(ARGS)
else
	$(BIN)/pytest -m "not realtime" -n auto --maxprocesses 8 --dist loadfile
	$(BIN)/pytest -m realtime
endif

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Through a temporary file, so that a failure leaves the page as it was.
docs: $(READY)
	$(BIN)/python -m safe_impedance_control.config.reference > .venv/parameters.md
	mv .venv/parameters.md docs/parameters.md
	$(BIN)/python -m safe_impedance_control.ros.glossary > .venv/messages.md
	mv .venv/messages.md docs/messages.md

animation: $(READY)
	mkdir -p docs/images
	$(BIN)/python -m safe_impedance_control.report.animation docs/images/push.gif
