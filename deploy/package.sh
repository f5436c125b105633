#!/usr/bin/env bash
# Builds a static binary for each OS-ARCH given, and for Linux a .deb, into $DIST. 'make dist' runs it.
set -euo pipefail
cd "$(dirname "$0")/.."
declare -r version="${VERSION:?set it, or run 'make dist'}" dist="${DIST:-dist}"
export CGO_ENABLED=0
umask 022

build_deb() {
  local -r binary="$1" arch="$2" root="$(mktemp -d)"
  local -r share="$root/usr/share"
  chmod 755 "$root"
  install -D -m 755 "$binary" "$root/usr/bin/heavytail"
  install -D -m 644 -t "$root/etc/heavytail" deploy/lrd.toml deploy/baseline.toml
  install -D -m 644 -t "$share/heavytail/telegraf" deploy/*.conf
  # The tee for a Telegraf that is already set up: the shipped config from the synthetic input on.
  {
    echo "# The tee, for /etc/telegraf/telegraf.d/. A new installation is better served by: heavytail setup"
    echo "# Set INFLUX_URL, INFLUX_TOKEN, INFLUX_BUCKET and INFLUX_ORG for the output at its end, and add this to each of your own:"
    grep -o 'namedrop = .*' deploy/telegraf.conf | sed 's/^/#   /'
    sed -n '/^\[\[inputs\.execd\]\]/,$p' deploy/telegraf.conf
  } >"$share/heavytail/telegraf/heavytail.conf"
  install -D -m 644 -t "$share/heavytail/grafana" deploy/grafana/* dashboards/alerting/*
  install -D -m 644 -t "$share/heavytail/dashboards" dashboards/json/*
  install -D -m 644 -t "$share/doc/heavytail" README.md docs/*.md docs/*.png
  install -D -m 644 -t "$share/doc/heavytail/evidence" docs/evidence/*.md
  install -D -m 644 LICENSE "$share/doc/heavytail/copyright"
  go run ./cmd/heavytail completion bash | install -D -m 644 /dev/stdin "$share/bash-completion/completions/heavytail"
  go run ./cmd/heavytail completion zsh | install -D -m 644 /dev/stdin "$share/zsh/vendor-completions/_heavytail"
  go run ./cmd/heavytail completion fish | install -D -m 644 /dev/stdin "$share/fish/vendor_completions.d/heavytail.fish"
  install -d -m 750 "$root/var/lib/heavytail"
  install -D -m 755 -t "$root/DEBIAN" deploy/debian/postinst deploy/debian/postrm
  printf '/etc/heavytail/%s\n' lrd.toml baseline.toml >"$root/DEBIAN/conffiles"
  sed "s/@VERSION@/$version/; s/@ARCH@/$arch/" deploy/debian/control >"$root/DEBIAN/control"
  dpkg-deb --root-owner-group -Zgzip --build "$root" "$dist/heavytail_${version}_$arch.deb"
  rm -r "$root"
}

mkdir -p "$dist"
for platform in "$@"; do
  binary="$dist/heavytail-$platform"
  [[ $platform != windows-* ]] || binary+=.exe
  echo "Building $binary"
  GOOS="${platform%-*}" GOARCH="${platform#*-}" go build -trimpath -ldflags "-s -w -X github.com/heavytail/heavytail/internal/version.release=$version" -o "$binary" ./cmd/heavytail
  if [[ $platform == linux-* ]]; then
    if command -v dpkg-deb >/dev/null; then
      build_deb "$binary" "${platform#*-}"
    else
      echo "No .deb for $platform: install dpkg to get one" >&2
    fi
  fi
done
