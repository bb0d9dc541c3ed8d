GO ?= go
# Built on first use and then cached. Name an installed copy to skip the build.
GOLANGCI_LINT ?= $(GO) run github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
PYTHON ?= python3
FUZZTIME ?= 10s
CROSS := linux/arm64 darwin/arm64
PREFIX ?= /usr/local
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64
# Empty means the tag or commit of the checkout.
VERSION ?=
STAMP = $(if $(VERSION),-X cleave/internal/cli.stampedRelease=$(VERSION))

BINARY = $(DESTDIR)$(PREFIX)/bin/cleave
BASH_SCRIPT = $(DESTDIR)$(PREFIX)/share/bash-completion/completions/cleave
ZSH_SCRIPT = $(DESTDIR)$(PREFIX)/share/zsh/site-functions/_cleave
FISH_SCRIPT = $(DESTDIR)$(PREFIX)/share/fish/vendor_completions.d/cleave.fish
# $(call place,MODE,FROM,TO); the install of macOS has no -D.
place = umask 022 && mkdir -p "$$(dirname "$(3)")" && install -m $(1) $(2) "$(3)"

# The packages that start goroutines or share memory between them.
RACE_PACKAGES = $(shell $(GO) list -f '{{.ImportPath}} {{join .Imports " "}}' ./... | \
	grep -E ' (sync|sync/atomic|golang.org/x/sync/errgroup|cleave/internal/sys/parallel)( |$$)|^cleave/internal/sys/numa ' | cut -d' ' -f1)
# The engine's other tests would take minutes there, on graphs too small for workers to share.
RACE_ENGINE_TESTS := WhenWorkersShareARound|OnHostsWithUnequalShards|CancellingInAnyPhase|VertexPartitionsKeep|UpdateKeepsThe

.PHONY: build install uninstall dist wheel lint-python test-python bench-python check-install integration launchers run test race lint bench paper fuzz cross clean

build:
	CGO_ENABLED=0 $(GO) build -ldflags '$(STAMP)' -o cleave .

# Without Go on the PATH, as under sudo, it installs what "make" built before.
install:
	@if command -v $(GO) >/dev/null || [ ! -x cleave ]; then $(MAKE) --no-print-directory build; fi
	$(call place,755,cleave,$(BINARY))
	$(call place,644,internal/cli/completions/cleave.bash,$(BASH_SCRIPT))
	$(call place,644,internal/cli/completions/cleave.zsh,$(ZSH_SCRIPT))
	$(call place,644,internal/cli/completions/cleave.fish,$(FISH_SCRIPT))

uninstall:
	rm -f "$(BINARY)" "$(BASH_SCRIPT)" "$(ZSH_SCRIPT)" "$(FISH_SCRIPT)"

dist:
	$(GO) run ./internal/dist -version '$(VERSION)' $(PLATFORMS)

wheel:
	$(GO) run ./internal/dist -wheel -version '$(VERSION)' $$($(GO) env GOOS)/$$($(GO) env GOARCH)

# These two need $(PYTHON) with the packages of python/requirements-dev.txt.
lint-python:
	$(PYTHON) -m ruff check --no-cache --config python/pyproject.toml .
	$(PYTHON) -m ruff format --no-cache --config python/pyproject.toml --diff python bench
	cd python && $(PYTHON) -m mypy --cache-dir /dev/null cleave _cleave_command.py

test-python: wheel
	python/with-wheel.sh $(PYTHON) -m pytest python/tests $(ARGS)

# For example: make bench-python ARGS='graph.txt --spark'
bench-python: wheel
	python/with-wheel.sh $(PYTHON) bench/python.py $(ARGS)

check-install:
	internal/dist/check.sh

# For example: make integration ENGINES=dgl
integration: build wheel
	internal/testutil/integration/run.sh $(ENGINES)

# As root. For example: make launchers CHECKS='slurm network'
launchers: build
	GO='$(GO)' internal/testutil/launchers/run.sh $(CHECKS)

run: build
	./cleave partition testdata/sample.txt -k 4

test:
	$(GO) test ./...
	@$(MAKE) --no-print-directory race

# The detector is many times slower, so -short leaves out cases that show it nothing new. It would also sleep at each exit.
race:
	@if command -v "$$($(GO) env CC | cut -d' ' -f1)" >/dev/null; then \
		echo "Under the race detector:"; \
		CGO_ENABLED=1 GORACE=atexit_sleep_ms=0 $(GO) test -race -short $(filter-out cleave/engine,$(RACE_PACKAGES)) && \
		CGO_ENABLED=1 GORACE=atexit_sleep_ms=0 $(GO) test -race -short ./engine -run '$(RACE_ENGINE_TESTS)'; \
	else \
		echo "The race detector was not run: it needs a C compiler, and there is none."; \
	fi

lint:
	$(GO) vet ./...
	$(GOLANGCI_LINT) run ./...

# For example: make bench ARGS='--runs 5 large'
bench: build
	$(GO) run -tags probes ./bench $(ARGS)

# For example: make paper ARGS='lambda bounds'
paper: build
	$(GO) run ./bench --paper $(ARGS)

# go test fuzzes one function at a time.
fuzz:
	@set -e; for package in $$($(GO) list ./...); do \
		names=$$($(GO) test -list '^Fuzz' $$package) || { echo "$$names"; exit 1; }; \
		for name in $$(echo "$$names" | grep '^Fuzz'); do \
			echo "$$package: $$name"; \
			$(GO) test -run '^$$' -fuzz "^$$name\$$" -fuzztime $(FUZZTIME) $$package; \
		done; \
	done

# vet also checks each system's tests and assembly.
cross:
	@set -e; for target in $(CROSS); do \
		echo "Compiling for $$target"; \
		export CGO_ENABLED=0 GOOS=$${target%/*} GOARCH=$${target#*/}; \
		$(GO) build ./...; \
		$(GO) vet ./...; \
	done

clean:
	rm -rf cleave sample.k4.tsv dist
