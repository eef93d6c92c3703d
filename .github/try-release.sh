#!/bin/sh
# Installs the tarballs for a platform in an empty project, and runs the smoke test there.
# Usage: try-release.sh PLATFORM, with build/release and build/smoke in place.
set -eu

project=$(mktemp -d)
cp build/release/millrace-[0-9]*.tgz build/release/millrace-"$1"-[0-9]*.tgz "$project"
cp -R build/smoke/. "$project"
cd "$project"
echo '{ "private": true, "type": "module" }' >package.json
# Offline, since the other platforms' packages are not published yet.
npm install --offline --no-audit --no-fund ./*.tgz
node smoke/one-copy.cjs
node smoke/main.js
MILLRACE_REACTOR=thread node smoke/main.js
