//! The user's configuration. Each manager's files are translated into npm's keys (`sources`), merged by
//! precedence (here), and then asked for credentials (`credentials`) and the way to a host (`network`).

mod bun;
mod credentials;
mod environment;
mod layer;
mod network;
mod npm;
mod pnpm;
mod sources;
mod yarn;

use std::collections::{BTreeMap, HashMap};
use std::sync::Mutex;

use lockwright_lockfile::{Error, Result};

use crate::Options;
use crate::address::{Address, scope_of};
use crate::cache::Cache;
pub(crate) use environment::Environment;
use layer::{Layer, Setting, is_registry_key};
pub(crate) use network::{Authorities, Identity, Limits};

pub(crate) struct Config {
    settings: BTreeMap<String, Setting>,
    /// By scope; the default one under `""`.
    registries: BTreeMap<String, Result<Address>>,
    /// Why credentials were passed over, for when a registry misses them.
    unused: Vec<String>,
    secrets: Vec<String>,
    helper_tokens: Mutex<HashMap<String, Result<String>>>,
    environment: Environment,
    pub limits: Limits,
}

impl Config {
    pub fn load(options: &Options, cache: &Cache) -> Result<Self> {
        let mut layers = sources::read(options)?;
        let names_default = |layer: &Layer| layer.get("registry").is_some() && !layer.in_project;
        let flags = flags(options)?;
        let needs_npm = if layers.iter().any(Layer::has_unbound_credentials) {
            !layers.iter().any(names_default)
        } else {
            !layers.iter().chain([&flags]).any(|layer| layer.get("registry").is_some())
        };
        if needs_npm {
            layers.extend(npm::default_registry(&options.environment, cache));
        }
        // A credential belongs to a registry that the configuration names, and not to one given by flag.
        let bound = credentials::bind(&layers);
        let mut config = Self {
            settings: BTreeMap::new(),
            registries: BTreeMap::new(),
            unused: Vec::new(),
            secrets: Vec::new(),
            helper_tokens: Mutex::default(),
            environment: options.environment.clone(),
            limits: Limits::default(),
        };
        [flags].into_iter().chain(layers).chain([bound]).for_each(|layer| config.fill_from(layer));
        config.limits = config.read_limits()?;
        for (key, setting) in config.settings.iter().filter(|(key, _)| is_registry_key(key)) {
            let scope = key.strip_suffix(":registry").unwrap_or("");
            config.registries.insert(scope.to_owned(), setting.as_registry(key));
        }
        Ok(config)
    }

    /// Takes what no earlier layer has set.
    fn fill_from(&mut self, layer: Layer) {
        self.secrets.extend(layer.secrets);
        for (key, setting) in layer.settings {
            match &setting.problem {
                Some(problem) if credentials::split_key(&key).is_some() => {
                    self.unused.push(format!("`{key}` in {} is not used: {problem}", setting.origin));
                }
                _ => drop(self.settings.entry(key).or_insert(setting)),
            }
        }
    }

    pub fn registry(&self, name: &str) -> Result<&Address> {
        let scoped = scope_of(name).and_then(|scope| self.registries.get(scope));
        match scoped.or_else(|| self.registries.get("")) {
            Some(registry) => registry.as_ref().map_err(Clone::clone),
            None => Err(Error::new(
                "no-registry",
                "no registry is configured, and npm could not be asked for one",
            )
            .with_hint("pass `--registry URL`, or set `registry` in `.npmrc`")),
        }
    }

    pub fn audit_registry(&self) -> Result<Address> {
        match self.settings.get("audit-registry") {
            Some(setting) => setting.as_registry("audit-registry"),
            None => self.registry("").cloned(),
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

fn flags(options: &Options) -> Result<Layer> {
    let mut layer = Layer::new("--registry");
    for flag in &options.registries {
        // Often a variable that is not set, and falling back would ask another registry than was meant.
        if flag.trim().is_empty() || (flag.starts_with('@') && flag.trim().ends_with('=')) {
            return Err(Error::new("registry-config", "`--registry` is given no address"));
        }
        match flag.split_once('=').filter(|(scope, _)| scope.starts_with('@')) {
            Some((scope, address)) => layer.set(&format!("{scope}:registry"), address),
            None => ["registry", "audit-registry"].iter().for_each(|key| layer.set(key, flag)),
        }
    }
    Ok(layer)
}
