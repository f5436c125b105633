version: "2"
run:
  build-tags: [e2e]
linters:
  default: standard
  enable: [bodyclose, errorlint, exhaustive, gocritic, misspell, nilerr, nolintlint, revive, unconvert, unparam]
  settings:
    errcheck:
      exclude-functions:
        # Closing what was only read.
        - (*os.File).Close
        - (io.ReadCloser).Close
        - (io.Closer).Close
    exhaustive:
      default-signifies-exhaustive: true
  exclusions:
    rules:
      # The SDK prefers its second dashboard schema; the first is what the pinned Grafana provisions from files.
      - path: ^dashboards/
        linters: [staticcheck]
        text: "SA1019: .*dashboardv2"
formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/heavytail/heavytail]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
