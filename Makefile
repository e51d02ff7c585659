PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
export PATH := $(abspath $(BIN)):$(PATH)
export PYO3_PYTHON := $(abspath $(BIN)/python)

.PHONY: demo test bench installs build lint format clean

demo: build
	$(BIN)/weaklink demo

# The other crates are tested through Python.
test: lint
	cargo test --package weaklink-core
	$(BIN)/pytest --numprocesses auto --maxprocesses 4

# One analysis alone: make bench ONLY=cuts
bench: build $(VENV)/.test
	$(BIN)/pip install --quiet --group bench
	$(BIN)/python benches/run.py $(ONLY)

installs: $(VENV)/.tools
	$(BIN)/python tests/check_installs.py

lint: build $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/python -m mypy.stubtest weaklink._core
	cargo fmt --all --check
	cargo clippy --workspace --all-targets -- -D warnings

format: $(VENV)/.test
	$(BIN)/ruff check --quiet --fix-only .
	$(BIN)/ruff format --quiet .
	cargo fmt --all

build: $(VENV)/.build

$(VENV)/.build: $(VENV)/.tools Cargo.toml Cargo.lock $(shell find rust -name '*.rs' -o -name Cargo.toml)
	$(BIN)/pip install --quiet --no-build-isolation --editable ".[all]"
	touch $@

$(VENV)/.test: $(VENV)/.tools
	$(BIN)/pip install --quiet --group test
	touch $@

# Dependency groups need pip 25.1.
$(VENV)/.tools: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet "pip>=25.1"
	$(BIN)/pip install --quiet --group build
	touch $@

clean:
	rm -rf $(VENV) target python/weaklink/_core*.so
