//! Gives the command on Windows the stack that it has elsewhere.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    // The parsers recurse up to their nesting limit, which is tested on 8 MiB. The default there is 1 MiB.
    if std::env::var("CARGO_CFG_TARGET_ENV").is_ok_and(|linker| linker == "msvc") {
        println!("cargo::rustc-link-arg-bins=/STACK:8388608");
    }
}
