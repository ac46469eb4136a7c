//! Versions and ranges as people write them after a name: `1.0.1, 1.0.2`, `>= 1.0.0, < 1.2.0`, `1.0.0 to 1.2.0`.

use lockwright_lockfile::internal::semver::{self, Version};

use super::{Alternative, Refusal};

/// What stands between two versions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Joint {
    #[default]
    Space,
    Comma,
    Or,
    /// `-` or `to`.
    Through,
}

/// Collects the words that follow one name.
#[derive(Default)]
pub(super) struct VersionList {
    /// Each is a range in npm's spelling.
    alternatives: Vec<String>,
    operator: String,
    joint: Joint,
}

/// Whether `word` is a whole version, or the start of one as ranges have it: `1`, `1.2.x`, `*`.
pub(super) fn is_version_word(word: &str) -> bool {
    let word = without_v(word);
    let is_part = |part: &str| {
        matches!(part, "x" | "X" | "*") || (!part.is_empty() && part.bytes().all(|it| it.is_ascii_digit()))
    };
    let is_partial = word.split('.').count() <= 3 && word.split('.').all(is_part);
    semver::is_version(word) || (is_partial && !word.starts_with(['x', 'X']))
}

/// `v8` is a package, and `v8.0` a version.
fn without_v(word: &str) -> &str {
    word.strip_prefix(['v', 'V']).filter(|rest| rest.contains('.')).unwrap_or(word)
}

impl VersionList {
    pub fn is_empty(&self) -> bool {
        self.alternatives.is_empty()
    }

    /// Whether the next word has to be a version.
    pub fn is_open(&self) -> bool {
        !self.operator.is_empty() || self.joint == Joint::Through
    }

    pub fn join(&mut self, joint: Joint) {
        self.joint = self.joint.max(joint);
    }

    pub fn push_operator(&mut self, operator: &str) {
        self.operator.push_str(operator);
    }

    pub fn push_version(&mut self, word: &str) -> Result<(), Refusal> {
        let (operator, joint) = (std::mem::take(&mut self.operator), std::mem::take(&mut self.joint));
        let version = word.trim_start_matches(['v', 'V']);
        let operator = match operator.as_str() {
            _ if !is_version_word(version) && !matches!(version, "x" | "X") => {
                return Err(no_range(&operator, word));
            }
            "" if version.ends_with('+') => ">=",
            "" | "=" | "==" | "===" => "",
            "<" | "<=" | ">" | ">=" | "^" | "~" | "~>" => &operator,
            _ => return Err(no_range(&operator, word)),
        };
        let version = version.trim_end_matches('+');
        // `1.0.0-1.2.0` is a valid prerelease, and more likely a range.
        if let Some((from, to)) = version.split_once('-').filter(|(_, to)| semver::is_version(without_v(to)))
        {
            self.alternatives.push(format!("{from} - {}", without_v(to)));
        }
        match self.alternatives.last_mut() {
            Some(last) if joint == Joint::Through && is_version_word(last) && operator.is_empty() => {
                last.extend([" - ", version]);
            }
            Some(last) if joint == Joint::Through => {
                return Err(no_range(last, &format!(" - {operator}{version}")));
            }
            Some(last) if narrows(last, joint, operator) => last.extend([" ", operator, version]),
            _ => self.alternatives.push([operator, version].concat()),
        }
        Ok(())
    }

    pub fn finish(self) -> Result<Vec<Alternative>, Refusal> {
        if self.is_open() {
            return Err("a version is missing at the end of a range".to_owned());
        }
        self.alternatives.iter().map(|text| alternative(text)).collect()
    }
}

/// Whether a version with this operator is a further condition of the range before it, and no alternative to it.
fn narrows(range: &str, joint: Joint, operator: &str) -> bool {
    let is_bound = |text: &str| text.starts_with(['<', '>']);
    match joint {
        Joint::Space => is_bound(operator) || (is_bound(range) && !operator.is_empty()),
        // GitHub's advisories write `>= 1.0.0, < 1.2.0`.
        Joint::Comma => range.starts_with('>') && !range.contains('<') && operator.starts_with('<'),
        Joint::Or | Joint::Through => false,
    }
}

/// Refuses a range that no version satisfies, since that would pass for a clean result.
pub(super) fn alternative(text: &str) -> Result<Alternative, Refusal> {
    let parsed = match text {
        "*" => Some(Alternative::Any),
        _ if semver::is_version(text) => Version::parse(text).ok().map(Alternative::Exact),
        _ => semver::parse_range(text).filter(|range| range.min_version().is_some()).map(Alternative::Range),
    };
    parsed.ok_or_else(|| no_range("", text))
}

fn no_range(start: &str, rest: &str) -> Refusal {
    format!("`{start}{rest}` is no range of versions")
}
