# `make demo` and `make test` install what they need first; see scripts/setup.sh.
# Without MPI: make demo FEATURES=--no-default-features

FEATURES ?=
export PATH := $(PATH):$(HOME)/.cargo/bin
RBIM := $(or $(CARGO_TARGET_DIR),target)/release/rbim
NEEDS := build $(if $(findstring --no-default-features,$(FEATURES)),,mpi)

.PHONY: demo build install test bench paper records thresholds

demo: build
	@RBIM=$(RBIM) scripts/demo.sh runs

build:
	scripts/setup.sh $(NEEDS)
	cargo build --release --locked $(FEATURES)

install:
	scripts/setup.sh $(NEEDS)
	cargo install --locked --path . $(FEATURES)

# The Slurm tests mostly wait, so several run on each core. Only `build` makes the Python module.
test: export RUST_TEST_THREADS ?= 6
test:
	scripts/setup.sh $(NEEDS) test
	cargo build --workspace --lib --tests --locked $(FEATURES)
	cargo test --workspace --locked $(FEATURES)

bench:
	scripts/setup.sh build mpi bench
	OPENBLAS_NUM_THREADS=1 cargo bench --locked --bench '*'
	OPENBLAS_NUM_THREADS=1 target/python/bin/python benches/decode.py $(RBIM)

paper: build
	RBIM=$(RBIM) scripts/reproduce.sh runs/paper

records: build
	RBIM=$(RBIM) scripts/records.sh runs/records

thresholds: build
	$(RBIM) run jobs/thresholds.toml --out runs/thresholds
	$(RBIM) analyze threshold runs/thresholds --out runs/thresholds/report
