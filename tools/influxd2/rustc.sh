#!/bin/sh
# Cargo runs rustc through this. Flux denies warnings, of which a newer Rust than its own finds some,
# and RUSTFLAGS would not reach the copy of it that its build script uses.
exec "$@" --cap-lints allow
