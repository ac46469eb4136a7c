//! The files that hold pnpm's settings, and which of them one release takes each setting from.

use std::rc::Rc;

use super::super::{PROFILE, locate};
use super::WORKSPACE_FILE;
use super::known::{Home, KNOWN, Known};
use crate::project::{Document, Documents, NPMRC};
use crate::settings::{Place, Release, Setting};
use crate::syntax::ini::{self, Ini};
use crate::syntax::{self, Entry, Shape, Value};
use crate::{Result, path};

#[derive(Clone)]
pub(crate) struct Config {
    pub release: Release,
    /// The way from the project's root up to the workspace's. It is `.` unless the project is a member with a
    /// lockfile of its own.
    pub base: String,
    /// In each list the file that wins is first.
    manifests: Vec<Rc<Document>>,
    /// `pnpm-workspace.yaml`, and the files that it includes.
    workspace: Vec<Rc<Document>>,
    npmrcs: Vec<Rc<(String, Ini)>>,
    /// The settings that a config dependency supplies, whose values are not known.
    delegated: Vec<String>,
}

/// A setting where it stands.
#[derive(Clone, Copy)]
pub(crate) enum Found<'c> {
    Entry(&'c Document, &'c Entry<'c>),
    Line(&'c (String, Ini), &'c ini::Entry),
}

impl Config {
    pub fn read(documents: &Documents<'_>, release: Release) -> Result<Self> {
        let own = Self::at(documents, release, ".")?;
        let above = workspace_above(documents)?;
        // A workspace above that cannot be read is most likely no business of this project.
        match above.and_then(|base| Self::at(documents, release, &base).ok()).filter(Self::is_separate) {
            Some(workspace) => workspace.of_member(documents, "."),
            None => Ok(own),
        }
    }

    fn at(documents: &Documents<'_>, release: Release, base: &str) -> Result<Self> {
        let workspace = documents.or_empty(&path::join(base, WORKSPACE_FILE))?;
        let mut config = Self {
            release,
            base: base.to_owned(),
            manifests: documents.first(base, PROFILE.manifests)?.into_iter().collect(),
            workspace: vec![workspace.clone()],
            npmrcs: vec![read_npmrc(documents, base)?],
            delegated: Vec::new(),
        };
        // https://pnpm.io/pnpm-workspace_yaml#include
        for source in workspace.entries(&["include"]).iter().filter(|_| release.since(12, 15)) {
            if source.key.starts_with('.') {
                config.workspace.extend(documents.get(&path::join(base, &source.key))?);
            } else {
                config
                    .delegated
                    .extend(source.value.items().iter().filter_map(Value::as_str).map(str::to_owned));
            }
        }
        Ok(config)
    }

    /// For a member with a lockfile of its own, whose manifest and `.npmrc` count too. Before pnpm 10 its manifest
    /// takes the place of the root's.
    pub fn of_member(&self, documents: &Documents<'_>, folder: &str) -> Result<Self> {
        let mut config = self.clone();
        if !self.release.since(10, 0) {
            config.manifests.clear();
        }
        config.manifests.splice(..0, documents.first(folder, PROFILE.manifests)?);
        config.npmrcs.insert(0, read_npmrc(documents, folder)?);
        Ok(config)
    }

    pub fn is_separate(&self) -> bool {
        self.flag("sharedWorkspaceLockfile") == Some(false)
    }

    pub fn manifests(&self) -> impl DoubleEndedIterator<Item = &Document> {
        self.manifests.iter().map(|manifest| &**manifest)
    }

    /// Whether the setting's value comes from somewhere that we cannot read.
    pub fn is_hidden(&self, name: &str) -> bool {
        self.delegated.iter().any(|own| own.starts_with(name) || name.starts_with(own.as_str()))
            || self.text(name).is_some_and(|text| text.contains("${"))
    }

