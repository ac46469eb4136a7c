//! Hashes in Subresource Integrity form.

use base64::Engine;
use base64::prelude::{BASE64_STANDARD, BASE64_STANDARD_NO_PAD};
use ring::digest::{self, Algorithm};

/// Strongest first.
static ALGORITHMS: [(&str, &Algorithm); 4] = [
    ("sha512", &digest::SHA512),
    ("sha384", &digest::SHA384),
    ("sha256", &digest::SHA256),
    ("sha1", &digest::SHA1_FOR_LEGACY_USE_ONLY),
];

fn digests<'i>(integrity: &'i str, algorithm: &'i str) -> impl Iterator<Item = &'i str> {
    let hashes = integrity.split_whitespace().filter_map(|hash| hash.split_once('-'));
    hashes
        .filter(move |(name, _)| *name == algorithm)
        .map(|(_, rest)| rest.split(['=', '?']).next().unwrap_or(rest))
}

/// Whether `bytes` have the hash, by its strongest algorithm. `None` if it has none that is known.
pub(crate) fn verifies(integrity: &str, bytes: &[u8]) -> Option<bool> {
    let (name, algorithm) = ALGORITHMS.iter().find(|(name, _)| digests(integrity, name).next().is_some())?;
    let actual = BASE64_STANDARD_NO_PAD.encode(digest::digest(algorithm, bytes));
    Some(digests(integrity, name).any(|expected| expected == actual))
}

/// Whether two hashes agree, by the strongest algorithm that both have. `None` if they share none.
pub(crate) fn agree(a: &str, b: &str) -> Option<bool> {
    let has = |integrity, name| digests(integrity, name).next().is_some();
    let (name, _) = ALGORITHMS.iter().find(|(name, _)| has(a, name) && has(b, name))?;
    Some(digests(a, name).any(|ours| digests(b, name).any(|theirs| ours == theirs)))
}

/// A registry's hexadecimal `shasum` as an integrity.
pub(crate) fn from_shasum(hex: &str) -> Option<String> {
    let byte = |at| u8::from_str_radix(hex.get(at..at + 2)?, 16).ok();
    let bytes: Vec<u8> = (0..40).step_by(2).map(byte).collect::<Option<_>>()?;
    (hex.len() == 40).then(|| format!("sha1-{}", BASE64_STANDARD.encode(bytes)))
}

#[cfg(test)]
mod tests {
    use super::*;

    const SHA1_OF_ABC: &str = "sha1-qZk+NkcGgWq6PiVxeFDCbJzQ2J0=";

    #[test]
    fn the_strongest_algorithm_decides() {
        assert_eq!(from_shasum("a9993e364706816aba3e25717850c26c9cd0d89d").unwrap(), SHA1_OF_ABC);
        assert_eq!(verifies(SHA1_OF_ABC, b"abc"), Some(true));
        assert_eq!(verifies(&format!("{SHA1_OF_ABC} sha512-AAAA"), b"abc"), Some(false));
        assert_eq!(verifies("md5-AAAA", b"abc"), None);
        assert_eq!(agree("sha1-AA== sha512-BB==", "sha512-CC== sha1-AA=="), Some(false));
        assert_eq!(agree("sha1-AA==", "sha512-CC== sha1-AA"), Some(true));
        assert_eq!(agree("sha1-AA==", "sha512-CC=="), None);
    }
}
