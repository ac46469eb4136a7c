//! Which releases of its manager a project may use, and the settings as each of them reads them.
//!
//! The first of these that names a release decides: the user's choice, `packageManager`, `devEngines`, and the
//! installed tree's own record. Otherwise all that write the lockfile's format remain, less those that the
//! settings rule out. Of those that remain, the newest is assumed.

use std::str::FromStr;

use super::{KnownRelease, MODELS, Model, Profile, model};
use crate::project::{Document, Documents, Files, MANIFEST};
use crate::revision::Target;
use crate::settings::{ManagerChoice, Release, Settings};
use crate::syntax::Value;
use crate::{Error, Graph, Result, Warning, semver};

/// A project that is about to be read.
pub(crate) struct Reading<'r> {
    pub documents: &'r Documents<'r>,
    pub choice: ManagerChoice,
    /// The lockfile's path from the root; empty while that is looked for.
    pub lockfile: &'r str,
}

impl<'r> Reading<'r> {
    pub fn files(&self) -> &'r dyn Files {
        self.documents.files
    }

    /// The releases that remain for a lockfile of this format, oldest first. There is at least one.
    pub fn releases(&self, model: &dyn Model, format: Option<&str>) -> Result<Vec<Release>> {
        let profile = model.profile();
        let root = self.documents.or_empty(MANIFEST)?;
        if let Some(release) = self.choice.release.or_else(|| pinned(profile, &root)) {
            return Ok(vec![release]);
        }
        let mut remaining: Vec<&KnownRelease> = profile.releases.iter().collect();
        let range = dev_engine(&root, profile.command).and_then(|engine| engine.get("version")?.as_str());
        if let Some(range) = range {
            if semver::is_version(range) {
                return Ok(vec![Release::parse(range).unwrap_or_default()]);
            }
            narrow(&mut remaining, |known| semver::satisfies(&known.release.to_string(), range));
        }
        let is_admitted =
            |release: &Release| range.is_none_or(|it| semver::satisfies(&release.to_string(), it));
        if let Some(release) = model.installed_release(self.documents).filter(is_admitted) {
            return Ok(vec![release]);
        }
        narrow(&mut remaining, |known| format.is_none_or(|format| known.formats.contains(&format)));
        let mut ruled_out = Vec::new();
        for known in remaining.iter().filter(|_| remaining.len() > 1) {
            ruled_out.extend(model.rules_out(known.release, self.documents)?.then_some(known.release));
        }
        narrow(&mut remaining, |known| !ruled_out.contains(&known.release));
        Ok(remaining.iter().map(|known| known.release).collect())
    }

    /// Whether the user or the root's manifest says which release it is, or which it may be.
    pub fn names_release(&self, model: &dyn Model) -> Result<bool> {
        let (profile, root) = (model.profile(), self.documents.or_empty(MANIFEST)?);
        let range = dev_engine(&root, profile.command).and_then(|engine| engine.get("version"));
        Ok(self.choice.release.or_else(|| pinned(profile, &root)).is_some() || range.is_some())
    }

    /// The release that is assumed.
    pub fn release(&self, model: &dyn Model, format: Option<&str>) -> Result<Release> {
        Ok(self.releases(model, format)?.pop().unwrap_or_default())
    }
}

/// Evidence that would leave no release is no evidence.
fn narrow<T>(remaining: &mut Vec<T>, fits: impl Fn(&T) -> bool) {
    if remaining.iter().any(&fits) {
        remaining.retain(fits);
    }
}

/// <https://github.com/nodejs/corepack#when-authoring-packages>
fn pinned(profile: &Profile, root: &Document) -> Option<Release> {
    let (command, version) = root.text(&["packageManager"])?.split_once('@')?;
    let release = Release::parse(version).filter(|_| command.trim_start_matches('^') == profile.command)?;
    // The two Yarns share a command, and the lockfile outranks a pin of the other.
    (owner_of(profile.command, release)?.manager == profile.manager).then_some(release)
}

/// <https://docs.npmjs.com/cli/v11/configuring-npm/package-json#devengines>
fn dev_engines(root: &Document) -> impl Iterator<Item = &Value<'_>> {
    root.get(&["devEngines", "packageManager"]).into_iter().flat_map(|one| one.items().iter().chain([one]))
}

fn dev_engine<'d>(root: &'d Document, command: &str) -> Option<&'d Value<'d>> {
    dev_engines(root).find(|engine| engine.get("name").and_then(Value::as_str) == Some(command))
}

/// The commands of the managers that the root's manifest names, the one that counts most first.
pub(super) fn declared_commands(root: &Document) -> impl Iterator<Item = &str> {
    let pinned = root.text(&["packageManager"]).and_then(|pinned| pinned.split('@').next());
    pinned.into_iter().chain(dev_engines(root).filter_map(|engine| engine.get("name")?.as_str()))
}

fn profiles(command: &str) -> impl DoubleEndedIterator<Item = &'static Profile> + Clone {
    MODELS.iter().map(|model| model.profile()).filter(move |profile| profile.command == command)
}

/// Of the managers with this command, the one that the release belongs to.
fn owner_of(command: &str, release: Release) -> Option<&'static Profile> {
    let has_begun = |profile: &&Profile| profile.releases[0].release.major() <= release.major();
    profiles(command).rfind(has_begun).or(profiles(command).next())
}