    pub fn find(&self, name: &str) -> Option<Found<'_>> {
        self.all(name).next()
    }

    /// Every place that the release heeds, the one that wins first.
    pub fn all(&self, name: &str) -> impl Iterator<Item = Found<'_>> + use<'_> {
        let known = Known::named(name);
        debug_assert!(known.is_some(), "`{name}` is not in the table");
        let places =
            known.into_iter().flat_map(|known| self.places(known).into_iter().map(move |it| (known, it)));
        places
            .filter(|(known, (home, _))| known.ignored_by(self.release, *home).is_none())
            .map(|(_, (_, it))| it)
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        self.find(name)?.text()
    }

    pub fn flag(&self, name: &str) -> Option<bool> {
        syntax::boolean(self.text(name)?)
    }

    pub fn texts(&self, name: &str) -> Vec<String> {
        self.find(name).map(Found::texts).unwrap_or_default()
    }

    pub fn entries(&self, name: &str) -> &[Entry<'_>] {
        self.find(name).map_or(&[], Found::entries)
    }

    /// The globs of `packages`, from the workspace's root. A workspace file without any once meant every folder.
    pub fn member_patterns(&self) -> Vec<String> {
        let Some(found) = self.find("packages").filter(|_| self.base == ".") else {
            let is_workspace = self.base == "." && self.workspace[0].value().span != (0..0);
            return Vec::from_iter((is_workspace && !self.release.since(9, 0)).then(|| "**".to_owned()));
        };
        let folder = found.folder();
        let patterns = found.texts().into_iter().map(|pattern| match pattern.strip_prefix('!') {
            _ if folder == "." => pattern,
            Some(excluded) => format!("!{folder}/{excluded}"),
            None => format!("{folder}/{pattern}"),
        });
        patterns.collect()
    }

    /// `registry` in the workspace file, which is a setting of its own only there.
    pub(super) fn default_registry(&self) -> Option<Setting> {
        let file = self
            .workspace
            .iter()
            .find(|file| file.get(&["registry"]).is_some() && self.release.since(10, 6))?;
        file.entry(&["registry"]).map(|entry| file.setting(entry))
    }

    /// The settings that stand where this release passes over them, each with the reason.
    pub(super) fn ignored(&self) -> Vec<Setting> {
        let mut ignored = Vec::new();
        for known in KNOWN {
            let mut winner: Option<Found<'_>> = None;
            for (home, found) in self.places(known) {
                let outranked =
                    winner.filter(|it| home == Home::Workspace && it.spelled() != found.spelled());
                let outranked = outranked
                    .filter(|it| matches!(it, Found::Entry(file, _) if !file.file.ends_with(".yaml")));
                let reason = known.ignored_by(self.release, home);
                winner = winner.or(reason.is_none().then_some(found));
                let reason = reason.or(outranked.map(|it| format!("the one in `{}` wins", it.place().file)));
                let name = if home == Home::Npmrc { known.npmrc_key() } else { known.name.to_owned() };
                ignored.extend(reason.map(|reason| Setting::new(name, reason, found.place())));
            }
        }
        ignored
    }

    /// pnpm 10 lets the manifest win over the workspace file, and that over `.npmrc`.
    fn places(&self, known: &'static Known) -> Vec<(Home, Found<'_>)> {
        let mut places = Vec::new();
        for manifest in self.manifests().filter(|_| known.home == Home::Manifest) {
            places.extend(entry_in(manifest, &["pnpm", known.name]).map(|found| (Home::Manifest, found)));
        }
        for file in &self.workspace {
            let found = match known.name.split_once('.') {
                // A package may have the name of a group, and its value is then a text.
                Some((outer, inner)) => {
                    entry_in(file, &[outer, inner]).filter(|it| known.is_option || it.text().is_none())
                }
                None => entry_in(file, &[known.name]),
            };
            places.extend(found.map(|found| (Home::Workspace, found)));
        }
        for npmrc in self.npmrcs.iter().filter(|npmrc| known.home == Home::Npmrc && !npmrc.1.0.is_empty()) {
            let key = known.npmrc_key();
            let line = npmrc.1.entry(&key).or_else(|| npmrc.1.entry(&format!("{key}[]")));
            places.extend(line.map(|line| (Home::Npmrc, Found::Line(npmrc, line))));
        }
        places
    }
}

/// The way up to the workspace around a project that is none itself.
pub(super) fn workspace_above(documents: &Documents<'_>) -> Result<Option<String>> {
    if documents.get(WORKSPACE_FILE)?.is_some() {
        return Ok(None);
    }
    let mut above = locate::folders_up(documents.files).skip(1);
    Ok(above.find(|folder| !matches!(documents.get(&path::join(folder, WORKSPACE_FILE)), Ok(None))))
}

/// The entry, unless it is null.
fn entry_in<'d>(document: &'d Document, keys: &[&str]) -> Option<Found<'d>> {
    let entry = document.entry(keys)?;
    let is_null = matches!(entry.value.shape, Shape::Scalar { .. }) && entry.value.as_str().is_none();
    (!is_null).then_some(Found::Entry(document, entry))
}

fn read_npmrc(documents: &Documents<'_>, folder: &str) -> Result<Rc<(String, Ini)>> {
    let file = path::join(folder, NPMRC);
    if folder == "." {
        return Ok(Rc::new((file, documents.npmrc()?.clone())));
    }
    let parsed =
        ini::decode(documents.files.read(&file)?.unwrap_or_default()).and_then(|text| Ini::parse(&text));
    let parsed = parsed.map_err(|error| error.in_file(documents.files.describe(&file)))?;
    Ok(Rc::new((file, parsed)))
}

impl<'c> Found<'c> {
    pub fn place(self) -> Place {
        match self {
            Self::Entry(document, entry) => document.place(entry),
            Self::Line((file, _), line) => {
                Place { file: file.clone(), span: line.span.clone(), line: line.line }
            }
        }
    }

    /// The folder that its paths start from.
    pub fn folder(self) -> String {
        match self {
            Self::Entry(Document { file, .. }, _) | Self::Line((file, _), _) => path::join(file, ".."),
        }
    }

    pub fn text(self) -> Option<&'c str> {
        match self {
            Self::Entry(_, entry) => entry.value.as_str(),
            // The quotes of a value that a comment follows are taken off later than others.
            Self::Line(_, line) => Some(line.value.trim_matches('"')),
        }
    }

    /// The texts of a list, or a lone text.
    pub fn texts(self) -> Vec<String> {
        match self {
            Self::Entry(_, Entry { value, .. }) => {
                value.items().iter().chain([value]).filter_map(Value::as_str).map(str::to_owned).collect()
            }
            Self::Line((_, npmrc), line) if line.key.ends_with("[]") => {
                npmrc.0.iter().filter(|other| other.key == line.key).map(|it| it.value.clone()).collect()
            }
            Self::Line(_, line) => vec![line.value.clone()],
        }
    }

    pub fn entries(self) -> &'c [Entry<'c>] {
        match self {
            Self::Entry(_, entry) => entry.value.entries(),
            Self::Line(..) => &[],
        }
    }

    /// The entries of a map, each where it stands.
    pub fn inner(self) -> impl Iterator<Item = (&'c Entry<'c>, Self)> {
        let document = if let Self::Entry(document, _) = self { Some(document) } else { None };
        self.entries().iter().filter_map(move |entry| Some((entry, Self::Entry(document?, entry))))
    }

    /// The value on one line.
    pub fn spelled(self) -> String {
        match self {
            Self::Entry(_, entry) => crate::manager::common::extras::spelled(&entry.value),
            Self::Line(..) => self.texts().join(", "),
        }
    }
}
