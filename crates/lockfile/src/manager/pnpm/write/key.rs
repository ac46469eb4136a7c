//! How each generation of the lockfile names packages, and refers to them.

pub(super) use crate::manager::pnpm::read::package_key;
use std::borrow::Cow;

use super::checksum;
use crate::revision::Moves;
use crate::revision::peers::{Instance, Spelling};
use crate::syntax::Value;
use crate::syntax::json_out::text_at;
use crate::{Node, semver, spec};

/// pnpm's default for `peersSuffixMaxLength`.
const MAX_SUFFIX: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Generation {
    /// Versions 3 and 4: `/glue/1.0.0/wax@2.0.0`.
    Shrinkwrap,
    /// Versions 5 to 5.2: `/glue/1.0.0_wax@2.0.0`.
    Early5,
    /// The same keys in a new layout.
    V5_3,
    V5_4,
    /// `/glue@1.0.0(wax@2.0.0)`.
    V6,
    /// `glue@1.0.0(wax@2.0.0)`, with peers of peers nested. Its previews called it 7.
    V9,
}

impl Generation {
    pub fn of(version: &str) -> Option<Self> {
        Some(match version.split_once('.').unwrap_or((version, "0")) {
            ("3" | "4", _) => Self::Shrinkwrap,
            ("5", "0" | "1" | "2") => Self::Early5,
            ("5", "3") => Self::V5_3,
            ("5", _) => Self::V5_4,
            ("6", _) => Self::V6,
            ("7" | "9", _) => Self::V9,
            _ => return None,
        })
    }

    pub fn is_alphabetical(self) -> bool {
        self <= Self::Early5
    }

    /// The key that a dependency on `name` refers to; `None` for a link.
    pub fn key_of<'r>(self, name: &str, reference: &'r str) -> Option<Cow<'r, str>> {
        if reference.starts_with("link:") {
            return None;
        }
        let first_of = |marks: &[u8]| reference.bytes().find(|byte| marks.contains(byte));
        Some(match self {
            Self::V9 if first_of(b"@:(") == Some(b'@') => reference.into(),
            Self::V9 => [name, "@", reference].concat().into(),
            _ if reference.starts_with("file:") => reference.into(),
            Self::V6 if first_of(b"/(") != Some(b'/') => ["/", name, "@", reference].concat().into(),
            Self::V6 => reference.into(),
            _ if !reference.contains('/') || reference.split('/').next().is_some_and(semver::is_version) => {
                format!("/{name}/{reference}").into()
            }
            _ => reference.into(),
        })
    }

    /// The inverse of [`key_of`](Self::key_of).
    pub fn reference_to<'k>(self, name: &str, key: &'k str) -> &'k str {
        let (start, separator) = match self {
            Self::V9 => ("", '@'),
            Self::V6 => ("/", '@'),
            _ => ("/", '/'),
        };
        let short = key.strip_prefix(start).and_then(|key| key.strip_prefix(name)?.strip_prefix(separator));
        short.filter(|short| self != Self::Shrinkwrap || !short.contains('/')).unwrap_or(key)
    }
}

/// Writes peers into keys.
#[derive(Clone, Copy)]
pub(super) struct Suffixes {
    pub generation: Generation,
    /// The `peersSuffixMaxLength` setting.
    pub max_length: Option<usize>,
    /// The `dedupePeers` setting, with which peers of peers are left out.
    pub is_flat: bool,
}

impl Spelling for Suffixes {
    fn peer(&self, name: &str, instance: &Instance<'_>, key: Option<&str>) -> String {
        let is_modern = self.generation == Generation::V9;
        match (instance.id.strip_prefix("link:"), key) {
            (Some(path), _) if self.generation >= Generation::V6 => {
                format!("{name}@{}", path.trim_start_matches('.').replace('/', "+"))
            }
            (None, Some(key)) if is_modern && !self.is_flat => key.to_owned(),
            _ if is_modern && instance.version.is_empty() => package_key(&instance.id).to_owned(),
            _ => format!("{}@{}", instance.name, instance.version),
        }
    }

