//! A manager's release, and a user's choice of one.

use std::fmt;

use crate::Manager;

/// One version of a package manager. Releases that share a lockfile format still differ in what they do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Release(pub [u32; 3]);

impl Release {
    /// The first number of the version.
    pub fn major(self) -> u32 {
        self.0[0]
    }

    /// Whether the release is at least this one.
    pub fn since(self, major: u32, minor: u32) -> bool {
        self.0 >= [major, minor, 0]
    }

    /// Reads `10`, `10.2` or `10.2.1-rc.1+sha512.…`. Missing numbers are zero.
    pub fn parse(text: &str) -> Option<Self> {
        let mut parts = text.trim().trim_start_matches('v').split(['-', '+']).next()?.split('.');
        let mut numbers = [0; 3];
        for (number, part) in numbers.iter_mut().zip(&mut parts) {
            *number = part.parse().ok()?;
        }
        parts.next().is_none().then_some(Self(numbers))
    }
}

impl fmt::Display for Release {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [major, minor, patch] = self.0;
        write!(f, "{major}.{minor}.{patch}")
    }
}

/// The manager, and perhaps the release, that a project is to be read for. It outranks what the project says.
///
/// Parse one from `pnpm`, `npm@12`, `yarn@4.12.0` and the like. The default leaves all to the project.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ManagerChoice {
    /// As in `packageManager`, where both Yarns are `yarn`.
    pub(crate) command: Option<&'static str>,
    pub(crate) manager: Option<Manager>,
    pub(crate) release: Option<Release>,
}

/// As it is parsed; nothing for the default.
impl fmt::Display for ManagerChoice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.release {
            Some(release) => write!(f, "{}@{release}", self.command.unwrap_or_default()),
            None => f.write_str(self.manager.map(Manager::as_str).or(self.command).unwrap_or_default()),
        }
    }
}
