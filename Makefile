# Needs Python 3.11 or later and Rust 1.88 or later. Everything else goes into $(VENV).
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
export PYO3_PYTHON := $(abspath $(BIN)/python)

RUST_SOURCES := Cargo.toml $(shell find rust -name Cargo.toml -o -path '*/src/*.rs')

.PHONY: install demo test lint bench bench-quick bench-all

install: $(VENV)/.installed

demo: install
	$(BIN)/mkdraft simulate --preset demo --seed 1

test: install $(VENV)/.group-test
	cargo test --workspace --exclude mkdraft-bindings
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 4

lint: install $(VENV)/.group-lint
	cargo fmt --all --check
	cargo clippy --workspace --all-targets -- -D warnings
	$(BIN)/ruff format --check
	$(BIN)/ruff check
	$(BIN)/mypy
	$(BIN)/python -m mypy.stubtest mkdraft._core
	$(BIN)/lint-imports

bench bench-quick: install $(VENV)/.group-bench
	$(BIN)/python benches/peers.py $(QUICK)
	$(BIN)/python benches/axes.py $(QUICK)
	$(BIN)/python benches/threads.py $(QUICK)
	$(BIN)/python benches/cross_check.py $(QUICK)

bench-quick: QUICK := --quick

bench-all: bench
	$(BIN)/python benches/counting.py
	$(BIN)/python benches/dfe.py

$(VENV)/.ready:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet 'pip>=25.1'
	touch $@

$(VENV)/.installed: $(VENV)/.ready pyproject.toml $(RUST_SOURCES)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.group-%: $(VENV)/.ready pyproject.toml
	$(BIN)/python -m pip install --quiet --group $*
	touch $@