    fn key(&self, instance: &Instance<'_>, mut peers: Vec<String>) -> String {
        let id = &instance.id;
        if peers.is_empty() || id.starts_with("link:") {
            return id.clone();
        }
        peers.sort_unstable();
        match self.generation {
            Generation::Shrinkwrap => format!("{id}/{}", peers.join("+").replace('/', "!")),
            Generation::Early5 | Generation::V5_3 | Generation::V5_4 => {
                match peers.join("+").replace('/', "+") {
                    long if long.len() > 32 && self.generation < Generation::V5_4 => {
                        format!("{id}_{}", checksum::md5_hex(&long))
                    }
                    long if long.len() > 26 && self.generation == Generation::V5_4 => {
                        format!("{id}_{}", checksum::md5_base32(long.as_bytes()))
                    }
                    short => format!("{id}_{short}"),
                }
            }
            Generation::V6 | Generation::V9 => match peers.join(")(") {
                long if self.generation == Generation::V9
                    && long.len() > self.max_length.unwrap_or(MAX_SUFFIX) =>
                {
                    format!("{id}({})", &checksum::sha256_hex(long.as_bytes())[..32])
                }
                short => format!("{id}({short})"),
            },
        }
    }
}

/// The key with its patch, but without its peers.
pub(super) fn without_peers(node: Node<'_>, entry: &Value<'_>, generation: Generation) -> String {
    let key = node.key();
    if generation >= Generation::V6 {
        let bare = package_key(key).len();
        let patch = key[bare..].starts_with("(patch_hash=").then(|| key[bare..].find(')')).flatten();
        return key[..bare + patch.map_or(0, |end| end + 1)].to_owned();
    }
    let registry_id = format!("/{}/{}", node.name(), node.version().unwrap_or(""));
    match key.strip_prefix(&registry_id) {
        Some(suffix) if entry.get("patched").is_some() => {
            format!("{registry_id}_{}", suffix.split('_').nth(1).unwrap_or(""))
        }
        Some(_) => registry_id,
        None => text_at(entry, "id").filter(|id| key.starts_with(id)).unwrap_or(key).to_owned(),
    }
}

/// A key or reference with each `file:PATH` in it moved, those of its peers too.
pub(super) fn with_new_files(text: &str, moves: &Moves) -> String {
    if moves.is_empty() {
        return text.to_owned();
    }
    let mut parts = text.split("file:");
    let mut moved = parts.next().unwrap_or("").to_owned();
    for part in parts {
        let (file, rest) = part.split_at(part.find(['(', ')']).unwrap_or(part.len()));
        moved.extend(["file:", &moves.path(file), rest]);
    }
    moved
}

/// The name in a selector such as `glue@^1`.
pub(crate) fn selected_name(selector: &str) -> &str {
    spec::split_name(selector).map_or(selector, |(name, _)| name)
}

#[cfg(test)]
mod tests {
    use super::{Generation::*, *};

    #[test]
    fn references_and_keys_correspond() {
        for (generation, reference, key) in [
            (V9, "1.0.0(@a/wax@2.0.0)", "glue@1.0.0(@a/wax@2.0.0)"),
            (V9, "@a/wax@2.0.0", "@a/wax@2.0.0"),
            (V9, "https://me@files.example/g.tgz", "glue@https://me@files.example/g.tgz"),
            (V9, "wax@file:vendor/wax", "wax@file:vendor/wax"),
            (V6, "1.0.0(@a/wax@2.0.0)", "/glue@1.0.0(@a/wax@2.0.0)"),
            (V6, "/wax@2.0.0", "/wax@2.0.0"),
            (V6, "file:glue", "file:glue"),
            (V5_4, "1.0.0_@a+wax@2.0.0", "/glue/1.0.0_@a+wax@2.0.0"),
            (V5_4, "git.example/a/glue/f00", "git.example/a/glue/f00"),
            (Shrinkwrap, "/glue/1.0.0/wax@2.0.0", "/glue/1.0.0/wax@2.0.0"),
        ] {
            assert_eq!(generation.key_of("glue", reference).as_deref(), Some(key));
            assert_eq!(generation.reference_to("glue", key), reference);
        }
    }

    #[test]
    fn brackets_within_a_path_are_no_suffix() {
        assert_eq!(package_key("a@1.0.0(patch_hash=f00)(b@1.0.0(c@1.0.0))"), "a@1.0.0");
        assert_eq!(package_key("a@file:x (old)/a(b@1.0.0)"), "a@file:x (old)/a");
    }
}
