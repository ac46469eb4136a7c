//! Subresource Integrity hashes in the hex that both standards want.

use crate::integrity::hashes;

/// By the name in an integrity: the names in CycloneDX and in SPDX.
const ALGORITHMS: [(&str, Algorithm); 4] = [
    ("sha1", Algorithm { cyclonedx: "SHA-1", spdx: "SHA1" }),
    ("sha256", Algorithm { cyclonedx: "SHA-256", spdx: "SHA256" }),
    ("sha384", Algorithm { cyclonedx: "SHA-384", spdx: "SHA384" }),
    ("sha512", Algorithm { cyclonedx: "SHA-512", spdx: "SHA512" }),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Algorithm {
    pub cyclonedx: &'static str,
    pub spdx: &'static str,
}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Hash {
    pub algorithm: Algorithm,
    pub hex: String,
}

/// The hashes in an integrity. One that is malformed would make the whole document invalid, and is left out.
pub fn from_integrity(integrity: &str) -> impl Iterator<Item = Hash> {
    hashes(integrity).filter_map(|hash| {
        let &(_, algorithm) = ALGORITHMS.iter().find(|(known, _)| *known == hash.algorithm)?;
        Some(Hash { algorithm, hex: hex(&hash.bytes()?) })
    })
}

/// The hash in an image's `ALGORITHM:HEX`.
pub fn from_digest(digest: &str) -> Option<Hash> {
    let hex = digest
        .strip_prefix("sha256:")
        .filter(|hex| hex.len() == 64 && hex.bytes().all(|it| it.is_ascii_hexdigit()))?;
    Some(Hash { algorithm: ALGORITHMS[1].1, hex: hex.to_owned() })
}

pub fn hex(bytes: &[u8]) -> String {
    let digits = |byte: &u8| [byte >> 4, byte & 15].map(|digit| b"0123456789abcdef"[usize::from(digit)]);
    String::from_utf8(bytes.iter().flat_map(digits).collect()).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn well_formed_hashes_become_hex() {
        let hashes = from_integrity("sha512-short sha1-2jmj7l5rSw0yVb/vlWAYkK/YBwk= md5-AAAA junk");
        let hashes: Vec<_> = hashes.map(|hash| (hash.algorithm.spdx, hash.hex)).collect();
        assert_eq!(hashes, [("SHA1", "da39a3ee5e6b4b0d3255bfef95601890afd80709".to_owned())]);
    }
}
