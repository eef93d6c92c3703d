#!/bin/sh
# Builds the addon inside a bare AlmaLinux or Alpine container, whose C library it then needs.
set -eu

if command -v apk >/dev/null; then
  apk add --no-cache curl gcc musl-dev
else
  dnf install --assumeyes gcc
fi
curl --proto '=https' --tlsv1.2 -sSf https://sh.rustup.rs | sh -s -- -y --profile minimal
"$HOME/.cargo/bin/cargo" build --release --locked -p millrace-addon
