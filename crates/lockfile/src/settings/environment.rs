//! Environment variables, and their expansion within settings.

use std::collections::BTreeMap;
use std::path::PathBuf;

/// How deep the defaults of variables may lie within each other.
const MAX_NESTING: usize = 8;

#[derive(Clone, Default)]
pub struct Environment(pub BTreeMap<String, String>);

impl Environment {
    pub fn of_process() -> Self {
        let as_text = |(name, value): (std::ffi::OsString, std::ffi::OsString)| {
            Some((name.into_string().ok()?, value.into_string().ok()?))
        };
        Self(std::env::vars_os().filter_map(as_text).collect())
    }

    /// A variable that is not empty. Failing the exact name, one that differs in case only.
    pub fn get(&self, name: &str) -> Option<&str> {
        let mut set = self.0.iter().filter(|(_, value)| !value.is_empty());
        let exact = set.clone().find(|(own, _)| *own == name);
        exact.or_else(|| set.find(|(own, _)| own.eq_ignore_ascii_case(name))).map(|(_, value)| value.as_str())
    }

    /// The variables that start with `prefix` in any case and are not empty, without it. Lower case is last.
    pub fn with_prefix(&self, prefix: &str) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().filter_map(move |(name, value)| {
            let (start, rest) = name.split_at_checked(prefix.len())?;
            (start.eq_ignore_ascii_case(prefix) && !value.is_empty()).then_some((rest, value.as_str()))
        })
    }

    pub fn home(&self) -> Option<PathBuf> {
        self.get(if cfg!(windows) { "USERPROFILE" } else { "HOME" }).map(PathBuf::from)
    }

    /// A path in which `~/` stands for the home folder.
    pub fn path(&self, text: &str) -> Option<PathBuf> {
        text.strip_prefix("~/").map_or_else(|| Some(text.into()), |rest| Some(self.home()?.join(rest)))
    }

    /// Replaces `${NAME}`, `${NAME?}`, `${NAME-DEFAULT}` and `${NAME:-DEFAULT}`, and adds the values of
    /// variables with a secret's name to `secrets`. The error is the name of a variable that is not set.
    pub fn expand(&self, text: &str, secrets: &mut Vec<String>) -> Result<String, String> {
        self.expand_within(text, secrets, 0)
    }

    fn expand_within(&self, text: &str, secrets: &mut Vec<String>, depth: usize) -> Result<String, String> {
        let (mut expanded, mut rest) = (String::new(), text);
        while let Some((before, after)) = rest.split_once("${").filter(|_| depth < MAX_NESTING)
            && let Some((reference, after)) = split_reference(after)
        {
            let plain = before.trim_end_matches('\\');
            let backslashes = before.len() - plain.len();
            expanded.push_str(&before[..plain.len() + backslashes / 2]);
            rest = after;
            if backslashes % 2 == 1 {
                expanded.extend(["${", reference, "}"]);
                continue;
            }
            let (name, modifier) =
                reference.split_at(reference.find([':', '-', '?']).unwrap_or(reference.len()));
            let value = self.0.get(name).filter(|value| !(value.is_empty() && modifier.starts_with(":-")));
            secrets.extend(value.filter(|value| value.len() > 3 && sounds_secret(name)).cloned());
            let default = modifier.strip_prefix(":-").or_else(|| modifier.strip_prefix(['-', '?']));
            expanded += &match value {
                Some(value) => value.clone(),
                None => self.expand_within(default.ok_or(name)?, secrets, depth + 1)?,
            };
        }
        Ok(expanded + rest)
    }
}

/// Splits at the brace that closes a reference, whose default may hold others.
fn split_reference(text: &str) -> Option<(&str, &str)> {
    let mut depth = 1;
    let (end, _) = text.match_indices(['{', '}']).find(|(_, brace)| {
        depth += if *brace == "{" { 1 } else { -1 };
        depth == 0
    })?;
    Some((&text[..end], &text[end + 1..]))
}

fn sounds_secret(name: &str) -> bool {
    ["TOKEN", "SECRET", "PASS", "KEY", "AUTH"].iter().any(|word| name.to_ascii_uppercase().contains(word))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn variables_are_expanded() {
        let environment = Environment([("A".into(), "1".into()), ("EMPTY".into(), String::new())].into());
        for (text, expected) in [
            ("x${A}y${A}", Ok("x1y1")),
            (r"\${A} \\${A}", Ok(r"${A} \1")),
            ("${B?}|${B-b}|${EMPTY-b}|${EMPTY:-b}|${A:-b}", Ok("|b||b|1")),
            ("${B:-${C:-${A}}}|${A:-${C}}", Ok("1|1")),
            ("${A", Ok("${A")),
            ("${B}", Err("B")),
        ] {
            let expanded = environment.expand(text, &mut Vec::new());
            assert_eq!(expanded.as_deref().map_err(String::as_str), expected, "{text}");
        }
    }
}
