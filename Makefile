PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
export PATH := $(abspath $(BIN)):$(PATH)
export DENO_NO_UPDATE_CHECK := 1
export PYO3_PYTHON := $(abspath $(BIN)/python)

.PHONY: demo test test-rust bench installs build lint lint-python lint-page lint-rust format clean

demo: build
	$(BIN)/weaklink demo

# Building, installing and type checking each leave a core idle, so the Rust checks fill it, at a low priority.
# Idle threads of the linear algebra library would spin.
test: $(VENV)/.tools
	$(MAKE) --jobs 2 lint-page test-rust
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

# The other crates are tested through Python.
test-rust: lint-rust
	MAKEFLAGS= nice cargo test --package weaklink-core

# One analysis alone: make bench ONLY=cuts
bench: build $(VENV)/.test
	$(BIN)/pip install --quiet --group bench
	$(BIN)/python benches/run.py $(ONLY)

installs: $(VENV)/.tools
	$(BIN)/python tests/check_installs.py

lint: lint-page lint-rust

# One after the other, as both install into the same place.
lint-python: build
	$(MAKE) $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/python -m mypy.stubtest weaklink._core

# The report's script and styles. Deno comes with the test tools.
lint-page: lint-python
	$(BIN)/deno fmt --check --quiet
	$(BIN)/deno lint --quiet
	$(BIN)/deno check --quiet python/weaklink/report/assets/script/main.js

lint-rust: $(VENV)/.tools
	cargo fmt --all --check
	MAKEFLAGS= nice cargo clippy --workspace --all-targets -- -D warnings

format: $(VENV)/.test
	$(BIN)/ruff check --quiet --fix-only .
	$(BIN)/ruff format --quiet .
	$(BIN)/deno fmt --quiet
	cargo fmt --all

build: $(VENV)/.build

$(VENV)/.build: $(VENV)/.tools Cargo.toml Cargo.lock $(shell find rust -name '*.rs' -o -name Cargo.toml)
	MAKEFLAGS= $(BIN)/pip install --quiet --no-build-isolation --editable ".[all]"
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
