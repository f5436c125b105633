#!/usr/bin/env bash
# Names each toolchain that 'make test-servers' lacks.
set -euo pipefail

status=0
need() {
  local command=$1 purpose=$2 remedy=$3
  if ! "$command" --version &>/dev/null; then
    echo "make test-servers needs $command, $purpose: $remedy" >&2
    status=1
  fi
}

need cargo "to build InfluxDB 2's Flux" "install Rust from https://rustup.rs"
need "${CC:-cc}" "to build InfluxDB 2" "install gcc and the headers of libc"
need pkg-config "to build InfluxDB 2" "install pkg-config"
need mvn "to fetch Apache Kafka" "install Maven"
need java "to run Apache Kafka" "install Java 17 or later"
if java=$(java --version 2>/dev/null) && [[ $java =~ ([0-9]+) ]] && ((BASH_REMATCH[1] < 17)); then
  echo "make test-servers needs Java 17 or later, to run Apache Kafka, and this is ${BASH_REMATCH[1]}" >&2
  status=1
fi
exit $status
