//! Which credential belongs to which address.
//!
//! A credential's key is `//HOST/PATH:FIELD`, with `@SCOPE:` before the field if it is for one scope only.

use std::path::Path;
use std::process::{Command, Stdio};

use base64::Engine;
use base64::prelude::{BASE64_STANDARD, BASE64_STANDARD_NO_PAD};
use lockwright_lockfile::Result;

use super::Config;
use super::layer::{Layer, Reach, Setting, is_registry_key};
use crate::address::{Address, scope_of};
use crate::client::lock;

const FIELDS: [&str; 5] = ["_authToken", "_auth", "username", "_password", "tokenHelper"];

/// Stands for every scope: without `npmAlwaysAuth`, Yarn sends its general token for scoped packages only.
const ANY_SCOPE: &str = "@*:";

/// Splits a credential's key before its field. `None` for any other key.
pub(super) fn split_key(key: &str) -> Option<(&str, &str)> {
    let (owner, field) = key.split_at(key.rfind(':').map_or(0, |colon| colon + 1));
    FIELDS.contains(&field).then_some((owner, field))
}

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
pub(super) fn bind(layers: &[Layer]) -> Layer {
    let mut bound = Layer::default();
    let first = |key: &str| layers.iter().find_map(|layer| layer.get(key));
    let always = first("always-auth").is_some_and(|setting| matches!(&*setting.value, "true" | "1"));
    let mut add = |registry: Option<&Setting>, scope: &str, field: &str, setting: &Setting| {
        if let Some(Ok(registry)) = registry.map(|registry| registry.as_registry("registry")) {
            let key = format!("{}:{scope}{field}", registry.holder());
            bound.settings.entry(key).or_insert_with(|| setting.clone());
        }
    };
    for layer in layers {
        let may_name =
            |other: &&Layer| layer.reach != Reach::OwnLevel || layer.in_project || !other.in_project;
        let named =
            |key: &str| layer.get(key).or_else(|| layers.iter().filter(may_name).find_map(|it| it.get(key)));
        for (key, setting) in
            layer.settings.iter().filter(|(key, it)| !key.starts_with("//") && it.problem.is_none())
        {
            match split_key(key) {
                Some(("", field)) if layer.reach == Reach::Every => {
                    add(named("registry"), if always { "" } else { ANY_SCOPE }, field, setting);
                    let keys = layers.iter().flat_map(|layer| layer.settings.keys());
                    for key in keys.filter(|key| is_registry_key(key) && key.starts_with('@')) {
                        add(first(key), ANY_SCOPE, field, setting);
                    }
                }
                Some((scope, field)) => {
                    add(
                        named(&format!("{scope}registry")).or_else(|| named("registry")),
                        scope,
                        field,
                        setting,
                    );
                }
                None => {}
            }
        }
    }
    bound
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
                None if login.contains(':') => format!("Basic {}", BASE64_STANDARD.encode(login)),
                None => format!("Basic {}", BASE64_STANDARD.encode(format!("{login}:"))),
            }));
        }
        // Keys name no scheme, so only the registry's own address can make plain HTTP right.
        if !address.secure && !self.has_registry_on(address) {
            return Ok(None);
        }
        let scope = package.and_then(scope_of).map(|scope| format!("{scope}:"));
        let scopes = [scope.as_deref(), Some(""), scope.as_ref().map(|_| ANY_SCOPE)];
        for scope in scopes.into_iter().flatten() {
            for holder in holders(address).chain(registry.into_iter().flat_map(holders)) {
                if let Some(header) = self.header(&format!("{holder}:{scope}"))? {
                    return Ok(Some(header));
                }
            }
        }
        Ok(None)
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
        if let Some(login) = field("_auth") {
            return Ok(Some(format!("Basic {}", login.value)));
        }
        let Some((user, password)) = field("username").zip(field("_password")) else { return Ok(None) };
        let password = (BASE64_STANDARD_NO_PAD.decode(password.value.trim_end_matches('=')))
            .map_err(|_| password.error("_password", "is not in Base64"))?;
        Ok(Some(format!(
            "Basic {}",
            BASE64_STANDARD.encode([user.value.as_bytes(), b":", &password].concat())
        )))
    }

    pub fn credentials_hint(&self, address: &Address, were_sent: bool) -> String {
        let advice = if were_sent {
            "the configured credential was refused; it may have expired, or lack access to this package"
                .to_owned()
        } else {
            format!("no credential is configured for it; set `//{}/:_authToken` in `~/.npmrc`", address.host)
        };
        self.redact(&self.unused.iter().fold(advice, |hint, unused| format!("{hint}\n{unused}")))
    }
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
