name: CI

on:
  push:
    branches: [main]
    tags: ['v*']
  pull_request:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  check:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    # The cross toolchain is made of Debian 12's packages. An init process reaps what tests orphan.
    container:
      image: rust:1.95-bookworm
      options: --init
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - run: git config --global --add safe.directory "$PWD"
      - run: bash .ci/run

  build:
    name: build ${{ matrix.platform }}
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        # AlmaLinux 8 has glibc 2.28, the newest that scripts/release/glibc.js lets a release need.
        include:
          - { platform: linux-x64-gnu, runner: ubuntu-24.04, image: 'almalinux:8' }
          - { platform: linux-arm64-gnu, runner: ubuntu-24.04-arm, image: 'almalinux:8' }
          - { platform: linux-x64-musl, runner: ubuntu-24.04, image: 'alpine:3.20' }
          - { platform: linux-arm64-musl, runner: ubuntu-24.04-arm, image: 'alpine:3.20' }
          - { platform: darwin-x64, runner: macos-15-intel, file: libmillrace_addon.dylib }
          - { platform: darwin-arm64, runner: macos-15, file: libmillrace_addon.dylib }
          - { platform: win32-x64-msvc, runner: windows-2025, file: millrace_addon.dll }
          - { platform: win32-arm64-msvc, runner: windows-11-arm, file: millrace_addon.dll }
    env:
      MACOSX_DEPLOYMENT_TARGET: '11.0'
    steps:
      - uses: actions/checkout@v4
      - if: matrix.image
        run: docker run --rm -v "$PWD:/src" -w /src ${{ matrix.image }} sh .github/build-linux.sh
      - if: ${{ !matrix.image }}
        run: |
          cargo build --release --locked -p millrace-addon
          cargo test --locked -p millrace-core -p millrace-resp
      - run:
          cp target/release/${{ matrix.file || 'libmillrace_addon.so' }} millrace.${{
          matrix.platform }}.node
      - uses: actions/upload-artifact@v4
        with:
          name: addon-${{ matrix.platform }}
          path: millrace.${{ matrix.platform }}.node
          if-no-files-found: error

  pack:
    needs: build
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - uses: actions/download-artifact@v4
        with:
          pattern: addon-*
          merge-multiple: true
          path: build/addons
      - run: npm run release -- build/addons
      - run: npx tsc --project __test__/smoke
      - uses: actions/upload-artifact@v4
        with:
          name: release
          path: |
            build/release
            build/smoke

  test:
    name: test ${{ matrix.host.platform }} on Node ${{ matrix.node }}
    needs: pack
    runs-on: ${{ matrix.host.runner }}
    timeout-minutes: 20
    strategy:
      fail-fast: false
      matrix:
        node: [20, 22, 24]
        host:
          - { platform: linux-x64-gnu, runner: ubuntu-24.04, image: bookworm-slim }
          - { platform: linux-arm64-gnu, runner: ubuntu-24.04-arm, image: bookworm-slim }
          - { platform: linux-x64-musl, runner: ubuntu-24.04, image: alpine }
          - { platform: linux-arm64-musl, runner: ubuntu-24.04-arm, image: alpine }
          - { platform: darwin-x64, runner: macos-15-intel }
          - { platform: darwin-arm64, runner: macos-15 }
          - { platform: win32-x64-msvc, runner: windows-2025 }
          - { platform: win32-arm64-msvc, runner: windows-11-arm }
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          name: release
          path: build
      # Redis has no build for Windows, where the smoke test goes without a server.
      - if: runner.os != 'Windows'
        name: Start Redis
        run: |
          if [ "$RUNNER_OS" = macOS ]; then
            brew install redis
          else
            sudo apt-get update && sudo apt-get install --yes redis-server
          fi
          redis-server --bind 127.0.0.1 --port 6390 --save '' --daemonize yes
          echo REDIS_URL=redis://127.0.0.1:6390 >>"$GITHUB_ENV"
      - if: matrix.host.image
        run: >
          docker run --rm --network host -e REDIS_URL -v "$PWD:/src" -w /src node:${{ matrix.node
          }}-${{ matrix.host.image }} sh .github/try-release.sh ${{ matrix.host.platform }}
      - if: ${{ !matrix.host.image }}
        uses: actions/setup-node@v4
        with:
          node-version: ${{ matrix.node }}
      - if: ${{ !matrix.host.image }}
        run: sh .github/try-release.sh ${{ matrix.host.platform }}

  publish:
    if: github.ref_type == 'tag'
    needs: [check, test]
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    permissions:
      id-token: write
    steps:
      - uses: actions/setup-node@v4
        with:
          node-version: 24
      - uses: actions/download-artifact@v4
        with:
          name: release
      - name: Publish the platform packages, and then the one that depends on them
        env:
          NPM_TOKEN: ${{ secrets.NPM_TOKEN }}
        run: |
          version=${GITHUB_REF_NAME#v}
          main=release/millrace-$version.tgz
          [ -f "$main" ] || { echo "the tag is not the version in package.json"; exit 1; }
          [[ $version == *-* ]] && tag=next || tag=latest
          registry=$(npm config get registry)
          echo "${registry#*:}:_authToken=\${NPM_TOKEN}" >>~/.npmrc
          for tarball in release/millrace-[a-z]*.tgz "$main"; do
            name=$(basename "$tarball" "-$version.tgz")
            if [ "$(npm view "$name@$version" dist.shasum 2>/dev/null)" = "$(sha1sum <"$tarball" | cut -d' ' -f1)" ]; then
              echo "$name is already published"
            else
              npm publish "./$tarball" --provenance --access public --tag "$tag"
            fi
          done
