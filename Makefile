VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo dev)
LDFLAGS := -s -w -X main.version=$(VERSION)
MODULES := . bench cmd/seine/internal/console/browsertest crawler/internal/extract/peer deploy/helm tools/compat
TAGS := browser,docker,roots
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64

# The public test data, if it lies beside the checkout; see CONTRIBUTING.md.
export SEINE_TEST_DATA ?= $(abspath $(wildcard ../shared/data))

.PHONY: build test race lint compat docs proto image image-browser image-files up test-faults test-fleet test-browser test-chart dist rankings bench

build: ## Build bin/seine
	CGO_ENABLED=0 go build -trimpath -ldflags '$(LDFLAGS)' -o bin/seine ./cmd/seine

test: ## Run the tests; they need only Go
	go test -timeout 30m ./...
	@test -n "$$SEINE_TEST_DATA" || echo "The tests that read the public test data were skipped: SEINE_TEST_DATA is not set. See CONTRIBUTING.md."

test-faults: ## Run the seeded fault test with many seeds
	go test -count 1 -timeout 2h -parallel 14 ./cmd/seine/internal/node -run 'TestFaultsLeave|TestAResizeThatDies' -fault.seeds 200 -resize.stride 1

test-browser: build ## Render pages and drive the console in Chromium, which must be installed
	go test -tags browser -count=1 -parallel 4 ./crawler/internal/browser
	go test -tags browser -count=1 -parallel 2 -timeout 30m ./cmd/seine -run 'WebApp|TestRendering'
	SEINE='$(CURDIR)/bin/seine' go test -C cmd/seine/internal/console/browsertest -count=1 ./...

test-chart: ## Render the Helm chart, check it, and run its pods as processes
	go test -C deploy/helm -count=1 ./...

dist: ## Build release archives and their checksums in dist/
	go run ./tools/dist '$(VERSION)' $(PLATFORMS)

race: ## Run the tests under the race detector, which needs a C compiler
	GORACE=atexit_sleep_ms=0 CGO_ENABLED=1 go test -race -short -vet=off -timeout 30m ./...

lint: bin/golangci-lint ## Check formatting, types and style
	@unformatted=$$(gofmt -l .); test -z "$$unformatted" || { echo "gofmt: $$unformatted"; exit 1; }
	for module in $(MODULES); do \
		(cd $$module && go build -o /dev/null ./... && go vet -tags $(TAGS) ./... && $(CURDIR)/bin/golangci-lint run --build-tags $(TAGS) ./...) || exit; \
	done

compat: ## Fail if the tree breaks what a release promised; see docs/compatibility.md
	go test -C tools/compat ./...
	go run -C tools/compat .

rankings: build ## Print the table of docs/ranking.md: make rankings COLLECTIONS=DIR
	@tools/rankings.sh bin/seine "$(COLLECTIONS)"

docs: ## Regenerate docs/commands.md from the commands
	go test ./cmd/seine -run TestCommandReference -update

proto: bin/buf ## Regenerate the protobuf code
	bin/buf generate

SEINE_IMAGE ?= seine:local
SEINE_BROWSER_IMAGE ?= seine:browser
DEBIAN_IMAGE ?= debian:bookworm-slim
COMPOSE ?= $(shell docker compose version >/dev/null 2>&1 && echo docker compose || echo docker-compose)
SECRET = $$(od -An -N16 -tx1 /dev/urandom | tr -d ' \n')

image-files:
	mkdir -p bin/image/data
	CGO_ENABLED=0 GOOS=linux go build -trimpath -tags roots -ldflags '$(LDFLAGS)' -o bin/image/bin/ ./cmd/seine ./deploy/seine-secrets

image: image-files ## Build the container image, compiling on the host
	docker build --file deploy/prebuilt.Dockerfile --target plain --tag $(SEINE_IMAGE) bin/image

image-browser: image-files ## Build the image that also has Chromium, for fetchers that render
	docker build --file deploy/prebuilt.Dockerfile --target browser --build-arg DEBIAN_IMAGE=$(DEBIAN_IMAGE) --tag $(SEINE_BROWSER_IMAGE) bin/image

up: image .env ## Start a fleet in containers
	$(COMPOSE) up --detach

.env:
	umask 077; printf 'SEINE_NATS_PASSWORD=%s\nSEINE_TOKEN=%s\n' $(SECRET) $(SECRET) >$@

test-fleet: ## Build the Dockerfile, and crawl with docker-compose.yml while containers fail; it needs Docker
	COMPOSE='$(COMPOSE)' go test -tags docker -count 1 -timeout 30m -v ./deploy

bin/buf: tools/buf/go.mod
	go build -C tools/buf -o ../../bin/ tool

bin/golangci-lint: tools/lint/go.mod
	go build -C tools/lint -o ../../bin/ tool

bench: ## Measure Seine beside its peers; ARGS=-help lists the choices
	@CGO_ENABLED=0 go run -C bench . $(ARGS)
