//! Versions and ranges, by npm's rules.

use std::cmp::Ordering;

pub use nodejs_semver::{Range, Version};

/// Parses a range as npm does; a tag, an address or a protocol is none. An empty range admits everything.
pub fn parse_range(range: &str) -> Option<Range> {
    match range.trim() {
        "" => Range::parse("*").ok(),
        range if range.contains([':', '/']) => None,
        range if range.contains(['*', 'x', 'X']) => Range::parse(plain_wildcards(range)?).ok(),
        range => Range::parse(range).ok(),
    }
}

/// Respells the wildcards that `nodejs_semver` reads otherwise than npm: one after an operator, as in `<=*`.
/// One before a number, as in `1.x.1`, makes no range.
fn plain_wildcards(range: &str) -> Option<String> {
    let is_wildcard = |part: &str| matches!(part, "*" | "x" | "X");
    let (range, mut operator, mut words) = (range.replace("||", " || "), String::new(), Vec::new());
    for word in range.split_whitespace() {
        let version = word.trim_start_matches(['<', '>', '=', '^', '~', 'v']);
        operator.push_str(&word[..word.len() - version.len()]);
        let mut parts = version.split(['-', '+']).next()?.split('.');
        if parts.clone().skip_while(|part| !is_wildcard(part)).any(|part| !is_wildcard(part)) {
            return None;
        }
        match (parts.all(is_wildcard), operator.trim_end_matches('v')) {
            _ if version.is_empty() => continue,
            (true, "<" | ">") => words.push("<0.0.0-0".to_owned()),
            (true, _) => words.push("*".to_owned()),
            (false, _) => words.push(format!("{operator}{version}")),
        }
        operator.clear();
    }
    Some(words.join(" "))
}

/// Whether `version` is in `range`. False if either is not what its name says.
pub fn satisfies(version: &str, range: &str) -> bool {
    release_satisfies(version, range)
        .unwrap_or_else(|| plainly_satisfies(version, range) || parse_and_test(version, range))
}

/// Whether a release is in a range such as `*` or `^1.0.0 || ^2.0.0`, as far as that shows without a parser.
pub fn plainly_satisfies(version: &str, range: &str) -> bool {
    let mut alternatives = range.split("||").map(|alternative| match alternative.trim_ascii() {
        "*" => release(version).map(|_| true),
        alternative => release_satisfies(version, alternative),
    });
    alternatives.try_fold(false, |any, fits| Some(any | fits?)) == Some(true)
}

/// The answer for a release and a range of one operator and one release, which needs no parser.
pub(crate) fn release_satisfies(version: &str, range: &str) -> Option<bool> {
    let (operator, bound) = range.split_at(range.bytes().position(|byte| byte.is_ascii_digit())?);
    let (version, bound) = (release(version)?, release(bound)?);
    let fixed_parts = match operator {
        "<" => return Some(version < bound),
        "<=" => return Some(version <= bound),
        ">" => return Some(version > bound),
        ">=" => 0,
        "^" => bound.iter().position(|&part| part > 0).map_or(3, |first| first + 1),
        "~" => 2,
        "" | "=" => 3,
        _ => return None,
    };
    Some(version >= bound && version[..fixed_parts] == bound[..fixed_parts])
}

pub(crate) fn is_prerelease(version: &str) -> bool {
    version.bytes().find(|byte| matches!(byte, b'-' | b'+')) == Some(b'-')
}

fn parse_and_test(version: &str, range: &str) -> bool {
    matches!((Version::parse(version), parse_range(range)), (Ok(version), Some(range)) if range.satisfies(&version))
}

/// A total order on any strings: versions by precedence, after everything that is no version.
pub fn compare(a: &str, b: &str) -> Ordering {
    if a == b {
        return Ordering::Equal;
    }
    if let Some((a, b)) = release(a).zip(release(b)) {
        return a.cmp(&b);
    }
    Version::parse(a).ok().cmp(&Version::parse(b).ok()).then_with(|| a.cmp(b))
}

/// The numbers of a version that is three of them and nothing else, as most are.
fn release(version: &str) -> Option<[u32; 3]> {
    let (mut numbers, mut part, mut digits) = ([0u32; 3], 0, 0);
    for byte in version.bytes() {
        match byte {
            b'0'..=b'9' if digits < 9 && (digits == 0 || numbers[part] > 0) => {
                (numbers[part], digits) = (numbers[part] * 10 + u32::from(byte - b'0'), digits + 1);
            }
            b'.' if digits > 0 && part < 2 => (part, digits) = (part + 1, 0),
            _ => return None,
        }
    }
    (part == 2 && digits > 0).then_some(numbers)
}

/// Whether the text has the shape `MAJOR.MINOR.PATCH`, with or without a prerelease or build after it.
#[inline]
pub fn is_version(text: &str) -> bool {
    version_len(text) == Some(text.len())
}

/// The length of the version that the text starts with.
#[inline]
pub(crate) fn version_len(text: &str) -> Option<usize> {
    let (bytes, mut end) = (text.as_bytes(), 0);
    for part in 0..3 {
        let digits = bytes[end..].iter().take_while(|byte| byte.is_ascii_digit()).count();
        end += digits;
        if digits == 0 || (part < 2 && bytes.get(end) != Some(&b'.')) {
            return None;
        }
        end += usize::from(part < 2);
    }
    if matches!(bytes.get(end), Some(b'-' | b'+')) {
        end += bytes[end..]
            .iter()
            .take_while(|byte| byte.is_ascii_alphanumeric() || b"-+.".contains(byte))
            .count();
    }
    Some(end)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shortcuts_for_releases_agree_with_the_parser() {
        let parts = ["0", "1", "10"];
        let releases = (0..27).map(|n: usize| [n / 9, n / 3 % 3, n % 3].map(|at| parts[at]).join("."));
        for (a, b) in releases.clone().flat_map(|a| releases.clone().map(move |b| (a.clone(), b))) {
            assert_eq!(compare(&a, &b), Version::parse(&a).unwrap().cmp(&Version::parse(&b).unwrap()));
            for range in ["", "=", "<", "<=", ">", ">=", "^", "~"].map(|operator| format!("{operator}{b}")) {
                assert_eq!(release_satisfies(&a, &range), Some(parse_and_test(&a, &range)), "{a} {range}");
                for range in [format!("{range} || 1.1.1"), format!("* ||{range}")] {
                    assert_eq!(plainly_satisfies(&a, &range), parse_and_test(&a, &range), "{a} {range}");
                }
            }
        }
        for other in ["1.2", "1.2.3.4", "01.2.3", "1..3", "1.2.3-a", "1.2.9999999999", ""] {
            assert_eq!(release(other), None, "{other}");
        }
    }
}
