//! The hashes in a Subresource Integrity string: <https://www.w3.org/TR/SRI/#the-integrity-attribute>.
#![allow(missing_docs, reason = "reachable only through `internal`")]

use base64::Engine;
use base64::prelude::{BASE64_STANDARD, BASE64_STANDARD_NO_PAD};
use sha2::{Digest, Sha512};

/// Ordered by strength.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Hash<'t> {
    /// The digest's length in bits.
    pub strength: u32,
    pub algorithm: &'t str,
    pub text: &'t str,
}

impl<'t> Hash<'t> {
    /// A manager's own checksum, which compares only with others of its kind.
    pub fn checksum(text: &'t str) -> Self {
        Self { strength: 256, algorithm: "checksum", text }
    }

    /// In base 64, without padding.
    pub fn digest(self) -> &'t str {
        self.text.split_once('-').map_or(self.text, |(_, digest)| digest).trim_end_matches('=')
    }

    /// The digest's bytes, if it is well formed.
    pub fn bytes(self) -> Option<Vec<u8>> {
        BASE64_STANDARD_NO_PAD
            .decode(self.digest())
            .ok()
            .filter(|bytes| bytes.len() * 8 == self.strength as usize)
    }

    pub fn is_weak(self) -> bool {
        self.strength < 256
    }
}

/// Leaves out what a manager would pass over: unknown algorithms, and digests that are empty.
pub fn hashes(integrity: &str) -> impl Iterator<Item = Hash<'_>> + Clone {
    // Nearly all are one hash without options, which is quicker to see than to split.
    let is_plain = !super::simd::has_stop(integrity.as_bytes(), [b' ', b'?']);
    let several = if is_plain { "" } else { integrity }.split_ascii_whitespace();
    let texts = several.filter_map(|text| text.split('?').next()).chain(is_plain.then_some(integrity));
    texts.filter_map(|text| {
        let (algorithm, digest) = text.split_once('-')?;
        let strength = match algorithm {
            "md5" => 128,
            "sha1" => 160,
            "sha256" => 256,
            "sha384" => 384,
            "sha512" => 512,
            _ => return None,
        };
        (!digest.is_empty()).then_some(Hash { strength, algorithm, text })
    })
}

/// The first hash of the strongest algorithm.
pub fn strongest(integrity: &str) -> Option<Hash<'_>> {
    hashes(integrity).min_by_key(|hash| std::cmp::Reverse(hash.strength))
}

/// Whether two integrities agree, by the strongest algorithm that both have. `None` if they share none.
pub fn agree(a: &str, b: &str) -> Option<bool> {
    let pairs = hashes(a).flat_map(|ours| hashes(b).map(move |theirs| (ours, theirs)));
    let comparable = pairs.filter(|(ours, theirs)| ours.algorithm == theirs.algorithm);
    let best = comparable.map(|(ours, theirs)| (ours.strength, ours.digest() == theirs.digest())).max();
    best.map(|(_, is_same)| is_same)
}

pub fn sha512(bytes: &[u8]) -> String {
    format!("sha512-{}", BASE64_STANDARD.encode(Sha512::digest(bytes)))
}

/// A registry's hexadecimal `shasum` as an integrity.
pub fn from_shasum(hex: &str) -> Option<String> {
    let bytes = (0..40).step_by(2).map(|at| u8::from_str_radix(hex.get(at..at + 2)?, 16).ok());
    let bytes: Vec<u8> = bytes.collect::<Option<_>>()?;
    (hex.len() == 40).then(|| format!("sha1-{}", BASE64_STANDARD.encode(bytes)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_strongest_shared_algorithm_decides() {
        assert_eq!(agree("sha1-AA== sha512-BB==", "sha512-CC== sha1-AA=="), Some(false));
        assert_eq!(agree("sha1-AA==", "sha512-CC== sha1-AA"), Some(true));
        assert_eq!(agree("sha1-AA==", "sha512-CC=="), None);
    }
}
