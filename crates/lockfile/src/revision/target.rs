//! The manager and release that a conversion writes for.

use std::fmt;

use crate::Manager;
use crate::settings::Release;

/// A release of a manager. Parse one from `pnpm`, `pnpm@10`, `yarn-berry@3` and the like.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Target {
    pub(crate) manager: Manager,
    pub(crate) release: Release,
}

impl Target {
    /// The manager.
    pub fn manager(self) -> Manager {
        self.manager
    }

    /// Whether the release is at least this one.
    pub(crate) fn since(self, major: u32, minor: u32) -> bool {
        self.release.since(major, minor)
    }

    /// The manager's command, which is also its name in `packageManager`.
    pub(crate) fn command(self) -> &'static str {
        self.manager.as_str().split('-').next().unwrap_or_default()
    }
}

/// As in `packageManager`: `pnpm@10.34.10`.
impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}@{}", self.command(), self.release)
    }
}
