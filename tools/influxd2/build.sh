#!/usr/bin/env bash
# Builds InfluxDB 2 into the file named. Its query language Flux is partly in Rust, which influxdata's pkg-config builds with Cargo.
set -euo pipefail
output=$PWD/$1
cd "$(dirname "$0")"

go build -o "$output-pkg-config" github.com/influxdata/pkg-config
export PKG_CONFIG=$output-pkg-config RUSTC_WRAPPER=$PWD/rustc.sh CGO_ENABLED=1
# Flux pins a Rust of its own, which rustup would download.
if command -v rustup >/dev/null; then
  RUSTUP_TOOLCHAIN=$(rustup show active-toolchain | cut -d' ' -f1)
  export RUSTUP_TOOLCHAIN
fi
# The tests send no Flux, so it need not be fast.
export CARGO_PROFILE_RELEASE_LTO=false CARGO_PROFILE_RELEASE_OPT_LEVEL=0
go build -tags sqlite_foreign_keys,sqlite_json -o "$output" github.com/influxdata/influxdb/v2/cmd/influxd
