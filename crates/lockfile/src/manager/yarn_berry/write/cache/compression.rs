//! How Yarn compresses the files in its cache. A checksum covers the compressed bytes, so each must be the same.

use super::zlib::{self, Library};

/// libzip stores a file that does not shrink, but only if it fits its one buffer.
/// <https://github.com/nih-at/libzip/blob/rel-1-5-2/lib/zip_source_compress.c>
const LIBZIP_BUFFER: usize = 8192;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Compression {
    None,
    /// The level `mixed`.
    Mixed(Library),
}

impl Compression {
    /// By a lockfile's `cacheKey`, which is a version and, unless the level is `mixed`, `c` and the level.
    pub fn of_key(key: &str) -> Option<Self> {
        match key {
            "8c0" | "9c0" | "10c0" => Some(Self::None),
            "8" | "9" => Some(Self::Mixed(Library::Zlib)),
            "10" => Some(Self::Mixed(Library::ZlibNg)),
            _ => None,
        }
    }

    /// `None` if the file is stored as it is.
    pub fn deflate(self, content: &[u8]) -> Option<Vec<u8>> {
        let Self::Mixed(library) = self else { return None };
        let deflated = zlib::deflate(content, library);
        (!(content.len()..=LIBZIP_BUFFER).contains(&deflated.len())).then_some(deflated)
    }
}
