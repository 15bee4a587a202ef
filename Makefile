# Each target sets up what it needs in .venv.

PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
TYPES := $(shell find talstream -name '*.pxd')
COMPILED := $(TYPES) $(wildcard $(TYPES:.pxd=.py) talstream/runtime/*.pyx talstream/*/*.h)
FUZZ_SECONDS ?= 300
# These spend their time in node, a browser or other programs, so they run on one engine.
ONLY_ONCE := $(addprefix --ignore tests/,cli examples targets/js web escaping/test_libraries.py) \
	-k "not javascript and not chromium"

.PHONY: demo test lint bench peers dist fuzz clean

demo: .venv/built
	$(BIN)/python examples/report/demo.py

test: .venv/with-test tests/escaping/node_modules
	$(BIN)/python -m pytest -q -n auto
	TALSTREAM_PURE=1 $(BIN)/python -m pytest -q -n auto $(ONLY_ONCE)

lint: .venv/with-test
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

# chameleon-rs, the closest peer, needs Python 3.12: make clean bench PYTHON=python3.12
bench: .venv/with-bench
	$(BIN)/python -m bench --markdown build/bench.md $(or $(ARGS),--chart docs/speed.svg)

# Other people's test suites, and a Plone site, with talstream in place. PARTS="times" runs one part.
peers: .venv/built build/peers/installed
	build/peers/venv/bin/python -m tests.outside $(PARTS)

build/peers/installed: tests/outside/requirements.txt | $(BIN)/python
	$(BIN)/python -m venv build/peers/venv
	build/peers/venv/bin/python -m pip install --quiet --requirement $<
	build/peers/venv/bin/python -m pip install --quiet --no-deps "plone.app.layout>=6,<7.0.0a0"
	@touch $@

# For Linux. PYTHONS="3.12 /opt/bin/python3.13" chooses the Pythons; else it takes all that it finds.
dist: | $(BIN)/python
	$(PIP) auditwheel build patchelf "pip>=22.3"
	$(BIN)/python -m tests.dist $(PYTHONS)

# Needs clang. The extensions are built with AddressSanitizer in a copy of the package.
fuzz: .venv/built
	$(PIP) atheris Cython setuptools
	rm -rf build/fuzz && mkdir -p build/fuzz
	git ls-files | tar -c -T - | tar -x -C build/fuzz
	cd build/fuzz && CC=clang LDSHARED="clang -shared" \
		CFLAGS="-O1 -g -fsanitize=address,fuzzer-no-link" ../../$(BIN)/python setup.py -q build_ext -i
	cd build/fuzz && PYTHONMALLOC=malloc ASAN_OPTIONS=detect_leaks=0 \
		LD_PRELOAD=$$(../../$(BIN)/python -c 'import atheris; print(atheris.path())')/asan_with_fuzzer.so \
		../../$(BIN)/python -m tests.fuzz ../corpus -max_len=400 -max_total_time=$(FUZZ_SECONDS)

clean:
	rm -rf .venv build dist *.egg-info
	find talstream -name '*.so' -delete

# Without npm, the tests that need htmx and Alpine are skipped.
tests/escaping/node_modules: tests/escaping/package.json
	-npm install --prefix tests/escaping --silent --no-audit --no-package-lock && touch $@

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/built: setup.cfg setup.py $(COMPILED) | $(BIN)/python
	@echo "Compiling talstream; this takes a minute or two."
	$(PIP) --editable .
	@touch $@

.venv/with-%: .venv/built
	$(PIP) --no-compile "talstream[$*]"
	@touch $@
