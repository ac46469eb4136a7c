//! What a registry says about one version.

use std::borrow::Cow;
use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

use crate::integrity;

/// What lockfiles and bills of materials record. The rest, a readme above all, would only slow the cache.
const KEPT_FIELDS: &[&str] = &[
    "_hasShrinkwrap",
    "acceptDependencies",
    "author",
    "authors",
    "bin",
    "bundleDependencies",
    "bundledDependencies",
    "contributors",
    "copyright",
    "cpu",
    "dependencies",
    "dependenciesMeta",
    "deprecated",
    "description",
    "directories",
    "dist",
    "engines",
    "funding",
    "gypfile",
    "hasInstallScript",
    "homepage",
    "languageName",
    "libc",
    "licence",
    "license",
    "licenses",
    "maintainers",
    "name",
    "optionalDependencies",
    "os",
    "peerDependencies",
    "peerDependenciesMeta",
    "repository",
    "scripts",
    "version",
    "workspaces",
];

/// The registry's document for one exact version: its `package.json`, with `dist`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Manifest(pub(crate) String);

impl Manifest {
    /// `None` unless the document is an object.
    pub(crate) fn from_document(document: &[u8]) -> Option<Self> {
        let mut fields: BTreeMap<String, &RawValue> = serde_json::from_slice(document).ok()?;
        fields.retain(|field, _| KEPT_FIELDS.contains(&field.as_str()));
        serde_json::to_string(&fields).ok().map(Self)
    }

    /// The fields that lockfiles and bills of materials record, as a JSON object. Each value is as the
    /// registry wrote it, so its keys keep their order.
    pub fn json(&self) -> &str {
        &self.0
    }

    /// The version that the document says it is about.
    pub fn version(&self) -> Option<String> {
        self.text("/version")
    }

    /// The archive's hash in Subresource Integrity form; its SHA-1 if the registry has no other.
    pub fn integrity(&self) -> Option<String> {
        self.text("/dist/integrity").or_else(|| self.sha1())
    }

    /// The archive's address.
    pub fn tarball(&self) -> Option<String> {
        self.text("/dist/tarball")
    }

    /// The licences, from `license` or the older `licenses`, each a string, an object or a list of them.
    pub fn licenses(&self) -> Vec<String> {
        let document = self.parsed();
        let name = |license: &Value| {
            let text = license.as_str().or(license["type"].as_str()).or(license["name"].as_str())?.trim();
            (!text.is_empty()).then(|| text.to_owned())
        };
        let names = |field: &str| -> Vec<String> {
            let value = &document[field];
            value
                .as_array()
                .map_or(std::slice::from_ref(value), |list| list)
                .iter()
                .filter_map(name)
                .collect()
        };
        ["license", "licenses", "licence"]
            .into_iter()
            .map(names)
            .find(|names| !names.is_empty())
            .unwrap_or_default()
    }

    /// Whether it says where the archive is or what its hash is, as every published version's does.
    pub(crate) fn has_dist(&self) -> bool {
        #[derive(Deserialize)]
        struct Document<'a> {
            #[serde(borrow)]
            dist: BTreeMap<Cow<'a, str>, &'a RawValue>,
        }
        serde_json::from_str(&self.0).is_ok_and(|Document { dist }| {
            ["tarball", "integrity", "shasum"].into_iter().any(|field| dist.contains_key(field))
        })
    }

    /// Every hash that the registry gives.
    pub(crate) fn hashes(&self) -> Option<String> {
        [self.text("/dist/integrity"), self.sha1()].into_iter().flatten().reduce(|a, b| format!("{a} {b}"))
    }

    fn sha1(&self) -> Option<String> {
        integrity::from_shasum(&self.text("/dist/shasum")?)
    }

    fn text(&self, pointer: &str) -> Option<String> {
        self.parsed().pointer(pointer)?.as_str().filter(|text| !text.is_empty()).map(str::to_owned)
    }

    fn parsed(&self) -> Value {
        serde_json::from_str(&self.0).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_kept_as_written() {
        let manifest =
            Manifest::from_document(br#"{"readme":"long","bin":{"z":"z.js","a":"a.js"}}"#).unwrap();
        assert_eq!(manifest.json(), r#"{"bin":{"z":"z.js","a":"a.js"}}"#);
    }

    #[test]
    fn licences_are_read_in_every_shape() {
        for (document, expected) in [
            (r#"{"license":"MIT"}"#, &["MIT"][..]),
            (r#"{"license":{"type":"ISC"}}"#, &["ISC"]),
            (r#"{"license":"","licenses":[{"type":"MIT"},"ISC",3]}"#, &["MIT", "ISC"]),
            (r#"{"licenses":"MIT"}"#, &["MIT"]),
            (r#"{"license":false}"#, &[]),
        ] {
            assert_eq!(Manifest::from_document(document.as_bytes()).unwrap().licenses(), expected);
        }
    }
}
