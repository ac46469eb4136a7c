//! The hashes in a Subresource Integrity string.

/// Ordered by strength.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Hash<'t> {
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

    pub fn is_weak(self) -> bool {
        self.strength < 256
    }
}

/// Leaves out what a manager would pass over: unknown algorithms, and digests that are empty.
pub(crate) fn hashes(integrity: &str) -> impl Iterator<Item = Hash<'_>> {
    integrity.split_ascii_whitespace().filter_map(|text| {
        let text = text.split('?').next()?;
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
