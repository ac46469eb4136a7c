//! Which file in a project's root is its lockfile, and who its members are.

use super::release::declared_commands;
use super::{Located, MODELS, Profile, Reading, model};
use crate::project::{Documents, Files, MANIFEST};
use crate::settings::ManagerChoice;
use crate::{Manager, Result, Warning};

/// The usual names of lockfiles, each with its manager's command, in order of precedence.
pub fn lockfile_names() -> impl Iterator<Item = (&'static str, &'static str)> + Clone {
    let profiles = MODELS.iter().map(|model| model.profile());
    let is_first = |profile: &&Profile| {
        let first = MODELS.iter().find(|model| model.profile().command == profile.command);
        first.is_some_and(|first| first.profile().manager == profile.manager)
    };
    profiles
        .filter(is_first)
        .flat_map(|profile| profile.lockfiles.iter().map(|name| (profile.command, *name)))
}

/// Picks among the lockfiles that `exist` in a project's root, and warns if that took a guess.
pub fn choose_lockfile(
    files: &dyn Files,
    choice: ManagerChoice,
    exists: impl Fn(&str) -> bool,
) -> Result<Option<Located>> {
    let reading = Reading { documents: &Documents::new(files), choice, lockfile: "" };
    let mut present: Vec<(&str, Located)> = Vec::new();
    for model in MODELS.iter().filter(|model| choice.admits(model.profile())) {
        let command = model.profile().command;
        if present.iter().all(|(known, _)| *known != command) {
            present.extend(model.locate(&reading, &exists)?.map(|located| (command, located)));
        }
    }
    if present.len() < 2 {
        return Ok(present.pop().map(|(_, located)| located));
    }
    let root = reading.documents.or_empty(MANIFEST)?;
    let declared = declared_commands(&root).find_map(|name| present.iter().position(|(own, _)| *own == name));
    let (_, mut chosen) = present.remove(declared.unwrap_or(0));
    if declared.is_none() {
        let others: Vec<&str> = present.iter().map(|(_, other)| other.name.as_str()).collect();
        let message = format!(
            "reading `{}` and not `{}`; name the lockfile or set `packageManager` to choose",
            files.describe(&chosen.name),
            others.join("` or `"),
        );
        chosen.warning = Some(Warning::new("several-lockfiles", message));
    }
    Ok(Some(chosen))
}

/// The sorted folders of the members that are on disk, whatever the lockfile says. Without a `manager`, the
/// rules are those of the first in `choice` that has a settings file here and finds members, or else of its first.
pub fn workspace_members(
    files: &dyn Files,
    manager: Option<Manager>,
    choice: ManagerChoice,
) -> Result<Vec<String>> {
    let documents = Documents::new(files);
    let reading = Reading { documents: &documents, choice, lockfile: "" };
    let mut admitted = MODELS.iter().filter(|model| choice.admits(model.profile()));
    for candidate in admitted.clone().filter(|_| manager.is_none()) {
        if has_configuration(files, candidate.profile())? {
            let members = candidate.members(&documents, reading.release(*candidate, None)?)?;
            if !members.is_empty() {
                return Ok(members);
            }
        }
    }
    let model = manager.map(model).or(admitted.next().copied()).unwrap_or(MODELS[0]);
    model.members(&documents, reading.release(model, None)?)
}

fn has_configuration(files: &dyn Files, profile: &Profile) -> Result<bool> {
    Ok(profile.configuration.iter().find_map(|name| files.read(name).transpose()).transpose()?.is_some())
}
