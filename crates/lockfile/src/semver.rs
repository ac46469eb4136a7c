//! Versions and ranges, by npm's rules.

use std::cmp::Ordering;

pub use nodejs_semver::{Range, Version};

/// Parses a range as npm does; a tag, an address or a protocol is none. An empty range admits everything.
pub fn parse_range(range: &str) -> Option<Range> {
    match range.trim() {
        "" => Range::parse("*").ok(),
        range if range.contains([':', '/']) => None,
        range => Range::parse(range).ok(),
    }
}

/// Whether `version` is in `range`. False if either is not what its name says.
pub fn satisfies(version: &str, range: &str) -> bool {
    matches!((Version::parse(version), parse_range(range)), (Ok(version), Some(range)) if range.satisfies(&version))
}

/// A total order on any strings: versions by precedence, after everything that is no version.
pub fn compare(a: &str, b: &str) -> Ordering {
    if a == b {
        return Ordering::Equal;
    }
    Version::parse(a).ok().cmp(&Version::parse(b).ok()).then_with(|| a.cmp(b))
}

/// Whether the text has the shape `MAJOR.MINOR.PATCH`, with or without a prerelease or build after it.
#[inline]
pub fn is_version(text: &str) -> bool {
    let (mut dots, mut digits) = (0, 0);
    for (index, byte) in text.bytes().enumerate() {
        match byte {
            b'0'..=b'9' => digits += 1,
            b'.' if digits > 0 && dots < 2 => (dots, digits) = (dots + 1, 0),
            b'-' | b'+' if digits > 0 && dots == 2 => {
                return text[index..]
                    .bytes()
                    .all(|byte| byte.is_ascii_alphanumeric() || b"-+.".contains(&byte));
            }
            _ => return false,
        }
    }
    dots == 2 && digits > 0
}
