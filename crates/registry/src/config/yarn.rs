//! Yarn classic's `.yarnrc`, and berry's `.yarnrc.yml` and `YARN_*`.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use lockwright_lockfile::Result;
use lockwright_lockfile::internal::syntax::Value;

use super::layer::{File, Layer, Reach, holder_prefix};
use super::sources::Sources;
use super::{Environment, npm};

const LOGIN: [(&str, &str); 3] =
    [("npmAuthToken", "_authToken"), ("npmAuthIdent", "_auth"), ("npmAlwaysAuth", "always-auth")];

/// What `networkSettings` may also set for some hosts.
const NETWORK: [(&str, &str); 7] = [
    ("httpProxy", "http-proxy"),
    ("httpsProxy", "https-proxy"),
    ("caFilePath", "cafile"),
    ("httpsCaFilePath", "cafile"),
    ("httpsCertFilePath", "certfile"),
    ("httpsKeyFilePath", "keyfile"),
    ("enableNetwork", "enable-network"),
];

const GENERAL: [(&str, &str); 6] = [
    ("npmRegistryServer", "registry"),
    ("npmAuditRegistry", "audit-registry"),
    ("enableStrictSsl", "strict-ssl"),
    ("httpRetry", "fetch-retries"),
    ("httpTimeout", "fetch-timeout"),
    ("networkConcurrency", "network-concurrency"),
];

pub(super) fn classic_files(sources: &mut Sources<'_>) -> Result<()> {
    sources.files_upward(".npmrc", npm::read)?;
    npm::user_files(sources)?;
    sources.files_upward(".yarnrc", read_classic)?;
    sources.home_file(".yarnrc", read_classic)
}

pub(super) fn berry_files(sources: &mut Sources<'_>) -> Result<()> {
    sources.files_upward(sources.environment.get("YARN_RC_FILENAME").unwrap_or(".yarnrc.yml"), read_berry)?;
    sources.home_file(".yarnrc.yml", read_berry)?;
    npm::files(sources)
}

pub(super) fn variables(environment: &Environment) -> Layer {
    let mut layer = Layer::new("the `YARN_*` variables");
    layer.reach = Reach::Every;
    for (variable, value) in environment.with_prefix("yarn_") {
        let mut names = LOGIN.iter().chain(&NETWORK).chain(&GENERAL);
        if let Some((_, key)) = names.find(|(name, _)| name.eq_ignore_ascii_case(&variable.replace('_', "")))
        {
            layer.set(key, value);
        }
    }
    encode_logins(&mut layer);
    layer
}

/// Lines of `KEY VALUE`, either of which may be quoted.
fn read_classic(File { text, mut layer }: File, environment: &Environment) -> Result<Layer> {
    for line in text.lines().map(str::trim).filter(|line| !line.starts_with('#')) {
        if let Some((key, value)) = line.split_once([' ', '\t']) {
            let key = npm::unquote(key.trim_end_matches(':'));
            let key = if key == "network-timeout" { "fetch-timeout" } else { &key };
            layer.set_expanded(key, &npm::unquote(value), environment);
        }
    }
    Ok(layer)
}

pub(super) fn read_berry(file: File, environment: &Environment) -> Result<Layer> {
    file.read_yaml(|settings, layer| {
        let entries = |name| settings.get(name).map_or(&[][..], Value::entries);
        layer.reach = Reach::Every;
        layer.copy(settings, &[&LOGIN[..], &NETWORK, &GENERAL].concat(), "", environment);
        for scope in entries("npmScopes") {
            let prefix = format!("@{}:", scope.key.trim_start_matches('@'));
            layer.copy(&scope.value, &[&LOGIN[..], &GENERAL[..1]].concat(), &prefix, environment);
        }
        for registry in entries("npmRegistries") {
            layer.copy(&registry.value, &LOGIN, &holder_prefix(&registry.key), environment);
        }
        for hosts in entries("networkSettings") {
            layer.copy(&hosts.value, &NETWORK, &format!("hosts {} ", hosts.key), environment);
        }
        encode_logins(layer);
    })
}

/// `npmAuthIdent` is `USER:PASSWORD`, in Base64 or not; npm's `_auth` always is.
fn encode_logins(layer: &mut Layer) {
    for (key, setting) in &mut layer.settings {
        if key.ends_with("_auth") && setting.value.contains(':') {
            setting.value = BASE64_STANDARD.encode(&setting.value);
        }
    }
}
