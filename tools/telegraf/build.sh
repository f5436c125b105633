#!/usr/bin/env bash
# Builds Telegraf with inputs.heavytail and processors.lrd compiled in. 'make telegraf' runs it.
# Usage: build.sh OUTPUT PLUGIN...   where a plugin is named like inputs.net, or is "all".
set -euo pipefail
declare -r telegraf=github.com/influxdata/telegraf

die() {
  echo "make telegraf: $*" >&2
  exit 1
}

(($# >= 2)) || die 'no plugins are named; set PLUGINS="inputs.net outputs.influxdb_v2", or PLUGINS=all'
mkdir -p "$(dirname "$1")"
output="$(cd "$(dirname "$1")" && pwd)/$(basename "$1")"
shift
cd "$(dirname "$0")"
root="$(cd ../.. && pwd)"

go mod download "$telegraf"
source="$(go list -m -f '{{.Dir}}' "$telegraf")"
version="$(go list -m -f '{{.Version}}' "$telegraf")"

# Go ignores an unknown build tag, so a misspelt plugin would be missed only when Telegraf starts.
check_plugin() {
  local -r pattern="^//go:build .*[ (]${1//./\\.}([ )]|\$)"
  [[ $1 =~ ^[a-z]+(\.[A-Za-z0-9_]+)?$ ]] && grep -qE "$pattern" "$source"/plugins/*/all/*.go ||
    die "Telegraf $version has no plugin \"$1\"; name each like inputs.net or parsers.json, with spaces between, or set PLUGINS=all"
}

tags=
if [[ $* != all ]]; then
  # Many plugins take line protocol for granted, and fail to load without these two.
  tags=custom,parsers.influx,serializers.influx
  for plugin in "$@"; do
    [[ $plugin != inputs.heavytail && $plugin != processors.lrd ]] || continue
    check_plugin "$plugin"
    tags+=",$plugin"
  done
fi

# Only Telegraf's main package is copied, to gain one import. The copy's module path lies under
# Telegraf's, which lets it import Telegraf's internal packages as they stand in the module cache.
scratch="$(mktemp -d)"
trap 'rm -rf "$scratch"' EXIT
cp "$source"/cmd/telegraf/* go.mod go.sum "$scratch"
cd "$scratch"
printf 'package main\n\nimport _ "github.com/heavytail/heavytail/plugins"\n' >heavytail.go
export GOWORK="$scratch/go.work"
go mod edit -module "$telegraf/cmd/telegraf-heavytail"
go work init . "$root"

echo "Building Telegraf $version with heavytail and these plugins: $*"
go build -o "$output" -tags "$tags" -ldflags "-X $telegraf/internal.Version=${version#v}" .
