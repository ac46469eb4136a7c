//! What a scan needs from a `package.json`.

use std::collections::BTreeMap;

use lockwright_lockfile::internal::syntax::{self, Shape, Value};
use lockwright_lockfile::internal::text;
use lockwright_lockfile::{Error, Kind, Result};
use sha2::{Digest, Sha256};

use crate::credits::Credits;

/// The largest manifest that is read.
pub const MAX_SIZE: u64 = 16 << 20;
const MAX_HASHED_SIZE: usize = 1 << 20;

#[derive(Clone, Debug, Default)]
pub struct Manifest {
    pub name: Option<String>,
    pub version: Option<String>,
    pub licenses: Vec<String>,
    pub credits: Credits,
    /// A name comes twice only if it is a peer and something else.
    pub dependencies: Vec<Dependency>,
    /// The address and hash that npm 6 and older wrote into what they installed.
    pub resolved: Option<String>,
    pub integrity: Option<String>,
    pub sha256: Option<String>,
    /// The whole file, if it was asked for.
    pub text: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Dependency {
    pub name: String,
    pub range: Option<String>,
    pub kind: Kind,
    pub optional_peer: bool,
    pub bundled: bool,
}

/// What to take from a manifest besides its fields.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keep {
    Hash,
    Text,
}

impl Manifest {
    /// Development dependencies count only for a `workspace`: nobody installs those of a package.
    pub fn parse(bytes: Vec<u8>, workspace: bool, keep: Keep) -> Result<Self> {
        let hashed = keep == Keep::Hash && bytes.len() <= MAX_HASHED_SIZE;
        let sha256 = hashed.then(|| format!("{:x}", Sha256::digest(&bytes)));
        let text = text::decode(bytes)?;
        let json = syntax::parse_json(&text)?;
        if !matches!(json.shape, Shape::Map(_)) {
            return Err(Error::new("syntax", "a manifest must be an object"));
        }
        let field = |key| json.get(key).and_then(string).filter(|text| !text.is_empty()).map(str::to_owned);
        let mut manifest = Self {
            name: field("name"),
            version: field("version").map(|version| clean_version(&version).to_owned()),
            licenses: licenses(&json),
            credits: Credits::of(&json),
            dependencies: dependencies(&json, workspace),
            resolved: field("_resolved"),
            integrity: field("_integrity"),
            sha256,
            text: None,
        };
        manifest.text = (keep == Keep::Text).then_some(text);
        Ok(manifest)
    }

    /// Whether two copies of one version say the same. Their texts may differ by what npm 6 wrote into them.
    pub fn agrees_with(&self, other: &Self) -> bool {
        self.licenses == other.licenses && self.dependencies == other.dependencies
    }

    /// Whether it only configures a folder, as `{"type": "module"}` does.
    pub fn is_stub(&self) -> bool {
        self.name.is_none() && self.version.is_none() && self.dependencies.is_empty()
    }
}

pub fn string<'v>(value: &'v Value<'_>) -> Option<&'v str> {
    value.as_str().filter(|_| matches!(value.shape, Shape::Scalar { quoted: true, .. }))
}

/// Registries publish `v1.0.0` and `=1.0.0` as `1.0.0`, and leave the manifest in the archive as it was.
fn clean_version(version: &str) -> &str {
    let bare = version.trim().trim_start_matches(['=', 'v']);
    if lockwright_lockfile::internal::semver::is_version(bare) { bare } else { version }
}

/// `license` or the legacy `licenses`, each a string, an object with a `type`, or a list of those.
fn licenses(json: &Value<'_>) -> Vec<String> {
    let of = |field: &Value<'_>| -> Vec<String> {
        let names = std::iter::once(field).chain(field.items());
        let names = names.filter_map(|item| string(item.get("type").unwrap_or(item)));
        names.map(str::trim).filter(|name| !name.is_empty()).map(str::to_owned).collect()
    };
    let mut found = ["license", "licenses"].into_iter().filter_map(|key| json.get(key)).map(of);
    found.find(|names| !names.is_empty()).unwrap_or_default()
}

fn dependencies(json: &Value<'_>, workspace: bool) -> Vec<Dependency> {
    let entries = |field| json.get(field).map_or(&[][..], Value::entries);
    let mut declared: BTreeMap<(&str, bool), Dependency> = BTreeMap::new();
    let new = |name: &str, range: Option<&str>, kind| Dependency {
        name: name.to_owned(),
        range: range.map(str::to_owned),
        kind,
        optional_peer: false,
        bundled: false,
    };
    // A later kind replaces an earlier one.
    let kinds = [Kind::Development, Kind::Production, Kind::Optional, Kind::Peer];
    for kind in kinds.into_iter().filter(|&kind| workspace || kind != Kind::Development) {
        for entry in entries(kind.manifest_field()) {
            declared.insert((&entry.key, kind == Kind::Peer), new(&entry.key, entry.value.as_str(), kind));
        }
    }
    for entry in entries("peerDependenciesMeta") {
        if entry.value.get("optional").is_some_and(Value::is_true) {
            let peer =
                declared.entry((&entry.key, true)).or_insert_with(|| new(&entry.key, None, Kind::Peer));
            peer.optional_peer = true;
        }
    }
    if let Some(bundle) = json.get("bundleDependencies").or_else(|| json.get("bundledDependencies")) {
        if bundle.is_true() {
            declared.values_mut().for_each(|dependency| dependency.bundled = dependency.kind != Kind::Peer);
        }
        for name in bundle.items().iter().filter_map(Value::as_str) {
            declared.entry((name, false)).and_modify(|dependency| dependency.bundled = true);
        }
    }
    declared.into_values().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Manifest {
        Manifest::parse(text.into(), true, Keep::Hash).unwrap()
    }

    #[test]
    fn licences_are_read_in_every_legacy_shape() {
        for (text, expected) in [
            (r#"{"license": "MIT"}"#, &["MIT"][..]),
            (r#"{"license": {"type": "MIT", "url": "x"}}"#, &["MIT"]),
            (r#"{"license": ["MIT", "ISC"]}"#, &["MIT", "ISC"]),
            (r#"{"license": "", "licenses": [{"type": "MIT"}, "ISC"]}"#, &["MIT", "ISC"]),
            (r#"{"licenses": "MIT"}"#, &["MIT"]),
            (r#"{"license": false}"#, &[]),
        ] {
            assert_eq!(parse(text).licenses, expected, "{text}");
        }
    }

    #[test]
    fn a_name_in_several_fields_has_one_kind_besides_peer() {
        let manifest = parse(
            r#"{"dependencies": {"a": "1", "b": "1"}, "optionalDependencies": {"b": "2"},
                "devDependencies": {"a": "3", "c": "3"}, "peerDependencies": {"c": "*"}}"#,
        );
        let kinds: Vec<_> =
            manifest.dependencies.iter().map(|it| format!("{} {}", it.name, it.kind)).collect();
        assert_eq!(kinds, ["a production", "b optional", "c development", "c peer"]);
    }

    #[test]
    fn only_manifests_up_to_a_mebibyte_are_hashed() {
        let padded = |size: usize| parse(&format!("{{}}{}", " ".repeat(size - 2))).sha256;
        assert_eq!(padded(2).unwrap(), "44136fa355b3678a1146ad16f7e8649e94fb4fc21fe77e8310c060f61caaff8a");
        assert!(padded(1 << 20).is_some() && padded((1 << 20) + 1).is_none());
    }

    #[test]
    fn a_leading_v_is_no_part_of_the_version() {
        assert_eq!(parse(r#"{"version": "v1.2.3"}"#).version.unwrap(), "1.2.3");
    }
}
