//! Which credential belongs to which address.
//!
//! A credential's key is `//HOST/PATH:FIELD`, with `@SCOPE:` before the field if it is for one scope only.

use std::path::Path;
use std::process::{Command, Stdio};

use base64::Engine;
use base64::prelude::{BASE64_STANDARD, BASE64_STANDARD_NO_PAD};
use lockwright_lockfile::Result;
use lockwright_lockfile::internal::settings::registries::{
    ALWAYS_AUTH, AUDIT_REGISTRY, Credentials, Reach, SECTION,
};

use super::Config;
use super::layer::{Layer, Setting, first};
use crate::address::{Address, scope_of};
use crate::client::lock;

/// What a request for advisories is about: it gets the credential that a scoped package would.
pub(crate) const ANY_SCOPED_PACKAGE: &str = "@/";

/// Spells the registry in a key as [`Address::holder`] does.
pub(super) fn normalize_key(key: &str) -> String {
    let normal = || {
        let (registry, field) = key.strip_prefix("//")?.rsplit_once(':')?;
        let (registry, scope) = match registry.rsplit_once(":@") {
            Some((registry, scope)) => (registry, format!("@{scope}:")),
            None => (registry, String::new()),
        };
        Some(format!("{}:{scope}{field}", Address::parse(&format!("https://{registry}"))?.holder()))
    };
    normal().unwrap_or_else(|| key.to_owned())
}

/// Gives each credential that names no registry the one that it is meant for.
pub(super) fn bind(layers: &[Layer], public: &dyn Fn() -> Option<Address>) -> Layer {
    let mut bound = Layer::default();
    for layer in layers {
        for (scope, field, setting) in layer.unbound_credentials() {
            let named = match scope {
                "" => default_for(layer, layers),
                _ => {
                    let key = format!("{scope}registry");
                    layer.get(&key).or_else(|| first(layers, &key)).or_else(|| first(layers, "registry"))
                }
            };
            if let Some(registry) = named.map_or_else(public, |named| named.as_registry("registry").ok()) {
                let key = format!("{}:{scope}{field}", registry.holder());
                bound.settings.entry(key).or_insert_with(|| setting.clone());
            }
        }
    }
    bound
}

/// The default registry, as far as the credentials of `layer` reach.
fn default_for<'l>(layer: &'l Layer, layers: &'l [Layer]) -> Option<&'l Setting> {
    let mut within_reach = layers.iter().filter(|other| match layer.reach {
        Reach::OwnFile => false,
        Reach::OwnLevel => layer.origin.in_project || !other.origin.in_project,
        Reach::Default => true,
    });
    layer.get("registry").or_else(|| within_reach.find_map(|other| other.get("registry")))
}

/// `//HOST/A/B`, `//HOST/A` and `//HOST`.
pub(super) fn holders(address: &Address) -> impl Iterator<Item = String> {
    std::iter::successors(Some(address.holder()), |holder| {
        holder.rsplit_once('/').map(|(above, _)| above.to_owned()).filter(|above| above.len() > "//".len())
    })
}

impl Config {
    /// The `Authorization` header for a request to `address` about `package`.
    pub fn authorization(&self, address: &Address, package: Option<&str>) -> Result<Option<String>> {
        // A registry may keep its archives at another path of its server, as npm allows.
        let registry =
            package.and_then(|name| self.registry(name).ok()).filter(|it| it.is_same_server(address));
        if let Some(login) = address.login.as_ref().or_else(|| registry?.login.as_ref()) {
            return Ok(Some(match login.strip_prefix(':') {
                Some(token) => format!("Bearer {token}"),
                None if login.contains(':') => basic(login.as_bytes()),
                None => basic(format!("{login}:").as_bytes()),
            }));
        }
        let scope = package.and_then(scope_of).map(|scope| format!("{scope}:"));
        // The manager's own rule holds for the registries that it would ask itself.
        match (self.rule, self.declared_for(address, package, registry)) {
            (Credentials::BySection { .. }, Some(registry)) => return self.of_section(registry, scope),
            (Credentials::ByAddressForScopes, Some(registry))
                if scope.is_none()
                    && !holders(registry)
                        .map(|it| it + ":")
                        .chain([String::new()])
                        .any(|it| self.is_for_all(&it)) =>
            {
                return Ok(None);
            }
            _ => {}
        }
        // Keys name no scheme, so only the registry's own address can make plain HTTP right.
        if !address.secure && !self.has_registry_on(address) {
            return Ok(None);
        }
        for scope in scope.as_deref().into_iter().chain([""]) {
            for holder in holders(address).chain(registry.into_iter().flat_map(holders)) {
                if let Some(header) = self.header(&format!("{holder}:{scope}"))? {
                    return Ok(Some(header));
                }
            }
        }
        Ok(None)
    }

