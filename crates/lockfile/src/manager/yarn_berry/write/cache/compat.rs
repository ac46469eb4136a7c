//! The patches that Yarn itself applies to three packages.
//!
//! Their text changes from release to release and goes into the lockfile's hashes. It is taken from the
//! package that Yarn is built from, fetched and verified like any other.

use std::io::Read;

use base64::Engine;

use super::archive::Archive;
use crate::revision::{Registry, Target, published_manifests};
use crate::text::MAX_FILE_SIZE;
use crate::{Error, Result, syntax};

pub(in super::super) const PATCHED: [&str; 3] = ["fsevents", "resolve", "typescript"];
const PLUGIN: &str = "@yarnpkg/plugin-compat";

/// The version of the plugin that is built into a release: the lowest that the release's own package admits.
pub(super) fn plugin_version(registry: &dyn Registry, target: Target) -> Result<String> {
    let known = match target.release.0 {
        [3, 8, 7] => Some("3.1.24"),
        [4, 12, 0] => Some("4.0.12"),
        [4, 18, 1] => Some("4.0.14"),
        _ => None,
    };
    if let Some(known) = known {
        return Ok(known.to_owned());
    }
    let release = target.release.to_string();
    let manifest = published_manifests(registry, &[("@yarnpkg/cli", &release)]).pop().transpose()?.flatten();
    let range = manifest.as_ref().and_then(|manifest| manifest.at(&["dependencies", PLUGIN]).as_str());
    range.map(|range| range.trim_start_matches('^').to_owned()).ok_or_else(|| {
        Error::new("registry", format!("`@yarnpkg/cli@{release}` is not in the registry"))
            .with_hint("it tells which patches that Yarn has for `fsevents`, `resolve` and `typescript`")
    })
}

/// The patches, in the order of [`PATCHED`].
pub(super) fn fetch(registry: &dyn Registry, version: &str) -> Result<Vec<String>> {
    // Brotli's dictionary would be a twentieth of that module, which has no registry to fetch from.
    if cfg!(target_family = "wasm") {
        return Err(Error::new("offline", "Yarn's own patches cannot be fetched in WebAssembly"));
    }
    let fail = |cause: &str| {
        Error::new("registry", format!("`{PLUGIN}@{version}` {cause}"))
            .with_hint("it holds Yarn's own patches for `fsevents`, `resolve` and `typescript`")
    };
    let manifest = registry.manifests(&[(PLUGIN, version)]).pop().transpose()?.flatten();
    let manifest = manifest.ok_or_else(|| fail("is not in the registry"))?;
    let manifest = syntax::parse_json(&manifest)?;
    let dist = |field| manifest.get("dist")?.get(field)?.as_str();
    let tarball =
        registry.tarball(dist("tarball").ok_or_else(|| fail("has no archive"))?, dist("integrity"))?;
    let archive = Archive::from_tarball(PLUGIN, &tarball).map_err(|cause| fail(&cause.to_string()))?;
    let patch = |name| unpack(archive.read(&format!("lib/patches/{name}.patch.js"))?.1);
    PATCHED
        .iter()
        .map(|name| patch(name).ok_or_else(|| fail(&format!("lacks the patch for `{name}`"))))
        .collect()
}

/// The module has the patch in a template string, compressed with Brotli and in Base64.
fn unpack(module: &[u8]) -> Option<String> {
    let encoded = str::from_utf8(module).ok()?.split_once("Buffer.from(`")?.1.split_once('`')?.0;
    let packed = base64::engine::general_purpose::STANDARD.decode(encoded).ok()?;
    let mut text = String::new();
    let reader = brotli_decompressor::Decompressor::new(&packed[..], 1 << 16);
    reader.take(MAX_FILE_SIZE as u64).read_to_string(&mut text).ok()?;
    Some(super::with_unix_line_ends(&text))
}
