//! The settings of one file, or of some variables, with `${NAME}` expanded.

use std::collections::BTreeMap;
use std::path::PathBuf;

use lockwright_lockfile::internal::settings::registries::{
    Reach, route_of, split_credential_key, split_trailing_credentials,
};
use lockwright_lockfile::{Error, Result};

use super::{Environment, credentials};
use crate::address::Address;

#[derive(Clone)]
pub(super) struct Setting {
    pub value: String,
    pub origin: Origin,
    /// Why the value cannot be used.
    pub problem: Option<String>,
}

#[derive(Clone, Default)]
pub(super) struct Origin {
    /// How messages name it.
    pub name: String,
    /// Where a relative path starts.
    pub folder: PathBuf,
    /// Whether it comes with the project, as opposed to from the user.
    pub in_project: bool,
}

impl Origin {
    pub fn named(name: &str) -> Self {
        Self { name: name.to_owned(), ..Self::default() }
    }
}

impl Setting {
    /// Never quotes the value, which may hold a secret.
    pub fn error(&self, key: &str, complaint: &str) -> Error {
        let complaint = self.problem.as_ref().map_or(complaint.into(), |it| format!("cannot be used: {it}"));
        Error::new("registry-config", format!("`{key}` {complaint}")).in_file(&self.origin.name)
    }

    pub fn as_registry(&self, key: &str) -> Result<Address> {
        let address = Address::parse(&self.value).filter(|_| self.problem.is_none());
        address
            .map(Address::into_folder)
            .ok_or_else(|| self.error(key, "is not an `http` or `https` address"))
    }

    pub fn is_on(&self) -> bool {
        matches!(&*self.value, "true" | "1")
    }
}

#[derive(Default)]
pub(super) struct Layer {
    pub settings: BTreeMap<String, Setting>,
    pub secrets: Vec<String>,
    pub origin: Origin,
    pub reach: Reach,
    /// Why variables are not expanded here.
    pub forbids_variables: Option<&'static str>,
}

impl Layer {
    pub fn new(origin: Origin) -> Self {
        Self { origin, ..Self::default() }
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

    fn insert(&mut self, key: &str, mut value: &str, mut problem: Option<String>) {
        if self.origin.in_project && key.ends_with("tokenHelper") {
            problem = Some("a project may not name a program to run".to_owned());
        }
        if key.ends_with("registry") {
            value = self.take_credentials(key, value, problem.as_deref());
        }
        if !value.trim().is_empty() {
            let setting = Setting { value: value.trim().to_owned(), origin: self.origin.clone(), problem };
            self.settings.insert(credentials::normalize_key(key), setting);
        }
    }

    /// Gives the credentials at the end of a registry's address keys of their own, so that no report shows them.
    fn take_credentials<'v>(&mut self, key: &str, value: &'v str, problem: Option<&str>) -> &'v str {
        let (address, credentials) = split_trailing_credentials(value);
        let scope =
            route_of(key).filter(|route| route.starts_with('@')).map_or(String::new(), |it| format!("{it}:"));
        if let Some(registry) = Address::parse(address) {
            for (field, secret) in credentials {
                self.insert(
                    &format!("{}:{scope}{field}", registry.holder()),
                    secret,
                    problem.map(str::to_owned),
                );
            }
        }
        address
    }

    /// The credentials whose keys name no registry, each with its scope and field.
    pub fn unbound_credentials(&self) -> impl Iterator<Item = (&str, &str, &Setting)> {
        self.settings.iter().filter_map(|(key, setting)| {
            let (scope, field) = split_credential_key(key).filter(|_| !key.starts_with("//"))?;
            setting.problem.is_none().then_some((scope, field, setting))
        })
    }
}

/// What the strongest layer that has the key says.
pub(super) fn first<'l>(layers: &'l [Layer], key: &str) -> Option<&'l Setting> {
    layers.iter().find_map(|layer| layer.get(key))
}
