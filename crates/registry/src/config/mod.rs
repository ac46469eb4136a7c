//! The user's configuration. The manager's model says where to look; `sources` reads that into layers, which are
//! merged here, and then asked for credentials (`credentials`) and the way to a host (`network`).
//!
//! No registry is built in. Where the manager would ask its own, npm's configuration stands in.

mod credentials;
mod layer;
mod network;
mod npm;
mod sources;

use std::cell::LazyCell;
use std::collections::{BTreeMap, HashMap};
use std::sync::Mutex;

pub(crate) use lockwright_lockfile::internal::settings::Environment;
use lockwright_lockfile::internal::settings::registries::{
    AUDIT_REGISTRY, Credentials, IMPLIED_REGISTRY, RegistryLookup, SECTION, route_of, split_credential_key,
};
use lockwright_lockfile::internal::{Folder, registry_lookup, registry_lookups};
use lockwright_lockfile::{Error, Files, MemoryFiles, Result};

use crate::Options;
use crate::address::{Address, scope_of};
use crate::cache::Cache;
pub(crate) use credentials::ANY_SCOPED_PACKAGE;
use layer::{Layer, Origin, Setting, first};
pub(crate) use network::{Authorities, Identity, Limits};
use npm::Asked;

#[derive(Default)]
pub(crate) struct Config {
    settings: BTreeMap<String, Setting>,
    /// By scope or name; the default one under `""`.
    registries: BTreeMap<String, Result<Address>>,
    /// The registries that the manager itself would ask, by their keys.
    declared: BTreeMap<String, Address>,
    rule: Credentials,
    built_in_scopes: &'static [&'static str],
    /// Why credentials were passed over, for when a registry misses them.
    unused: Vec<String>,
    secrets: Vec<String>,
    helper_tokens: Mutex<HashMap<String, Result<String>>>,
    environment: Environment,
    pub limits: Limits,
}

impl Config {
    pub fn load(options: &Options, cache: &Cache) -> Result<Self> {
        let environment = &options.environment;
        let (lookup, own) = own_layers(options)?;
        let replaced = replacements(options)?;
        let public = LazyCell::new(|| Address::parse(&npm::registry(Asked::BuiltIn, environment, cache)?));
        let mut config = Self {
            declared: declared(&own),
            rule: lookup.credentials,
            built_in_scopes: lookup.built_in_scopes,
            environment: environment.clone(),
            ..Self::default()
        };
        let has_default = first(&own, "registry").is_some();
        if !has_default && own.iter().any(|layer| layer.unbound_credentials().next().is_some()) {
            config.declared.extend(public.clone().map(|it| ("registry".to_owned(), it.into_folder())));
        }
        // A credential belongs to a registry that the configuration names, and never to the caller's.
        let bound = match config.rule {
            Credentials::BySection { .. } => Layer::default(),
            _ => credentials::bind(&own, &|| public.clone()),
        };
        let needs_npm = !has_default || !replaced.settings.is_empty();
        let stand_in =
            if needs_npm { config.stand_in(options, &own, &|| public.clone())? } else { Vec::new() };
        [replaced].into_iter().chain(own).chain([bound]).chain(stand_in).for_each(|it| config.fill_from(it));
        if !config.settings.contains_key("registry") {
            let mut layer = Layer::new(Origin::named("npm config get registry"));
            layer.set("registry", &npm::registry(Asked::Configured, environment, cache).unwrap_or_default());
            config.fill_from(layer);
        }
        config.limits = config.read_limits()?;
        for (key, setting) in &config.settings {
            config.registries.extend(route_of(key).map(|route| (route.to_owned(), setting.as_registry(key))));
        }
        Ok(config)
    }

    /// npm's layers, for a registry that the manager's own do not name. They route no scope, and hold no
    /// credential for a server that the manager knows.
    fn stand_in(
        &self,
        options: &Options,
        own: &[Layer],
        public: &dyn Fn() -> Option<Address>,
    ) -> Result<Vec<Layer>> {
        let npm = registry_lookups(&options.environment).next().unwrap_or_default();
        let mut layers = sources::read(&npm, options, own)?;
        layers.push(credentials::bind(&layers, public));
        for layer in &mut layers {
            layer.settings.retain(|key, _| match split_credential_key(key) {
                Some((owner, _)) => owner.strip_prefix("//").is_some_and(|owner| {
                    let host = owner.split('/').next().unwrap_or(owner).trim_end_matches(':');
                    self.declared.values().all(|registry| registry.host != host)
                }),
                None => route_of(key).is_none_or(str::is_empty),
            });
        }
        Ok(layers)
    }

