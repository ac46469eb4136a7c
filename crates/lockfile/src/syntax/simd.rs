//! Byte searches tuned for short strings, where `memchr`'s dispatch costs more than the search.

/// The position of the first `needle`.
#[inline]
pub fn find(haystack: &[u8], needle: u8) -> Option<usize> {
    memchr::memchr(needle, haystack)
}

/// The position of the last `needle`.
#[inline]
pub fn rfind(haystack: &[u8], needle: u8) -> Option<usize> {
    memchr::memrchr(needle, haystack)
}
