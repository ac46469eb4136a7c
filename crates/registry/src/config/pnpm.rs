//! pnpm's `pnpm-workspace.yaml`, global `config.yaml` and `auth.ini`, and `pnpm_config_*`.

use std::path::PathBuf;

use lockwright_lockfile::Result;
use lockwright_lockfile::internal::syntax::{Value, parse_json};

use super::layer::{File, Layer, holder_prefix};
use super::sources::Sources;
use super::{Environment, npm};

const NO_VARIABLES: &str =
    "pnpm expands no variables in a project's registry settings; move it to `~/.npmrc`";

const SETTINGS: [(&str, &str); 14] = [
    ("registry", "registry"),
    ("httpsProxy", "https-proxy"),
    ("httpProxy", "http-proxy"),
    ("proxy", "proxy"),
    ("noProxy", "noproxy"),
    ("noproxy", "noproxy"),
    ("strictSsl", "strict-ssl"),
    ("cafile", "cafile"),
    ("networkConcurrency", "network-concurrency"),
    ("fetchRetries", "fetch-retries"),
    ("fetchRetryFactor", "fetch-retry-factor"),
    ("fetchRetryMintimeout", "fetch-retry-mintimeout"),
    ("fetchRetryMaxtimeout", "fetch-retry-maxtimeout"),
    ("fetchTimeout", "fetch-timeout"),
];

pub(super) fn variables(environment: &Environment) -> Layer {
    let mut layer = npm::variables(environment, "pnpm_config_");
    if let Some(Ok(logins)) = environment.get("pnpm_config__auth").map(parse_json) {
        layer.settings.remove("_auth");
        read_logins(&logins, &mut layer, environment);
    }
    layer
}

pub(super) fn files(sources: &mut Sources<'_>) -> Result<()> {
    let restricted = |mut file: File| {
        file.layer.forbids_variables = Some(NO_VARIABLES);
        file
    };
    for (name, read) in [("pnpm-workspace.yaml", read_yaml as super::sources::Reader), (".npmrc", npm::read)]
    {
        let file = sources.project.map(|root| File::open(&root.join(name), true)).transpose()?.flatten();
        sources.layers.extend(file.map(|file| read(restricted(file), sources.environment)).transpose()?);
    }
    let folder = config_folder(sources.environment);
    let global = |name| folder.as_ref().map(|folder| folder.join(name));
    sources.user_file(global("config.yaml"), read_yaml)?;
    sources.user_file(global("auth.ini"), npm::read)?;
    sources.user_file(global("rc"), npm::read)?;
    sources.user_file(sources.environment.get("pnpm_config_npmrc_auth_file"), npm::read)?;
    npm::user_files(sources)
}

fn config_folder(environment: &Environment) -> Option<PathBuf> {
    let variable = |name| environment.get(name).map(PathBuf::from);
    let usual = || match std::env::consts::OS {
        "windows" => Some(variable("LOCALAPPDATA")?.join("pnpm/config")),
        "macos" => Some(environment.home()?.join("Library/Preferences/pnpm")),
        _ => Some(environment.home()?.join(".config/pnpm")),
    };
    variable("PNPM_CONFIG_HOME").or_else(|| Some(variable("XDG_CONFIG_HOME")?.join("pnpm"))).or_else(usual)
}

fn read_yaml(file: File, environment: &Environment) -> Result<Layer> {
    file.read_yaml(|settings, layer| {
        if let Some(logins) = settings.get("_auth").filter(|_| !layer.in_project) {
            read_logins(logins, layer, environment);
        }
        layer.copy(settings, &SETTINGS, "", environment);
        // Either `SCOPE: URL`, or `URL: { scopes }`.
        for entry in settings.get("registries").map_or(&[][..], Value::entries) {
            if let Some(address) = entry.value.as_str() {
                layer.set_expanded(&registry_key(&entry.key), address, environment);
            }
            for scope in
                entry.value.get("scopes").map_or(&[][..], Value::items).iter().filter_map(Value::as_str)
            {
                layer.set_expanded(&registry_key(scope), &entry.key, environment);
            }
        }
    })
}

/// `URL: { SCOPE: { authToken } }`, where the scope `@` is every package.
fn read_logins(logins: &Value<'_>, layer: &mut Layer, environment: &Environment) {
    for registry in logins.entries() {
        for scope in registry.value.entries() {
            let own = if scope.key == "@" { String::new() } else { format!("{}:", scope.key) };
            layer.copy(
                &scope.value,
                &[("authToken", "_authToken")],
                &(holder_prefix(&registry.key) + &own),
                environment,
            );
        }
    }
}

fn registry_key(scope: &str) -> String {
    if matches!(scope, "@" | "default") { "registry".to_owned() } else { format!("{scope}:registry") }
}
