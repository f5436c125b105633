export CGO_ENABLED := 0

TOOLS := bin/tools
comma := ,
space := $(subst ,, )
# Only the plugins that are used: a full Telegraf takes ten times as long to build.
DEMO_PLUGINS := inputs.execd inputs.net processors.clone processors.execd outputs.execd outputs.influxdb_v2 parsers.influx serializers.influx
TEST_PLUGINS := $(DEMO_PLUGINS) inputs.snmp inputs.gnmi inputs.file inputs.kafka_consumer outputs.file outputs.kafka
telegraf = go build -C tools/telegraf -o ../../$@ -tags $(subst $(space),$(comma),custom $(1)) github.com/influxdata/telegraf/cmd/telegraf

.PHONY: accuracy bench dist generate build test test-servers race lint demo demo-up telegraf clean $(TOOLS)/telegraf-compiled

build:
	go build -o bin/heavytail ./cmd/heavytail

# Telegraf with heavytail compiled in. PLUGINS names Telegraf's own plugins, or is "all"; by default, those of the configs in deploy.
PLUGINS ?= $(DEMO_PLUGINS) inputs.snmp inputs.gnmi inputs.kafka_consumer outputs.kafka outputs.file

telegraf:
	@tools/telegraf/build.sh bin/telegraf $(PLUGINS)

test: build $(TOOLS)/telegraf-test $(TOOLS)/telegraf-compiled $(TOOLS)/influxd
	go test ./...
	go test -count=1 -timeout 20m -tags e2e ./e2e/...

# The same end-to-end tests, against InfluxDB 2 and Apache Kafka. It needs Cargo, a C compiler, Java and Maven too.
test-servers:
	@tools/check-toolchains.sh
	@$(MAKE) --no-print-directory build $(TOOLS)/telegraf-test $(TOOLS)/telegraf-compiled $(TOOLS)/apache-kafka $(TOOLS)/influxd2
	HEAVYTAIL_SERVERS=1 go test -count=1 -timeout 40m -tags e2e ./e2e/...

# The packages that start goroutines. The race detector needs cgo, and so a C compiler.
RACE_PACKAGES := ./internal/stream/... ./internal/influx/... ./internal/offline/fit/... ./model/source/... ./plugins/... ./processors/...

race:
	CGO_ENABLED=1 go test -race $(RACE_PACKAGES)

lint: $(TOOLS)/golangci-lint
	$(TOOLS)/golangci-lint run ./...

demo demo-up: build $(TOOLS)/telegraf $(TOOLS)/influxd
	@go build -o $(TOOLS)/demo ./e2e/demo
	@$(TOOLS)/demo $(if $(filter demo-up,$@),-stay)

accuracy:
	go run ./internal/rig/accuracy $(if $(HEAVYTAIL_LINKS),-links "$(HEAVYTAIL_LINKS)") $(TABLES)

generate:
	go run ./dashboards

bench: build $(TOOLS)/telegraf-compiled $(TOOLS)/influxd
	go test -run NONE -bench . ./internal/stream
	go build -o $(TOOLS)/bench ./e2e/bench
	$(TOOLS)/bench $(PARTS)

# The linker takes the version; a Debian version must begin with a digit.
VERSION ?= $(or $(patsubst v%,%,$(shell git describe --tags 2>/dev/null)),0.0.0+$(shell git rev-parse --short HEAD 2>/dev/null || echo src))
PLATFORMS ?= linux-amd64 linux-arm64 darwin-amd64 darwin-arm64 windows-amd64

dist:
	VERSION="$(VERSION)" deploy/package.sh $(PLATFORMS)

clean:
	rm -rf bin dist demo-report.html

$(TOOLS)/telegraf: tools/telegraf/go.mod Makefile
	@echo "Building Telegraf v1.37.2 from source (once; about two minutes)"
	@$(call telegraf,$(DEMO_PLUGINS))

$(TOOLS)/telegraf-test: tools/telegraf/go.mod Makefile
	@echo "Building Telegraf v1.37.2 with the plugins the tests need (once; about two minutes)"
	@$(call telegraf,$(TEST_PLUGINS))

# It holds heavytail's own code, so it is built each time.
$(TOOLS)/telegraf-compiled:
	@tools/telegraf/build.sh $@ $(DEMO_PLUGINS) outputs.file

$(TOOLS)/influxd: tools/influxd/go.mod
	@echo "Building InfluxDB 1.8.10 from source (once; about two minutes)"
	@go build -C tools/influxd -o ../../$@ github.com/influxdata/influxdb/cmd/influxd

$(TOOLS)/influxd2: tools/influxd2/go.mod
	@echo "Building InfluxDB 2.7.12 from source (once; about ten minutes)"
	@tools/influxd2/build.sh $@

$(TOOLS)/apache-kafka: tools/apache-kafka/pom.xml
	@echo "Fetching Apache Kafka 4.1.1 with Maven (once)"
	@rm -rf $@ $@.part
	@mvn --batch-mode --quiet --file $< dependency:copy-dependencies -DoutputDirectory="$(CURDIR)/$@.part"
	@mv $@.part $@

$(TOOLS)/golangci-lint: tools/lint/go.mod
	@echo "Building golangci-lint from source (once; about two minutes)"
	@go build -C tools/lint -o ../../$@ github.com/golangci/golangci-lint/v2/cmd/golangci-lint
