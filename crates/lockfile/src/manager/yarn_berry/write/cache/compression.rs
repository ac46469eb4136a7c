//! How Yarn compresses the files in its cache. A checksum covers the compressed bytes, so each must be the same.

use super::zlib;

/// libzip stores a file that does not shrink, but only if it fits its one buffer.
/// <https://github.com/nih-at/libzip/blob/rel-1-5-2/lib/zip_source_compress.c>
const LIBZIP_BUFFER: usize = 8192;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Compression {
    None,
    /// zlib 1.2.11 at its highest level.
    Zlib,
    /// zlib-ng 2.1 at its highest level.
    ZlibNg,
}

impl Compression {
    /// By a lockfile's `cacheKey`, which is a version and, unless the level is `mixed`, `c` and the level.
    pub fn of_key(key: &str) -> Option<Self> {
        match key {
            "8c0" | "9c0" | "10c0" => Some(Self::None),
            "8" | "9" => Some(Self::Zlib),
            "10" => Some(Self::ZlibNg),
            _ => None,
        }
    }

    /// `None` if the file is stored as it is.
    pub fn deflate(self, content: &[u8]) -> Option<Vec<u8>> {
        let deflated = match self {
            Self::None => return None,
            Self::Zlib => zlib::deflate(content),
            Self::ZlibNg => deflate_as_zlib_ng(content),
        };
        (!(content.len()..=LIBZIP_BUFFER).contains(&deflated.len())).then_some(deflated)
    }
}

fn deflate_as_zlib_ng(content: &[u8]) -> Vec<u8> {
    let config = zlib_rs::DeflateConfig { level: 9, window_bits: -15, mem_level: 9, ..Default::default() };
    let mut deflated = vec![0; zlib_rs::compress_bound(content.len()) + 64];
    let length = zlib_rs::compress_slice(&mut deflated, content, config).0.len();
    deflated.truncate(length);
    deflated
}
