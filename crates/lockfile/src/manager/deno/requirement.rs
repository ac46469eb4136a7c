//! Requirements such as `npm:glue@^1.0.0`, in the one spelling that Deno keys them by (`npm:glue@1`).

use std::cmp::Ordering;
use std::fmt;

use crate::{semver, spec};

/// The requirement that a dependency in `package.json` makes. Folders, addresses and members make none.
pub(crate) fn of_dependency(name: &str, range: &str) -> Option<String> {
    let (name, range) = match range.split_once(':') {
        None => (name.to_owned(), range),
        Some(("npm", target)) => {
            spec::split_name(target).map_or((target.into(), "*"), |(name, range)| (name.into(), range))
        }
        Some(("jsr", target)) => {
            let (name, range) = if target.starts_with('@') {
                spec::split_name(target).unwrap_or((target, "*"))
            } else {
                (name, target)
            };
            (format!("@jsr/{}", name.strip_prefix('@')?.replace('/', "__")), range)
        }
        Some(_) => return None,
    };
    Some(format!("npm:{name}@{}", normal_range(range)?))
}

/// The requirement in an import such as `npm:glue@^1/sub` or `jsr:/@acme/wax@1/`, or in a lockfile's key.
pub(crate) fn of_import(specifier: &str) -> Option<String> {
    let (scheme, rest) = specifier.split_once(':').filter(|(scheme, _)| matches!(*scheme, "npm" | "jsr"))?;
    let rest = rest.trim_start_matches('/');
    let end =
        rest.match_indices('/').nth(usize::from(rest.starts_with('@'))).map_or(rest.len(), |(at, _)| at);
    let (name, range) = spec::split_name(&rest[..end]).unwrap_or((&rest[..end], "*"));
    Some(format!("{scheme}:{name}@{}", normal_range(range)?))
}

fn normal_range(range: &str) -> Option<String> {
    let range = range.trim();
    let alternatives = range.split("||").map(str::trim).filter(|part| !part.is_empty() || range.is_empty());
    let intervals: Option<Vec<_>> =
        alternatives.map(|part| Some(Interval::parse(part)?.to_string())).collect();
    let is_tag = || range.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte));
    intervals.map(|intervals| intervals.join(" || ")).or_else(|| is_tag().then(|| range.to_owned()))
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Bound<'a> {
    numbers: [u64; 3],
    /// The prerelease and build, with the `-` or `+` before them.
    tail: &'a str,
    is_included: bool,
}

#[derive(Clone, Copy, Default)]
struct Interval<'a> {
    low: Option<Bound<'a>>,
    high: Option<Bound<'a>>,
}

/// A version of which only the first `known` numbers are given.
#[derive(Clone, Copy)]
struct Partial<'a> {
    start: Bound<'a>,
    known: usize,
}

impl<'a> Partial<'a> {
    fn parse(text: &'a str) -> Option<Self> {
        let text = text.trim_start_matches(['=', 'v']);
        let (digits, tail) = text.split_at(text.find(['-', '+']).unwrap_or(text.len()));
        let (mut numbers, mut known) = ([0; 3], 0);
        for (index, part) in
            digits.split('.').enumerate().filter(|(_, part)| !matches!(*part, "x" | "X" | "*"))
        {
            let number = part.parse::<u64>().ok().filter(|&number| number < u64::MAX)?;
            if index == known {
                *numbers.get_mut(index)? = number;
                known += 1;
            }
        }
        Some(Self { start: Bound { numbers, tail, is_included: true }, known })
    }

    /// The first version that differs within the first `count` numbers, excluded.
    fn after(self, count: usize) -> Bound<'a> {
        let mut numbers = self.start.numbers;
        numbers[count - 1] += 1;
        numbers[count..].fill(0);
        Bound { numbers, tail: "", is_included: false }
    }

    fn end(self) -> Option<Bound<'a>> {
        (self.known > 0).then(|| if self.known == 3 { self.start } else { self.after(self.known) })
    }
}

impl<'a> Interval<'a> {
    fn parse(text: &'a str) -> Option<Self> {
        if let Some((low, high)) = text.split_once(" - ") {
            return Some(Self {
                low: Some(Partial::parse(low.trim())?.start),
                high: Partial::parse(high.trim())?.end(),
            });
        }
        let (mut interval, mut rest) = (Self::default(), text);
        while !rest.is_empty() {
            let (operator, after) = rest.split_at(rest.find(|c| !"<>=~^".contains(c))?);
            let after = after.trim_start();
            let (version, after) = after.split_at(after.find([' ', ',']).unwrap_or(after.len()));
            let Self { low, high } = Self::compared(operator, Partial::parse(version)?)?;
            interval.low = tighter(interval.low, low, Ordering::Greater);
            interval.high = tighter(interval.high, high, Ordering::Less);
            rest = after.trim_start_matches([' ', ',', '&']);
        }
        Some(interval)
    }

