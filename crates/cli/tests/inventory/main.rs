//! `sbom` and `scan`.

mod contents;
mod fixtures;
mod images;
mod imports;
mod layouts;
mod locks;
mod pnp;
mod sbom;
#[path = "../support/mod.rs"]
mod support;
