//! Globs as the managers take them: `*`, `**`, `?`, `[a-z]`, `{a,b}` and extended groups such as `!(a|b)`.
//!
//! Glob crates lack the extended groups, and compiling one pattern costs them more than reading a small lockfile.
#![allow(missing_docs, reason = "reachable only through `internal`")]

const MAX_ALTERNATIVES: usize = 1024;
const MAX_GROUP_DEPTH: usize = 3;

/// A pattern for whole paths, as one list of segments for each alternative of its braces.
pub struct Glob(pub(crate) Vec<Vec<String>>);

impl Glob {
    pub fn new(pattern: &str) -> Self {
        let segments = |alternative: String| {
            let normal = crate::path::join(".", &alternative.replace('\\', "/"));
            let mut segments: Vec<_> =
                normal.split('/').filter(|part| *part != ".").map(String::from).collect();
            segments.dedup_by(|a, b| a == "**" && b == "**");
            segments
        };
        Self(expand_braces(pattern).into_iter().map(segments).collect())
    }

    pub fn matches(&self, path: &str) -> bool {
        let names: Vec<&str> = path.split('/').filter(|name| *name != ".").collect();
        self.0.iter().any(|segments| path_matches(segments, &names))
    }
}

fn path_matches(segments: &[String], names: &[&str]) -> bool {
    // Whether the segments so far can cover the first `index` names.
    let mut covers: Vec<bool> = (0..=names.len()).map(|index| index == 0).collect();
    for segment in segments {
        if segment == "**" {
            (0..names.len()).for_each(|at| covers[at + 1] |= covers[at] && name_matches("*", names[at]));
        } else {
            (0..names.len())
                .rev()
                .for_each(|at| covers[at + 1] = covers[at] && name_matches(segment, names[at]));
            covers[0] = false;
        }
    }
    covers[names.len()]
}

pub(crate) fn is_literal(segment: &str) -> bool {
    !segment.contains(['*', '?', '[', '('])
}

/// A wildcard never matches a leading dot.
pub(crate) fn name_matches(segment: &str, name: &str) -> bool {
    if segment == name || is_literal(segment) || (name.starts_with('.') && !segment.starts_with('.')) {
        return segment == name;
    }
    if segment == "*" {
        return true;
    }
    let (pattern, name): (Vec<char>, Vec<char>) = (segment.chars().collect(), name.chars().collect());
    advance(&pattern, &name, only(0, name.len()), 0)[name.len()]
}

fn only(position: usize, len: usize) -> Vec<bool> {
    (0..=len).map(|index| index == position).collect()
}

/// The positions in `name` that `pattern` can end at, starting from any of `at`. It never backtracks.
fn advance(mut pattern: &[char], name: &[char], mut at: Vec<bool>, depth: usize) -> Vec<bool> {
    let step = |at: &mut Vec<bool>, accepts: &dyn Fn(char) -> bool| {
        (0..name.len()).rev().for_each(|index| at[index + 1] = at[index] && accepts(name[index]));
        at[0] = false;
    };
    while let Some((&first, rest)) = pattern.split_first() {
        pattern = rest;
        if "?*+@!".contains(first)
            && depth < MAX_GROUP_DEPTH
            && let Some((alternatives, after)) = split_group(rest, ['(', '|', ')'])
        {
            (at, pattern) = (advance_group(first, &alternatives, name, &at, depth), after);
        } else if first == '['
            && let Some(end) = rest.iter().skip(1).position(|&character| character == ']')
        {
            step(&mut at, &|character| in_class(&rest[..=end], character));
            pattern = &rest[end + 2..];
        } else if first == '*' {
            (0..name.len()).for_each(|index| at[index + 1] |= at[index]);
        } else {
            step(&mut at, &|character| first == '?' || character == first);
        }
    }
    at
}