    /// The registry at `address`, if the manager itself would ask it about the package.
    fn declared_for(
        &self,
        address: &Address,
        package: Option<&str>,
        asked: Option<&Address>,
    ) -> Option<&Address> {
        let scoped =
            package.and_then(scope_of).and_then(|scope| self.declared.get(&format!("{scope}:registry")));
        let usual = scoped.or(self.declared.get("registry")).filter(|declared| asked == Some(declared));
        let for_audits = self.declared.get(AUDIT_REGISTRY).filter(|_| package == Some(ANY_SCOPED_PACKAGE));
        for_audits.filter(|declared| declared.is_same_server(address)).or(usual)
    }

    fn of_section(&self, registry: &Address, scope: Option<String>) -> Result<Option<String>> {
        if let Some(header) = scope.as_deref().map(|scope| self.header(scope)).transpose()?.flatten() {
            return Ok(Some(header));
        }
        let own = format!("{}:", registry.holder());
        let owner = if self.settings.contains_key(&format!("{own}{SECTION}")) { &own } else { "" };
        if scope.is_some() || self.is_for_all(owner) { self.header(owner) } else { Ok(None) }
    }

    fn is_for_all(&self, owner: &str) -> bool {
        self.settings.get(&format!("{owner}{ALWAYS_AUTH}")).is_some_and(Setting::is_on)
    }

    fn header(&self, owner: &str) -> Result<Option<String>> {
        let field = |name| self.settings.get(&format!("{owner}{name}"));
        if let Some(helper) = field("tokenHelper") {
            let mut known = lock(&self.helper_tokens);
            return known.entry(helper.value.clone()).or_insert_with(|| run_helper(helper)).clone().map(Some);
        }
        if let Some(token) = field("_authToken") {
            return Ok(Some(format!("Bearer {}", token.value)));
        }
        if let Some(login) = field("login").filter(|login| login.value.contains(':')) {
            return Ok(Some(basic(login.value.as_bytes())));
        }
        if let Some(login) = field("_auth").or(field("login")) {
            return Ok(Some(format!("Basic {}", login.value)));
        }
        let password = match (field("password"), field("_password")) {
            (Some(plain), _) => plain.value.clone().into_bytes(),
            (_, Some(encoded)) => (BASE64_STANDARD_NO_PAD.decode(encoded.value.trim_end_matches('=')))
                .map_err(|_| encoded.error("_password", "is not in Base64"))?,
            _ => return Ok(None),
        };
        Ok(field("username").map(|user| basic(&[user.value.as_bytes(), b":", &password].concat())))
    }

    pub fn credentials_hint(&self, address: &Address, were_sent: bool) -> String {
        let advice = if were_sent {
            "the configured credential was refused; it may have expired, or lack access to this package"
                .to_owned()
        } else {
            let host = &address.host;
            match self.rule {
                Credentials::ByAddress => format!("no credential is configured for it; set `//{host}/:_authToken` in `~/.npmrc`"),
                Credentials::ByAddressForScopes => format!(
                    "no credential is configured for it; set `//{host}/:_authToken` in `~/.npmrc`, and `always-auth` for packages without a scope"
                ),
                Credentials::BySection { .. } => {
                    "no credential is configured for it; set `npmAuthToken` in `.yarnrc.yml`, and `npmAlwaysAuth` for packages without a scope".to_owned()
                }
            }
        };
        self.redact(&self.unused.iter().fold(advice, |hint, unused| format!("{hint}\n{unused}")))
    }
}

fn basic(login: &[u8]) -> String {
    format!("Basic {}", BASE64_STANDARD.encode(login))
}

/// pnpm's `tokenHelper`: a program that prints a token, or a whole header.
fn run_helper(helper: &Setting) -> Result<String> {
    let run = || {
        let mut words = helper.value.split_whitespace();
        let program = words.next().filter(|program| Path::new(program).is_absolute())?;
        let output = Command::new(program).args(words).stdin(Stdio::null()).output().ok()?;
        let token = String::from_utf8(output.stdout).ok().filter(|_| output.status.success())?;
        let token = Some(token.trim()).filter(|token| !token.is_empty())?;
        Some(if token.contains(' ') { token.to_owned() } else { format!("Bearer {token}") })
    };
    run().ok_or_else(|| {
        helper.error("tokenHelper", "is not the absolute path of a program that prints a token")
    })
}
