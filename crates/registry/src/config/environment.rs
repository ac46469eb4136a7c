//! Environment variables, and their expansion within settings.

use std::collections::BTreeMap;
use std::path::PathBuf;

#[derive(Clone, Default)]
pub(crate) struct Environment(pub BTreeMap<String, String>);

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

    /// Finds a program. Relative folders are passed over, since a project could fill them.
    pub fn program(&self, name: &str) -> Option<PathBuf> {
        let endings: &[&str] = if cfg!(windows) { &[".exe", ".cmd"] } else { &[""] };
        let folders = std::env::split_paths(self.get("PATH")?).filter(|folder| folder.is_absolute());
        let mut candidates = folders
            .flat_map(|folder| endings.iter().map(move |ending| folder.join(format!("{name}{ending}"))));
        candidates.find(|path| path.is_file())
    }

    /// Replaces `${NAME}`, `${NAME?}`, `${NAME-DEFAULT}` and `${NAME:-DEFAULT}`, and adds the values of
    /// variables with a secret's name to `secrets`. The error is the name of a variable that is not set.
    pub fn expand(&self, text: &str, secrets: &mut Vec<String>) -> Result<String, String> {
        let (mut expanded, mut rest) = (String::new(), text);
        while let Some((before, after)) = rest.split_once("${")
            && let Some((reference, after)) = after.split_once('}')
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
            expanded.push_str(value.map(String::as_str).or(default).ok_or(name)?);
        }
        Ok(expanded + rest)
    }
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
            ("${A", Ok("${A")),
            ("${B}", Err("B")),
        ] {
            let expanded = environment.expand(text, &mut Vec::new());
            assert_eq!(expanded.as_deref().map_err(String::as_str), expected, "{text}");
        }
    }
}
