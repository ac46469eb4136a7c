//! Verifying archives, with the fast hashes that TLS brings along.

use base64::Engine;
use base64::prelude::BASE64_STANDARD_NO_PAD;
pub(crate) use lockwright_lockfile::internal::integrity::{agree, from_shasum};
use lockwright_lockfile::internal::integrity::{hashes, strongest};
use ring::digest::{self, Algorithm};

static ALGORITHMS: [(&str, &Algorithm); 4] = [
    ("sha512", &digest::SHA512),
    ("sha384", &digest::SHA384),
    ("sha256", &digest::SHA256),
    ("sha1", &digest::SHA1_FOR_LEGACY_USE_ONLY),
];

/// Whether `bytes` have the hash, by its strongest algorithm. `None` if it has none that is known.
pub(crate) fn verifies(integrity: &str, bytes: &[u8]) -> Option<bool> {
    let name = strongest(integrity)?.algorithm;
    let (_, algorithm) = ALGORITHMS.iter().find(|(known, _)| *known == name)?;
    let actual = BASE64_STANDARD_NO_PAD.encode(digest::digest(algorithm, bytes));
    Some(hashes(integrity).any(|hash| hash.algorithm == name && hash.digest() == actual))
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
    }
}