fn advance_group(
    operator: char,
    alternatives: &[&[char]],
    name: &[char],
    at: &[bool],
    depth: usize,
) -> Vec<bool> {
    let mut ends = if "?*".contains(operator) { at.to_vec() } else { vec![false; at.len()] };
    for start in 0..at.len() {
        if at[start] || ("*+".contains(operator) && ends[start]) {
            let each = alternatives.iter().map(|one| advance(one, name, only(start, name.len()), depth + 1));
            let each: Vec<_> = each.collect();
            (start..at.len())
                .for_each(|end| ends[end] |= each.iter().any(|one| one[end]) != (operator == '!'));
        }
    }
    ends
}

fn in_class(class: &[char], character: char) -> bool {
    let negated = matches!(class, ['!' | '^', _, ..]);
    let class = &class[usize::from(negated)..];
    let in_range = |range: &[char]| range[1] == '-' && (range[0]..=range[2]).contains(&character);
    (class.contains(&character) || class.windows(3).any(in_range)) != negated
}

/// The alternatives of the bracketed group that `text` starts with, and what follows it.
fn split_group(text: &[char], [open, separator, close]: [char; 3]) -> Option<(Vec<&[char]>, &[char])> {
    text.first().filter(|&&first| first == open)?;
    let (mut alternatives, mut start, mut depth) = (Vec::new(), 1, 0);
    for (index, &character) in text.iter().enumerate() {
        depth += i32::from(character == open) - i32::from(character == close);
        if depth == 0 || (depth == 1 && character == separator) {
            alternatives.push(&text[start..index]);
            start = index + 1;
        }
        if depth == 0 {
            return Some((alternatives, &text[start..]));
        }
    }
    None
}

fn expand_braces(pattern: &str) -> Vec<String> {
    let (mut done, mut open) = (Vec::new(), vec![pattern.chars().collect::<Vec<char>>()]);
    while let Some(text) = open.pop() {
        let brace = text.iter().position(|&character| character == '{');
        match brace.and_then(|at| Some((at, split_group(&text[at..], ['{', ',', '}'])?))) {
            Some((at, (alternatives, after)))
                if done.len() + open.len() + alternatives.len() <= MAX_ALTERNATIVES =>
            {
                open.extend(alternatives.iter().rev().map(|one| [&text[..at], one, after].concat()));
            }
            _ => done.push(text.into_iter().collect()),
        }
    }
    done
}

/// Whether `text` is the pattern, in which a `*` stands for any text and nothing else is special.
pub fn matches_wildcard(pattern: &str, text: &str) -> bool {
    let Some((head, rest)) = pattern.split_once('*') else { return pattern == text };
    let (middle, tail) = rest.rsplit_once('*').unwrap_or(("", rest));
    let between = text.strip_prefix(head).and_then(|text| text.strip_suffix(tail));
    let skip_past = |text, part| str::split_once(text, part).map(|(_, after)| after);
    between.and_then(|between| middle.split('*').try_fold(between, skip_past)).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patterns_match_as_in_minimatch() {
        for (pattern, matched, unmatched) in [
            ("./packages/*/", "packages/ui", "packages/ui/test"),
            ("packages/*", "packages/é", "packages/.cache"),
            ("packages/**", "packages/a/b", "apps/a"),
            ("**/test/**", "a/b/test/c", "a/tests/c"),
            ("{apps,libs/js}/ui-?", "libs/js/ui-a", "libs/ui-a"),
            ("v[0-9][!a]", "v1b", "v1a"),
            ("packages/!(old|tmp*)", "packages/older", "packages/tmp1"),
            ("+(a|bc)@(x|y)", "abcay", "x"),
            ("*a*a*a*a*a*a*a*a*a*a*b", "aaaaaaaaaab", &"a".repeat(200)),
            (".", ".", "a"),
        ] {
            assert!(Glob::new(pattern).matches(matched), "{pattern} {matched}");
            assert!(!Glob::new(pattern).matches(unmatched), "{pattern} {unmatched}");
        }
    }
}