    /// Takes what no earlier layer has set.
    fn fill_from(&mut self, mut layer: Layer) {
        if self.rule == (Credentials::BySection { merges: false }) {
            layer.settings.retain(|key, _| {
                key.rsplit_once(':')
                    .is_none_or(|(owner, _)| !self.settings.contains_key(&format!("{owner}:{SECTION}")))
            });
        }
        self.secrets.extend(layer.secrets);
        for (key, setting) in layer.settings {
            match &setting.problem {
                Some(problem) if split_credential_key(&key).is_some() => {
                    self.unused.push(format!("`{key}` in {} is not used: {problem}", setting.origin.name));
                }
                _ => drop(self.settings.entry(key).or_insert(setting)),
            }
        }
    }

    pub fn registry(&self, name: &str) -> Result<&Address> {
        let scope =
            scope_of(name).filter(|scope| self.registries.contains_key(*scope) || self.is_built_in(scope));
        self.routed(scope.unwrap_or(""))
    }

    /// Yarn forgets its own registry for a scope that has a section.
    fn is_built_in(&self, scope: &str) -> bool {
        self.built_in_scopes.contains(&scope) && !self.settings.contains_key(&format!("{scope}:{SECTION}"))
    }

    /// The registry of a scope, the one of this name, or the default.
    fn routed(&self, route: &str) -> Result<&Address> {
        match self.registries.get(route) {
            Some(registry) => registry.as_ref().map_err(Clone::clone),
            None if route.is_empty() => {
                let message = "no registry is configured, and npm could not be asked for one";
                Err(Error::new("no-registry", message).with_hint("set `registry` in `.npmrc`"))
            }
            None => Err(Error::new(
                "no-registry",
                format!("`{route}` has a registry of its own, and its address is not configured"),
            )
            .with_hint("name it in the package manager's configuration")),
        }
    }

    pub fn audit_registry(&self) -> Result<Address> {
        match self.settings.get(AUDIT_REGISTRY) {
            Some(setting) => setting.as_registry(AUDIT_REGISTRY),
            None => self.routed("").cloned(),
        }
    }

    pub fn has_registry_on(&self, address: &Address) -> bool {
        self.registries.values().flatten().any(|registry| registry.is_same_server(address))
    }

    /// Hides secrets that the configuration put into an address.
    pub fn redact(&self, text: &str) -> String {
        self.secrets.iter().fold(text.to_owned(), |text, secret| text.replace(secret, "***"))
    }

    fn get(&self, key: &str) -> Option<&str> {
        self.settings.get(key).map(|setting| setting.value.as_str())
    }
}

/// What the manager reads. If none is given, that is the first whose sources name a default registry, or npm.
fn own_layers(options: &Options) -> Result<(RegistryLookup, Vec<Layer>)> {
    let (folder, nothing) = (options.project.clone().map(Folder), MemoryFiles::default());
    let files = folder.as_ref().map_or(&nothing as &dyn Files, |folder| folder);
    let files = options.project_files.as_ref().map_or(files, |files| files);
    let given =
        registry_lookup((options.manager, options.release), options.choice, files, &options.environment)?;
    let others = given.is_none().then(|| registry_lookups(&options.environment));
    let mut fallback = None;
    for lookup in given.into_iter().chain(others.into_iter().flatten()) {
        let mut layers = sources::read(&lookup, options, &[])?;
        settle_implied_registries(&mut layers);
        if first(&layers, "registry").is_some() {
            return Ok((lookup, layers));
        }
        fallback.get_or_insert((lookup, layers));
    }
    Ok(fallback.unwrap_or_default())
}

fn settle_implied_registries(layers: &mut [Layer]) {
    let of_scopes: Vec<Address> =
        declared(layers).into_iter().filter(|(key, _)| key.starts_with('@')).map(|it| it.1).collect();
    for layer in layers {
        let implied = layer.settings.remove(IMPLIED_REGISTRY);
        let implied =
            implied.filter(|it| it.as_registry("").is_ok_and(|address| !of_scopes.contains(&address)));
        layer.settings.extend(implied.map(|setting| ("registry".to_owned(), setting)));
    }
}

fn declared(layers: &[Layer]) -> BTreeMap<String, Address> {
    let settings = layers.iter().rev().flat_map(|layer| &layer.settings);
    let registries = settings.filter(|(key, _)| route_of(key).is_some() || *key == AUDIT_REGISTRY);
    registries.filter_map(|(key, setting)| Some((key.clone(), setting.as_registry(key).ok()?))).collect()
}

/// The registries that the caller gives.
fn replacements(options: &Options) -> Result<Layer> {
    let mut layer = Layer::new(Origin::named("the given registry"));
    for given in &options.registries {
        let (route, address) =
            given.split_once('=').filter(|(route, _)| !route.contains('/')).unwrap_or(("", given));
        // Often a variable that is not set, and falling back would ask another registry than was meant.
        if address.trim().is_empty() {
            return Err(Error::new("registry-config", "a registry is given without an address"));
        }
        match route {
            "" => ["registry", AUDIT_REGISTRY].iter().for_each(|key| layer.set(key, address)),
            _ => layer.set(&format!("{route}:registry"), address),
        }
    }
    Ok(layer)
}