    fn compared(operator: &str, version: Partial<'a>) -> Option<Self> {
        const ZERO: Bound<'_> = Bound { numbers: [0; 3], tail: "", is_included: true };
        let Partial { start, known } = version;
        let excluded = Bound { is_included: false, ..start };
        let (low, high) = match operator {
            _ if known == 0 => return Some(Self::default()),
            "" | "=" => (start, version.end()),
            "~" | "~>" | "~=" => (start, Some(version.after(known.min(2)))),
            "^" | "^=" => {
                let leading = start.numbers[..known].iter().position(|&number| number > 0);
                (start, Some(version.after(leading.map_or(known, |index| index + 1))))
            }
            ">=" => (start, None),
            ">" if known == 3 => (excluded, None),
            ">" => (Bound { is_included: true, ..version.after(known) }, None),
            "<" => (ZERO, Some(excluded)),
            "<=" => (ZERO, version.end()),
            _ => return None,
        };
        Some(Self { low: Some(low), high })
    }
}

fn tighter<'a>(old: Option<Bound<'a>>, new: Option<Bound<'a>>, inward: Ordering) -> Option<Bound<'a>> {
    let (Some(a), Some(b)) = (old, new) else { return old.or(new) };
    match semver::compare(&a.to_string(), &b.to_string()) {
        Ordering::Equal if a.is_included => new,
        order if order == inward.reverse() => new,
        _ => old,
    }
}

impl fmt::Display for Bound<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [major, minor, patch] = self.numbers;
        write!(f, "{major}.{minor}.{patch}{}", self.tail)
    }
}

impl fmt::Display for Interval<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let compare =
            |sign, bound: Bound<'_>| format!("{sign}{}{bound}", if bound.is_included { "=" } else { "" });
        let (low, high) = match (self.low, self.high) {
            (None, None) => return f.write_str("*"),
            (Some(low), None) => return f.write_str(&compare('>', low)),
            (None, Some(high)) => return f.write_str(&compare('<', high)),
            (Some(low), Some(high)) => (low, high),
        };
        let [major, minor, patch] = low.numbers;
        let ends_before =
            |numbers| low.is_included && high == Bound { numbers, tail: "", is_included: false };
        let is_round = patch == 0 && low.tail.is_empty();
        let (next_major, next_minor) = ([major.saturating_add(1), 0, 0], [major, minor.saturating_add(1), 0]);
        if low == high && low.is_included {
            write!(f, "{low}")
        } else if is_round && minor == 0 && ends_before(next_major) {
            write!(f, "{major}")
        } else if is_round && ends_before(next_minor) {
            write!(f, "{major}.{minor}")
        } else if ends_before(next_minor) {
            write!(f, "~{low}")
        } else if (major > 0 && ends_before(next_major))
            || (major + minor == 0 && ends_before([0, 0, patch + 1]))
        {
            write!(f, "^{low}")
        } else if low.is_included && low.numbers == [0; 3] && low.tail.is_empty() {
            f.write_str(&compare('<', high))
        } else {
            write!(f, "{} {}", compare('>', low), compare('<', high))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_get_their_shortest_spelling() {
        for (range, normal) in [
            ("^7.0.0", "7"),
            ("^0.4.0", "0.4"),
            ("^0.25.11", "~0.25.11"),
            ("^0.0.3", "^0.0.3"),
            ("1.x", "1"),
            ("=v1.2.3", "1.2.3"),
            ("^1.0.0-beta.2", "^1.0.0-beta.2"),
            (">= 1.2 <2", "^1.2.0"),
            (">1", ">=2.0.0"),
            ("<=1.2", "<1.3.0"),
            ("1 - 3", ">=1.0.0 <4.0.0"),
            ("^17.0.0 || ^18.2.0", "17 || ^18.2.0"),
            ("", "*"),
            ("next", "next"),
        ] {
            assert_eq!(normal_range(range).as_deref(), Some(normal), "{range}");
        }
    }

    #[test]
    fn only_packages_make_requirements() {
        assert_eq!(of_dependency("old", "npm:@a/glue@^1.0.0").as_deref(), Some("npm:@a/glue@1"));
        assert_eq!(of_dependency("@a/wax", "jsr:^1.1.0").as_deref(), Some("npm:@jsr/a__wax@^1.1.0"));
        assert_eq!(of_import("jsr:/@a/wax@^1.0.0/sub/").as_deref(), Some("jsr:@a/wax@1"));
        assert_eq!(of_import("npm:glue/sub").as_deref(), Some("npm:glue@*"));
        for range in ["workspace:*", "file:../glue", "acme/glue", "https://files.example/g.tgz"] {
            assert_eq!(of_dependency("glue", range), None);
        }
    }
}
