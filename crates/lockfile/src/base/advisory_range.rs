//! A registry's `vulnerable_versions`, read as npm's audit reads it: with prereleases included.
//! That moves the bounds of `>=1` and `<2`, which a parser of ordinary ranges has already fixed.
#![allow(missing_docs, reason = "reachable only through `internal`")]

use std::cmp::Ordering::{self, Equal, Greater, Less};

use super::semver::Version;

/// How a version may compare to the bound.
type Comparator = (&'static [Ordering], Version);
const FROM: &[Ordering] = &[Equal, Greater];
const BELOW: &[Ordering] = &[Less];

/// Alternatives, each with comparators that must all hold.
#[derive(Clone, Debug, PartialEq)]
pub struct AdvisoryRange(Vec<Vec<Comparator>>);

impl AdvisoryRange {
    pub fn parse(range: &str) -> Option<Self> {
        range.split("||").map(alternative).collect::<Option<_>>().map(Self)
    }

    pub fn includes(&self, version: &Version) -> bool {
        self.0.iter().any(|all| all.iter().all(|(allowed, bound)| allowed.contains(&version.cmp(bound))))
    }

    /// The first versions past an upper bound, where the range names them.
    pub fn fixes(&self) -> Vec<Version> {
        let bounds = self.0.iter().flatten().filter(|(allowed, _)| *allowed == BELOW);
        let release = |text: String| Version::parse(text.strip_suffix("-0").unwrap_or(&text)).ok();
        bounds.filter_map(|(_, bound)| release(bound.to_string())).collect()
    }
}

fn alternative(text: &str) -> Option<Vec<Comparator>> {
    // GitHub puts a comma between comparators.
    let words: Vec<&str> = text.split([' ', '\t', ',']).filter(|word| !word.is_empty()).collect();
    if let [from, "-", to] = words[..] {
        let is_release = Version::parse(from).is_ok_and(|from| from.pre_release().is_empty());
        let from = if is_release { format!("{}-0", from.split('+').next()?) } else { from.to_owned() };
        return Some([comparators(">=", &from)?, comparators("<=", to)?].concat());
    }
    let (mut all, mut words) = (Vec::new(), words.into_iter());
    while let Some(word) = words.next() {
        let (operator, version) = word.split_at(word.find(|it| !"<>=^~".contains(it)).unwrap_or(word.len()));
        all.extend(comparators(operator, if version.is_empty() { words.next()? } else { version })?);
    }
    Some(all)
}

fn comparators(operator: &str, text: &str) -> Option<Vec<Comparator>> {
    let exact = Version::parse(text).ok();
    let numbers: Vec<u64> = match &exact {
        Some(version) => vec![version.major(), version.minor(), version.patch()],
        None => {
            let parts =
                text.trim_start_matches('v').split('.').take_while(|it| !matches!(*it, "*" | "x" | "X"));
            parts.map(|part| part.parse().ok()).collect::<Option<_>>().filter(|it: &Vec<_>| it.len() < 3)?
        }
    };
    // The lowest version that starts with the first `count` numbers, the last of them raised by `step`.
    let lowest = |count: usize, step: u64| {
        let part = |at: usize| {
            if at < count { numbers[at].saturating_add(step * u64::from(at + 1 == count)) } else { 0 }
        };
        Version::parse(format!("{}.{}.{}-0", part(0), part(1), part(2))).ok()
    };
    let count = numbers.len();
    let start = exact.clone().or_else(|| lowest(count, 0))?;
    let up_to = |count| Some(vec![(FROM, start.clone()), (BELOW, lowest(count, 1)?)]);
    match (operator, exact) {
        ("<", _) => Some(vec![(BELOW, start)]),
        (">", _) if count == 0 => Some(vec![(BELOW, start)]),
        _ if count == 0 => Some(Vec::new()),
        (">=", _) => Some(vec![(FROM, start)]),
        (">", Some(exact)) => Some(vec![(&[Greater], exact)]),
        (">", None) => Some(vec![(FROM, lowest(count, 1)?)]),
        ("<=", Some(exact)) => Some(vec![(&[Less, Equal], exact)]),
        ("<=", None) => Some(vec![(BELOW, lowest(count, 1)?)]),
        ("" | "=", Some(exact)) => Some(vec![(&[Equal], exact)]),
        ("" | "=", None) => up_to(count),
        ("~" | "~>", _) => up_to(count.min(2)),
        ("^", _) => up_to(numbers.iter().position(|&number| number > 0).map_or(count, |at| at + 1)),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn prereleases_are_inside_the_bounds_that_npm_gives() {
        for (range, inside, outside) in [
            ("*", "0.0.0-0", ""),
            ("<1.2.3", "1.2.3-rc.1", "1.2.3"),
            (">=1 <2", "1.0.0-beta 1.9.0", "0.9.0 2.0.0-beta"),
            (">= 1.0.0, < 1.2.3", "1.0.0", "0.9.0 1.0.0-beta"),
            ("1.0.0 - 1.2", "1.0.0-beta 1.2.9", "1.3.0-0"),
            ("<=1.0.0 || >2.x", "1.0.0 3.0.0-0", "1.0.1-0 2.9.0"),
            ("^0.2.1 || ~1.2.3 || 3.0.0", "0.2.9 1.2.9 3.0.0", "0.3.0 1.3.0 3.0.1"),
        ] {
            for (versions, expected) in [(inside, true), (outside, false)] {
                for version in versions.split_whitespace() {
                    let included =
                        AdvisoryRange::parse(range).unwrap().includes(&Version::parse(version).unwrap());
                    assert_eq!(included, expected, "{version} in {range}");
                }
            }
        }
    }

    #[test]
    fn only_an_open_bound_names_a_fix() {
        let fixes = AdvisoryRange::parse(">=1.0.0 <1.2.0-0 || >=2.0.0 <=2.1.0||< 0.5.0").unwrap().fixes();
        assert_eq!(fixes.iter().map(Version::to_string).collect::<Vec<_>>(), ["1.2.0", "0.5.0"]);
    }
}
