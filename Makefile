REBAR ?= rebar3
ERL = erl +pc unicode -noshell -pa $(addprefix _build/test/lib/venn/,ebin test bench examples)

.PHONY: all setup demo test test-long lint test-debian test-build bench safety fuzz package dist clean

all: setup
	$(REBAR) compile

setup:
	@sh scripts/setup

demo: all
	@erlc -o _build examples/demo.erl
	@erl +pc unicode -noshell -pa _build _build/default/lib/venn/ebin -run demo main -run init stop

test: lint
	cargo test --locked --package venn_core
	$(REBAR) ct

# The properties with many more cases, and with other seeds.
SEEDS ?= 2 3 4 5 6 7 8 9
PROPERTY_SUITES = $$(grep -l VENN_SEED test/*_SUITE.erl | paste -s -d , -)
test-long: test-build
	for seed in $(SEEDS); do \
		PROPTEST_CASES=20000 PROPTEST_RNG_SEED=$$seed cargo test --locked --package venn_core --test sets && \
		VENN_SEED=$$seed $(REBAR) ct --suite $(PROPERTY_SUITES) || exit; \
	done

lint:
	@sh scripts/setup test
	escript scripts/check-line-length
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets -- --deny warnings
	$(REBAR) as lint do compile, xref, dialyzer
	$(REBAR) compile
	bin/venn check-code _build/lint/lib/venn/ebin

# The Erlang half of `make test` with the OTP of a Debian suite. It takes root's rights.
DEBIAN_ROOTS ?= _build/debian
test-debian:
	@sh scripts/setup debian
	@sh scripts/build-nif
	@sh scripts/test-debian "$(SUITE)" "$(DEBIAN_ROOTS)" "$(DEBIAN_MIRROR)" priv/venn_nif.so $(CT_ARGS)

test-build:
	@sh scripts/setup test
	@$(REBAR) as test compile

# ROWS="json scaling" runs only those. RUNS=3 prints the medians and ranges of three runs as Markdown.
RUNS ?= 1
bench: test-build
	@$(ERL) -run venn_bench main $(RUNS) $(ROWS) -run init stop

safety: test-build
	@$(ERL) -run venn_bench_safety main

# Needs cargo-fuzz. With no sanitizer, which safe Rust can do without, it runs on stable Rust.
FUZZ_SECONDS ?= 600
FUZZ_TARGETS ?= lfe lisp signature decompose tools
fuzz:
	cd native/venn_core && for target in $(FUZZ_TARGETS); do \
		cargo fuzz run --sanitizer none $$target -- \
			-max_total_time=$(FUZZ_SECONDS) -timeout=20 -dict=fuzz/words.dict || exit; \
	done

# The files that venn.app.src lists for a hex package.
package:
	@sh scripts/package

# Those and the built NIF, for projects that have no Rust.
dist:
	@VENN_NIF= sh scripts/setup
	@sh scripts/package dist

clean:
	rm -rf _build priv target
