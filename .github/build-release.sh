#!/bin/sh
# sh .github/build-release.sh TARGET
#
# Builds, tests and packs the release for TARGET, which must be this machine's, into target/packed.
set -eu

target=$1
built=target/$target/dist
packed=target/packed
rust=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)

if [ -f /etc/alpine-release ]; then apk add --no-cache build-base curl git python3; fi
if [ -f /etc/debian_version ] && ! python3 -c "import ensurepip" 2>/dev/null; then
  apt-get update -qq && apt-get install -y -qq python3-venv
fi
if ! command -v rustup >/dev/null; then
  curl --proto '=https' --fail --silent --show-error https://sh.rustup.rs | sh -s -- -y --default-toolchain none
  PATH=$HOME/.cargo/bin:$PATH
fi
if ! rustc --version | grep -q "^rustc $rust"; then
  rustup toolchain install "$rust" --profile minimal
  export RUSTUP_TOOLCHAIN="$rust"
fi

build() { cargo build --profile dist --locked --target "$target" "$@"; }
case $target in
  # The binary is static, but a library that Node loads must share Node's C library.
  *-musl)
    build -p lockwright
    RUSTFLAGS="-C target-feature=-crt-static" build -p lockwright-node
    ;;
  # So that users need no Visual C++ runtime.
  *-msvc) RUSTFLAGS="-C target-feature=+crt-static" build -p lockwright -p lockwright-node ;;
  *) build -p lockwright -p lockwright-node ;;
esac

binary=$built/lockwright
python=python3
case $target in *-windows-*) binary=$binary.exe python=python ;; esac
npm ci
LOCKWRIGHT=$binary node --test tests/e2e/node-api.test.mjs tests/e2e/node-commands.test.mjs \
  tests/e2e/npm-package.test.mjs tests/e2e/verify.test.mjs tests/e2e/wheel.test.mjs

"$python" python/pack.py --binary "$binary" --out "$packed/wheels"
node crates/node/pack.mjs --built "$built" --target "$target" --only platform --out "$packed/npm"
if [ "$target" = x86_64-unknown-linux-gnu ]; then
  node crates/node/pack.mjs --built "$built" --only main --out "$packed/npm/main"
fi

folder=lockwright-$target
mkdir -p "$built/$folder/completions" "$packed/archives"
cp "$binary" README.md LICENSE* "$built/$folder"
"$binary" man --out "$built/$folder/man"
for shell in bash elvish fish powershell zsh; do
  "$binary" completions "$shell" --output "$built/$folder/completions/lockwright.$shell"
done
tar -czf "$packed/archives/$folder.tar.gz" -C "$built" "$folder"
