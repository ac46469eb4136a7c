# Builds the binary, the addon and the wheel for every platform in crates/node/package/lib/platforms.json, and
# tests each where it was built. A tag such as v0.1.0 also publishes them; a run started by hand does not.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          # Linux builds run in an image: an old glibc sets the oldest system that they run on.
          - { target: x86_64-unknown-linux-gnu, runner: ubuntu-24.04, image: "node:20-bullseye" }
          - { target: aarch64-unknown-linux-gnu, runner: ubuntu-24.04-arm, image: "node:20-bullseye" }
          - { target: x86_64-unknown-linux-musl, runner: ubuntu-24.04, image: "node:20-alpine" }
          - { target: aarch64-unknown-linux-musl, runner: ubuntu-24.04-arm, image: "node:20-alpine" }
          - { target: x86_64-apple-darwin, runner: macos-15-intel }
          - { target: aarch64-apple-darwin, runner: macos-15 }
          - { target: x86_64-pc-windows-msvc, runner: windows-2025 }
          - { target: aarch64-pc-windows-msvc, runner: windows-11-arm }
    runs-on: ${{ matrix.runner }}
    env:
      TARGET: ${{ matrix.target }}
      IMAGE: ${{ matrix.image }}
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - if: ${{ !matrix.image }}
        uses: actions/setup-node@v5
        with:
          node-version: 20
      - if: ${{ !matrix.image }}
        run: sh .github/build-release.sh "$TARGET"
      - if: ${{ matrix.image }}
        run: >-
          docker run --rm --volume "$PWD:/build" --workdir /build --env GITHUB_SERVER_URL --env GITHUB_REPOSITORY
          "$IMAGE" sh .github/build-release.sh "$TARGET"
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.target }}
          path: target/packed
          if-no-files-found: error

  wasm:
    runs-on: ubuntu-24.04
    env:
      RUSTUP_TOOLCHAIN: "1.95"
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-node@v5
        with:
          node-version: 20
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --target wasm32-unknown-unknown
      - run: npm ci --no-audit --no-fund && npm install --global binaryen@121
      - run: cargo build --workspace --locked
      - run: node --test tests/slow/wasm.test.mjs
      - run: node crates/node/pack.mjs --only wasm --out target/packed/npm
      - uses: actions/upload-artifact@v4
        with:
          name: wasm
          path: target/packed
          if-no-files-found: error

  publish:
    if: github.event_name == 'push'
    needs: [build, wasm]
    runs-on: ubuntu-24.04
    environment: release
    permissions:
      contents: write
      id-token: write
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-node@v5
        with:
          node-version: 24
      - uses: actions/download-artifact@v5
        with:
          path: target/packed
          merge-multiple: true
      - name: Check that the tag names the version
        run: test -f "target/packed/npm/main/lockwright-${GITHUB_REF_NAME#v}.tgz"
      - name: Publish the crates
        env:
          CARGO_REGISTRY_TOKEN: ${{ secrets.CARGO_REGISTRY_TOKEN }}
        run: |
          rustup toolchain install stable --profile minimal
          cargo +stable publish --workspace --locked --exclude lockwright-node
      # The platforms go first, so that no install finds `lockwright` without them.
      - name: Publish the npm packages
        env:
          NPM_TOKEN: ${{ secrets.NPM_TOKEN }}
        run: |
          registry=$(npm config get registry)
          # shellcheck disable=SC2016 # npm expands it, so the token is written to no file.
          npm config set "${registry#https:}:_authToken" '${NPM_TOKEN}'
          for tarball in ./target/packed/npm/*.tgz ./target/packed/npm/main/*.tgz; do
            npm publish "$tarball" --access public --provenance
          done
      - name: Publish the wheels
        uses: pypa/gh-action-pypi-publish@release/v1
        with:
          packages-dir: target/packed/wheels
      - name: Publish the archives
        env:
          GH_TOKEN: ${{ github.token }}
        working-directory: target/packed/archives
        run: |
          sha256sum ./*.tar.gz > SHA256SUMS
          gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes ./*
