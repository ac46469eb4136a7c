//! The keys of packages, in the spellings of all versions.

use crate::base::simd;
use crate::{semver, spec};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum KeyStyle {
    /// `/NAME/VERSION_PEERS`, and in shrinkwraps `/NAME/VERSION/PEERS`.
    Slashes,
    /// `/NAME@VERSION(PEERS)`.
    Version6,
    /// `NAME@VERSION(PEERS)`, under `snapshots`.
    Version9,
}

impl KeyStyle {
    pub fn of(field: &str, version: &str) -> Option<Self> {
        match (field, version) {
            ("shrinkwrapVersion", "3" | "4") => Some(Self::Slashes),
            ("shrinkwrapVersion", _) => None,
            (_, "5" | "5.0" | "5.1" | "5.2" | "5.3" | "5.4" | "5.4-inlineSpecifiers") => Some(Self::Slashes),
            (_, "6" | "6.0" | "6.1") => Some(Self::Version6),
            // The prereleases of pnpm 9 called the same format 7.0.
            (_, "7" | "7.0" | "9" | "9.0" | "12" | "12.0") => Some(Self::Version9),
            // This one is respelled before it is read.
            (_, "13" | "13.0") => Some(Self::Version9),
            _ => None,
        }
    }

    /// The name and the reference by which a dependent finds the key. Where that is the whole key, the name is empty.
    #[inline]
    pub fn split(self, key: &str) -> (&str, &str) {
        let parts = match self {
            Self::Version9 => spec::split_name(key),
            Self::Version6 => key.strip_prefix('/').and_then(spec::split_name),
            Self::Slashes => key.strip_prefix('/').and_then(|path| {
                let scope = if path.starts_with('@') { simd::find(path.as_bytes(), b'/')? + 1 } else { 0 };
                let end = scope + simd::find(&path.as_bytes()[scope..], b'/')?;
                Some((&path[..end], &path[end + 1..]))
            }),
        };
        parts.unwrap_or(("", key))
    }

    /// The name and version of a registry package. Before version 9, another registry's host comes first.
    #[inline]
    pub fn registry_package(self, key: &str) -> Option<(&str, &str)> {
        let path = if self == Self::Version9 { key } else { &key[key.find('/')?..] };
        let (name, reference) = self.split(path);
        let end = semver::version_len(reference)?;
        let is_whole = matches!(reference.as_bytes().get(end), None | Some(b'(' | b'_' | b'/'));
        (!name.is_empty() && is_whole).then(|| (name, &reference[..end]))
    }
}

/// The key without the brackets of peers and patch at its end. An address may hold brackets of its own.
pub(crate) fn package_key(key: &str) -> &str {
    let (mut end, mut depth) = (key.len(), 0);
    for (index, byte) in key.bytes().enumerate().rev() {
        match byte {
            b')' => depth += 1,
            b'(' if depth == 1 => (end, depth) = (index, 0),
            b'(' if depth > 1 => depth -= 1,
            _ if depth == 0 => break,
            _ => {}
        }
    }
    &key[..end]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_suffix_style_leaves_the_plain_version() {
        for (style, key) in [
            (KeyStyle::Slashes, "/@acme/tin_sel/1.0.0-rc.1/glue@2.0.0"),
            (KeyStyle::Slashes, "/@acme/tin_sel/1.0.0-rc.1_@acme+glue@2.0.0"),
            (KeyStyle::Slashes, "npm.example/@acme/tin_sel/1.0.0-rc.1_pp6fkuhwkrqq7cjcj7uqpf37e4"),
            (KeyStyle::Version6, "npm.example/@acme/tin_sel@1.0.0-rc.1(glue@2.0.0)"),
            (KeyStyle::Version9, "@acme/tin_sel@1.0.0-rc.1(patch_hash=f00)(glue@2.0.0(wax@1.0.0))"),
        ] {
            assert_eq!(style.registry_package(key), Some(("@acme/tin_sel", "1.0.0-rc.1")), "{key}");
        }
        assert_eq!(KeyStyle::Slashes.registry_package("git.example/acme/glue/7e4fef9"), None);
        assert_eq!(package_key("t@file:a (1).tgz(b@1.0.0(c@1.0.0))(d@1.0.0)"), "t@file:a (1).tgz");
    }
}
