//! The settings of one file, or of the environment, under npm's keys.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use lockwright_lockfile::internal::syntax::{Value, parse_yaml};
use lockwright_lockfile::internal::{Files, Folder};
use lockwright_lockfile::{Error, Result};

use super::{Environment, credentials};
use crate::address::Address;

#[derive(Clone)]
pub(super) struct Setting {
    pub value: String,
    pub origin: String,
    /// Where a relative path starts.
    pub folder: PathBuf,
    /// Why the value cannot be used.
    pub problem: Option<String>,
}

impl Setting {
    /// Never quotes the value, which may hold a secret.
    pub fn error(&self, key: &str, complaint: &str) -> Error {
        let complaint = self.problem.as_ref().map_or(complaint.into(), |it| format!("cannot be used: {it}"));
        Error::new("registry-config", format!("`{key}` {complaint}")).in_file(&self.origin)
    }

    pub fn as_registry(&self, key: &str) -> Result<Address> {
        let address = Address::parse(&self.value).filter(|_| self.problem.is_none());
        address
            .map(Address::into_folder)
            .ok_or_else(|| self.error(key, "is not an `http` or `https` address"))
    }
}

#[derive(Default)]
pub(super) struct Layer {
    pub settings: BTreeMap<String, Setting>,
    pub secrets: Vec<String>,
    /// Whether it comes with the project, as opposed to from the user.
    pub in_project: bool,
    /// Whom its credentials are for when they name no registry, and neither does the layer.
    pub reach: Reach,
    /// Why variables are not expanded here.
    pub forbids_variables: Option<&'static str>,
    origin: String,
    folder: PathBuf,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Reach {
    /// npm's files: a user's credential is never for a registry that a project names.
    #[default]
    OwnLevel,
    /// Bun: the default registry, whoever names it.
    Default,
    /// Yarn berry: every registry that has no credential of its own.
    Every,
}

impl Layer {
    pub fn new(origin: &str) -> Self {
        Self { origin: origin.to_owned(), ..Self::default() }
    }

    pub fn get(&self, key: &str) -> Option<&Setting> {
        self.settings.get(key)
    }

    /// The last value of a key wins. An empty one sets nothing.
    pub fn set(&mut self, key: &str, value: &str) {
        self.insert(key, value, None);
    }

    pub fn set_expanded(&mut self, key: &str, value: &str, environment: &Environment) {
        if let Some(reason) = self.forbids_variables.filter(|_| key.contains("${") || value.contains("${")) {
            return self.insert(key, value, Some(reason.to_owned()));
        }
        let mut expand = |text| environment.expand(text, &mut self.secrets);
        match expand(key).and_then(|key| Ok((key, expand(value)?))) {
            Ok((key, value)) => self.set(&key, &value),
            Err(name) => self.insert(key, value, Some(format!("the variable `{name}` is not set"))),
        }
    }

    fn insert(&mut self, key: &str, value: &str, mut problem: Option<String>) {
        if self.in_project && key.ends_with("tokenHelper") {
            problem = Some("a project may not name a program to run".to_owned());
        }
        if !value.trim().is_empty() {
            let (origin, folder) = (self.origin.clone(), self.folder.clone());
            let setting = Setting { value: value.trim().to_owned(), origin, folder, problem };
            self.settings.insert(credentials::normalize_key(key), setting);
        }
    }

    /// Copies the scalars of a YAML map, by pairs of its key and npm's, putting `prefix` before npm's.
    pub fn copy(&mut self, map: &Value<'_>, names: &[(&str, &str)], prefix: &str, environment: &Environment) {
        for (name, key) in names {
            if let Some(value) = map.get(name).and_then(Value::as_str) {
                self.set_expanded(&format!("{prefix}{key}"), value, environment);
            }
        }
    }

    pub fn has_unbound_credentials(&self) -> bool {
        self.settings.keys().any(|key| credentials::split_key(key).is_some() && !key.starts_with("//"))
    }
}

/// A configuration file that exists.
pub(super) struct File {
    pub text: String,
    pub layer: Layer,
}

impl File {
    pub fn open(path: &Path, in_project: bool) -> Result<Option<Self>> {
        let folder = path.parent().unwrap_or(path).to_owned();
        let text =
            Folder(folder.clone()).read_text(&path.file_name().unwrap_or_default().to_string_lossy())?;
        let layer = Layer { folder, in_project, ..Layer::new(&path.display().to_string()) };
        Ok(text.map(|text| Self { text, layer }))
    }

    pub fn read_yaml(mut self, read: impl FnOnce(&Value<'_>, &mut Layer)) -> Result<Layer> {
        let documents = parse_yaml(&self.text).map_err(|error| self.unparsable("YAML", error.line()))?;
        if let Some(document) = documents.first() {
            read(document, &mut self.layer);
        }
        Ok(self.layer)
    }

    /// Leaves out the parser's own message, which may quote a secret.
    pub fn unparsable(&self, syntax: &str, line: Option<u32>) -> Error {
        let error = Error::new("registry-config", format!("the file is not valid {syntax}"));
        line.into_iter().fold(error.in_file(&self.layer.origin), Error::at_line)
    }
}

pub(super) fn is_registry_key(key: &str) -> bool {
    key == "registry" || (key.starts_with('@') && key.ends_with(":registry"))
}

/// The `//HOST/PATH:` that starts a credential's key, for a registry given with or without its scheme.
pub(super) fn holder_prefix(registry: &str) -> String {
    format!("//{}:", registry.split_once("//").map_or(registry, |(_, rest)| rest))
}
