//! The manager and release that a conversion writes for.

use std::fmt;
use std::str::FromStr;

use crate::{Error, Manager, Result};

/// The releases that can be written for: manager, the name after `@`, version. Each manager's newest is first.
const RELEASES: [(Manager, &str, [u32; 3]); 16] = [
    (Manager::Npm, "12", [12, 2, 3]),
    (Manager::Npm, "11", [11, 21, 3]),
    (Manager::Npm, "10", [10, 9, 11]),
    (Manager::Npm, "8", [8, 19, 4]),
    (Manager::Pnpm, "12", [12, 30, 1]),
    (Manager::Pnpm, "11", [11, 29, 1]),
    (Manager::Pnpm, "10", [10, 34, 10]),
    (Manager::Pnpm, "9", [9, 15, 9]),
    (Manager::Pnpm, "8", [8, 15, 9]),
    (Manager::YarnClassic, "1", [1, 22, 22]),
    (Manager::YarnBerry, "4", [4, 18, 1]),
    (Manager::YarnBerry, "4.12", [4, 12, 0]),
    (Manager::YarnBerry, "3", [3, 8, 7]),
    (Manager::Bun, "1.5", [1, 5, 0]),
    (Manager::Bun, "1.2", [1, 2, 23]),
    (Manager::Deno, "2", [2, 9, 6]),
];

/// A release of a manager. Parse one from `pnpm`, `pnpm@10`, `yarn-berry@3` and the like.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Target {
    manager: Manager,
    version: [u32; 3],
}

impl Target {
    /// The manager.
    pub fn manager(self) -> Manager {
        self.manager
    }

    /// Whether the release is at least this one.
    pub(crate) fn since(self, major: u32, minor: u32) -> bool {
        self.version >= [major, minor, 0]
    }

    /// The manager's command, which is also its name in `packageManager`.
    pub(crate) fn command(self) -> &'static str {
        self.manager.as_str().split('-').next().unwrap_or_default()
    }
}

/// The manager's newest release.
impl From<Manager> for Target {
    fn from(manager: Manager) -> Self {
        let newest = RELEASES.iter().find(|release| release.0 == manager);
        Self { manager, version: newest.map_or([0; 3], |release| release.2) }
    }
}

impl FromStr for Target {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (name, release) = text.split_once('@').map_or((text, None), |(name, rest)| (name, Some(rest)));
        let mut known = RELEASES.iter().map(|&(manager, label, version)| (Self { manager, version }, label));
        let found = known.clone().find(|(target, label)| match release {
            None => target.manager.as_str() == name,
            Some(release) => release == *label && [target.manager.as_str(), target.command()].contains(&name),
        });
        found.map(|(target, _)| target).ok_or_else(|| {
            let related = known.clone().any(|(target, _)| name.starts_with(target.command()));
            let choices: Vec<String> = if related {
                let related = known.by_ref().filter(|(target, _)| name.starts_with(target.command()));
                related.map(|(target, label)| format!("{}@{label}", target.manager)).collect()
            } else {
                Manager::ALL.iter().map(Manager::to_string).collect()
            };
            Error::new("unknown-target", format!("cannot convert to `{text}`"))
                .with_hint(format!("choose one of `{}`", choices.join("`, `")))
        })
    }
}

/// As in `packageManager`: `pnpm@10.34.10`.
impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [major, minor, patch] = self.version;
        write!(f, "{}@{major}.{minor}.{patch}", self.command())
    }
}
