//! The npm registry client of Lockwright: configuration, requests and cache.
//!
//! This is the only crate of Lockwright that opens a socket. No registry is built in: addresses,
//! credentials, proxies and certificates come from the package managers' own configuration.
//!
//! ```no_run
//! use lockwright_registry::{Client, Options};
//!
//! let client = Client::new(Options::new().project("."));
//! for manifest in client.manifests(&[("ms", "2.1.3")]) {
//!     println!("{:?}", manifest?.map(|manifest| manifest.licenses()));
//! }
//! # Ok::<(), lockwright_lockfile::Error>(())
//! ```

mod address;
mod advisories;
mod cache;
mod client;
mod config;
pub mod cover;
mod integrity;
mod manifest;
mod metadata;
mod options;
mod provider;
mod tarball;
mod transport;

pub use client::Client;
pub use manifest::Manifest;
pub use metadata::Releases;
pub use options::Options;