impl FromStr for ManagerChoice {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (name, version) = text.split_once('@').map_or((text, None), |(name, rest)| (name, Some(rest)));
        let mut all = MODELS.iter().map(|model| model.profile());
        let exact = all.clone().find(|profile| profile.manager.as_str() == name);
        let named = exact.or_else(|| all.find(|profile| profile.command == name));
        let command = named.ok_or_else(|| unknown_manager(text))?.command;
        let mut choice =
            Self { command: Some(command), manager: exact.map(|profile| profile.manager), release: None };
        if let Some(version) = version {
            let known = profiles(command).flat_map(|profile| profile.releases);
            let mut known = known.map(|known| known.release);
            let newest = known.rfind(|release| release.to_string().starts_with(&format!("{version}.")));
            choice.release = newest.or(Release::parse(version));
            let owner = choice.release.and_then(|release| owner_of(command, release));
            let owner = owner.filter(|owner| exact.is_none_or(|exact| exact.manager == owner.manager));
            choice.manager = Some(owner.ok_or_else(|| unknown_manager(text))?.manager);
        }
        Ok(choice)
    }
}

fn unknown_manager(text: &str) -> Error {
    let mut commands: Vec<&str> = MODELS.iter().map(|model| model.profile().command).collect();
    commands.dedup();
    Error::new("unknown-manager", format!("`{text}` is no package manager, or no release of one"))
        .with_hint(format!("write one of `{}`, with or without a version after `@`", commands.join("`, `")))
}

impl ManagerChoice {
    pub(crate) fn admits(self, profile: &Profile) -> bool {
        self.command.is_none_or(|command| command == profile.command)
            && self.manager.is_none_or(|manager| manager == profile.manager)
    }
}

/// The note for when the releases that remain disagree. `others` says what another release would do.
pub(crate) fn assumed_note(profile: &Profile, assumed: Release, others: &str) -> Warning {
    let message = format!(
        "nothing names the release, so {}@{assumed} is assumed; {others}; `packageManager` would settle it",
        profile.command
    );
    Warning::new("assumed-release", message)
}

/// The project's settings, as the assumed release reads them. `files` are those that the graph was read from.
pub fn settings<'g>(graph: &'g Graph, files: &dyn Files) -> Result<&'g Settings> {
    let all = settings_by_release(graph, &Documents::new(files))?;
    Ok(&all[all.len() - 1])
}

/// The project's settings as `release` reads them, whichever the project uses.
pub fn settings_as(graph: &Graph, files: &dyn Files, release: Release) -> Result<Settings> {
    let Some(lockfile) = graph.lockfile() else { return Ok(Settings::default()) };
    Ok(Settings { release, ..model(lockfile.manager).settings(&Documents::new(files), release, graph)? })
}

/// The settings for each release that remains, oldest first. There is at least one. They are read once.
pub(crate) fn settings_by_release<'g>(graph: &'g Graph, documents: &Documents<'_>) -> Result<&'g [Settings]> {
    if let Some(known) = graph.settings.get() {
        return Ok(known);
    }
    let Some(lockfile) = graph.lockfile() else {
        return Ok(graph.settings.get_or_init(|| vec![Settings::default()]));
    };
    let model = model(lockfile.manager);
    let reading = Reading { documents, choice: graph.choice, lockfile: &lockfile.path };
    let mut all = Vec::new();
    for release in reading.releases(model, Some(&lockfile.version))? {
        let registries = super::registries::of_project(model, release, documents.files)?;
        all.push(Settings { release, registries, ..model.settings(documents, release, graph)? });
    }
    narrow(&mut all, |settings| model.could_write(graph, settings.release));
    // A setting that only some releases understand rules out the others.
    let fewest = all.iter().map(|settings| settings.ignored.len()).min();
    all.retain(|settings| Some(settings.ignored.len()) == fewest);
    Ok(graph.settings.get_or_init(|| all))
}

/// The manager and release of a project that has no lockfile to tell them.
pub(crate) fn named_target(documents: &Documents<'_>, choice: ManagerChoice) -> Result<Option<Target>> {
    let root = documents.or_empty(MANIFEST)?;
    let is_configured = |profile: &&Profile| {
        profile.configuration.iter().any(|file| matches!(documents.files.read(file), Ok(Some(_))))
    };
    let configured: Vec<_> = MODELS.iter().map(|model| model.profile()).filter(is_configured).collect();
    let configured =
        configured.first().copied().filter(|first| configured.iter().all(|it| it.command == first.command));
    let command =
        choice.command.or_else(|| declared_commands(&root).next()).or(configured.map(|it| it.command));
    let Some(command) = command else { return Ok(None) };
    let mut admitted = profiles(command).filter(|profile| choice.admits(profile));
    let named = admitted.clone().find(|profile| pinned(profile, &root).is_some());
    let named = named
        .or(admitted.clone().find(is_configured))
        .or(admitted.clone().rfind(|it| it.is_written()))
        .or(admitted.next_back());
    let Some(Profile { manager, .. }) = named else { return Ok(None) };
    let release = Reading { documents, choice, lockfile: "" }.release(model(*manager), None)?;
    Ok(Some(Target { manager: *manager, release }))
}
