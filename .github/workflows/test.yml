name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

defaults:
  run:
    shell: bash

env:
  CARGO_INCREMENTAL: "0"
  RUSTUP_TOOLCHAIN: "1.95"

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, macos-15, windows-2025]
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 45
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-node@v5
        with:
          node-version: 20
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --component clippy,rustfmt
      - name: Everything
        if: runner.os == 'Linux'
        run: .ci/run
      # The other tests in tests/e2e hold documents against outside programs, which is the same on every system.
      - name: The crates, the npm package and the wheel
        if: runner.os != 'Linux'
        run: |
          cargo test --workspace --locked --no-fail-fast
          cargo build --workspace --locked
          npm ci --no-audit --no-fund
          LOCKWRIGHT=target/debug/lockwright$([ "$RUNNER_OS" != Windows ] || echo .exe)
          export LOCKWRIGHT
          node --test tests/e2e/{node-api,node-commands,npm-package,verify,wheel}.test.mjs

  wasm:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-node@v5
        with:
          node-version: 20
      - run: >-
          rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
          --target wasm32-unknown-unknown,x86_64-pc-windows-msvc,aarch64-apple-darwin
      - run: npm ci --no-audit --no-fund && npm install --global binaryen@121
      - run: scripts/check-targets
      - run: cargo build --workspace --locked
      - run: node --test tests/slow/wasm.test.mjs
