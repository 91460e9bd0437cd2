CASES := $(sort $(basename $(notdir $(wildcard pipelines/*.toml))))
CAMPAIGN ?= pipelines/campaigns/notch-depths.toml
CARGO ?= cargo
TOOLS := $(or $(CARGO_TARGET_DIR),$(CURDIR)/target)/release/
VENV := .venv
HEADER := bindings/c/include/ddmorph.h
CBINDGEN_VERSION := 0.29.4
CONVERGENCE_SAMPLES := 0.13 0.25 0.5 0.75 1

.PHONY: $(CASES) test verify lint check-api check-outputs check-docs check-install check-necking check-slurm convergence bench dist
.PHONY: library header wheel python check-bindings check-calculix bench-drive

help::
	@echo 'Cases, each run from pipelines/CASE.toml into out/CASE:'
	@for name in $(CASES); do \
		printf '  make %-20s %s\n' $$name "$$(sed -n 's/^title = "\(.*\)"/\1/p' pipelines/$$name.toml)"; done

include pipelines/stages.mk

help::
	@echo 'Studies and checks:'
	@printf '  make %-20s %s\n' \
		convergence 'Distance and error against the size of the dataset, for both bars' \
		test 'The tests' \
		verify 'The cases at full size, against their accuracy targets' \
		lint 'rustfmt, clippy, ruff and mypy' \
		check-api 'Hold the public items against every release, and build their docs' \
		check-outputs 'Read the outputs with vtk, meshio, pyarrow, numpy and Chromium' \
		check-docs 'Run the commands that the docs show' \
		check-bindings 'Test the Python package, the C library and the UMAT' \
		check-calculix 'Build CalculiX from source, and run the UMAT in it' \
		check-install 'Install from git, the archive and the wheel, and run a case' \
		check-necking 'Hold necks and coupons against CalculiX with NLGEOM' \
		check-slurm 'Run a campaign on a one-node Slurm' \
		bench 'Time solves against CalculiX, and the indexes against SciPy and FAISS' \
		bench-drive 'Time a material from Python against the same work in Rust'
	@echo 'Packages:'
	@printf '  make %-20s %s\n' \
		dist 'Build the release archive' \
		wheel 'Build the Python wheel into dist/' \
		library 'Build the C library into target/release' \
		header 'Generate its header anew'

tools:
	@$(CARGO) build --release --locked

# With the root package beside it, its dependencies get the features of every other build, and are built once.
library:
	@$(CARGO) build --release --locked --lib -p ddmorph -p ddmorph-c

umat: library

header:
	$(CARGO) install --quiet --debug --locked cbindgen@$(CBINDGEN_VERSION) --root '$(TOOLS)../cbindgen'
	'$(TOOLS)../cbindgen/bin/cbindgen' --quiet $(HEADER_FLAGS) --config bindings/c/cbindgen.toml --output $(HEADER) bindings/c/src/lib.rs

wheel: | $(VENV)/bin/pip
	rm -f dist/ddmorph-*.whl
	MATURIN_PEP517_ARGS='--compatibility pypi' $(VENV)/bin/pip wheel --quiet --no-deps --wheel-dir dist .

# The wheel, installed for the checks.
python: wheel $(VENV)/tests.installed
	$(VENV)/bin/pip install --quiet --no-deps --force-reinstall dist/ddmorph-*.whl

$(CASES): %: tools
	$(call refuse,CASE,use make run CASE=file.toml)
	$(call run_stages,pipelines/$@.toml)

convergence: tools
	$(call refuse,SAMPLE,it runs its own shares)
	@set -e; study="$${OUT:-out/convergence}"; again="$(MAKE) --no-print-directory --old-file=tools"; \
	for case in bar notched-bar; do \
		set --; \
		for sample in $(CONVERGENCE_SAMPLES); do \
			$$again $$case SAMPLE=$$sample OUT="$$study/$$case/$$sample"; set -- "$$@" "$$study/$$case/$$sample"; done; \
		$(call tool,compare) --at 1.5 --out "$$study/$$case" -- "$$@"; done; \
	for case in bar bar-cauchy; do $$again $$case OUT="$$study/continua/$$case"; done; \
	$(call tool,compare) --out "$$study/continua" -- "$$study/continua/bar" "$$study/continua/bar-cauchy"

test:
	$(CARGO) test --release --locked --workspace
	'$(TOOLS)examples/learn_and_solve' '$(TOOLS)../example'

verify:
	$(CARGO) test --release --locked --workspace --test cli -- --ignored --test-threads=1 --nocapture

$(VENV)/bin/pip:
	python3 -m venv $(VENV)

$(VENV)/%.installed: %/requirements.txt | $(VENV)/bin/pip
	$(VENV)/bin/pip install --quiet --requirement $<
	touch $@

lint: $(VENV)/tests.installed
	$(CARGO) fmt --check
	$(CARGO) clippy --release --locked --workspace --all-targets --features ddmorph-python/extension -- -D warnings
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy benches tests/api tests/necking
	$(VENV)/bin/mypy bindings/python examples

# Only an unstable flag makes rustdoc write JSON.
check-api:
	RUSTDOCFLAGS='-D warnings' $(CARGO) doc --release --locked --workspace --lib --no-deps
	RUSTC_BOOTSTRAP=1 RUSTDOCFLAGS='-Z unstable-options --output-format json' \
		$(CARGO) doc --locked --workspace --lib --no-deps --target-dir '$(TOOLS)../api'
	python3 tests/api/promises.py '$(TOOLS)../api/doc' tests/api/*.txt

check-outputs: tools $(VENV)/tests.installed
	$(VENV)/bin/pytest -q --tb=short tests/python --ignore tests/python/test_docs.py

check-docs: tools python
	$(VENV)/bin/pytest -q --tb=short tests/python/test_docs.py

check-bindings: HEADER_FLAGS := --verify
check-bindings: header python
	$(VENV)/bin/pytest -q --tb=short tests/bindings --ignore tests/bindings/test_calculix.py

check-calculix: python
	bindings/c/calculix/build.sh '$(TOOLS)../calculix'
	CCX='$(TOOLS)../calculix/ccx' $(VENV)/bin/pytest -q -s --tb=short tests/bindings/test_calculix.py

check-install: dist wheel
	tests/install.sh

check-necking: tools
	python3 tests/necking/compare.py '$(TOOLS)'

check-slurm: tools
	tests/slurm.sh

bench: tools $(VENV)/benches.installed
	$(VENV)/bin/python benches/run.py

bench-drive: python
	$(CARGO) build --release --locked -p ddmorph-python --example drive
	$(VENV)/bin/python bindings/python/examples/drive.py '$(TOOLS)examples/drive'

dist: tools library
	@set -e; name=ddmorph-$$($(call tool,new) --version | cut -d' ' -f2)-$$(rustc -vV | sed -n 's/^host: //p'); \
	rm -rf dist/$$name dist/ddmorph-*.tar.gz; mkdir -p dist/$$name/bin dist/$$name/lib dist/$$name/include; \
	cp $$(ls "$${TOOLS}"libddmorph_c.* | grep -v '\.d$$') dist/$$name/lib; cp $(HEADER) dist/$$name/include; \
	for source in crates/cli/src/bin/*.rs; do cp $(call tool,$$(basename $$source .rs)) dist/$$name/bin; done; \
	cp -R README.md LICENSE CITATION.cff docs dist/$$name; \
	tar -C dist -czf dist/$$name.tar.gz $$name; rm -r dist/$$name; echo "wrote dist/$$name.tar.gz"
