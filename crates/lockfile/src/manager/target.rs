//! The releases that a conversion can write for, by name.

use std::str::FromStr;

use super::{KnownRelease, Profile, profile};
use crate::revision::Target;
use crate::{Error, Manager, Result};

/// Each manager's newest is first.
fn targets() -> impl Iterator<Item = (&'static Profile, &'static KnownRelease)> {
    let profiles = Manager::ALL.iter().map(|&manager| profile(manager));
    let all = profiles.flat_map(|profile| profile.releases.iter().rev().map(move |known| (profile, known)));
    all.filter(|(_, known)| known.is_target)
}

/// The manager's newest release.
impl From<Manager> for Target {
    fn from(manager: Manager) -> Self {
        let newest = profile(manager).releases.last();
        Self { manager, release: newest.map(|known| known.release).unwrap_or_default() }
    }
}

impl FromStr for Target {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (name, label) = text.split_once('@').map_or((text, None), |(name, rest)| (name, Some(rest)));
        let found = targets().find(|(profile, known)| match label {
            None => profile.manager.as_str() == name,
            Some(label) => {
                label == known.label && [profile.manager.as_str(), profile.command].contains(&name)
            }
        });
        if let Some((profile, known)) = found {
            return Ok(Self { manager: profile.manager, release: known.release });
        }
        let related = targets().filter(|(profile, _)| name.starts_with(profile.command));
        let mut choices: Vec<String> =
            related.map(|(profile, known)| format!("{}@{}", profile.manager, known.label)).collect();
        if choices.is_empty() {
            let written = Manager::ALL.iter().filter(|&&manager| profile(manager).is_written());
            choices.extend(written.map(Manager::to_string));
        }
        Err(Error::new("unknown-target", format!("cannot convert to `{text}`"))
            .with_hint(format!("choose one of `{}`", choices.join("`, `"))))
    }
}
