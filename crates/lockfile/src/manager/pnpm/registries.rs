//! Where pnpm looks for registries: <https://pnpm.io/npmrc>, and for the order `loadNpmrcFiles.ts` in
//! <https://github.com/pnpm/pnpm/tree/v11.10.0/config/reader/src>.

use std::path::PathBuf;

use crate::Result;
use crate::manager::common::registries::{
    self as common, NPM_VARIABLES, Translation, npmrc, owner, user_npmrc,
};
use crate::project::NPMRC;
use crate::settings::registries::{IMPLIED_REGISTRY, Location, Reach, Reader, RegistryLookup, Source};
use crate::settings::{Environment, Release, Setting};
use crate::syntax::Value;

const WORKSPACE: &str = "pnpm-workspace.yaml";
const NO_VARIABLES: &str =
    "pnpm expands no variables in a project's registry settings; move it to `~/.npmrc`";

const NETWORK: [(&str, &str); 13] = [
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

pub(super) fn lookup(release: Release, environment: &Environment) -> RegistryLookup {
    let locations =
        if release.since(11, 0) { since_11(release, environment) } else { until_10(release, environment) };
    // Both came to two lines of releases at once.
    let has = |in_10, in_11| release >= Release(if release.since(11, 0) { in_11 } else { in_10 });
    let reach = if has([10, 34, 0], [11, 4, 0]) { Reach::OwnFile } else { Reach::OwnLevel };
    let distrusts_projects = has([10, 34, 2], [11, 5, 3]);
    let sources = locations.into_iter().map(|location| {
        let is_restricted = distrusts_projects && matches!(location, Location::Project(..));
        Source { location, reach, forbids_variables: is_restricted.then_some(NO_VARIABLES) }
    });
    RegistryLookup {
        sources: sources.collect(),
        built_in_scopes: if release.since(10, 9) { &["@jsr"] } else { &[] },
        ..RegistryLookup::default()
    }
}

fn until_10(release: Release, environment: &Environment) -> Vec<Location> {
    let mut locations = vec![Location::Variables(NPM_VARIABLES, common::npm_variables_without_addresses)];
    locations.extend(release.since(10, 5).then(|| Location::Project(WORKSPACE.into(), workspace_of_10)));
    locations.extend(common::npm_files(environment));
    locations.push(Location::User(config_file(environment, "rc"), npmrc));
    locations
}

/// pnpm 11 passes over `npm_config_*`, but for credentials.
fn since_11(release: Release, environment: &Environment) -> Vec<Location> {
    let read_npmrc: Reader = if release.since(11, 7) { common::npmrc_with_scopes } else { npmrc };
    let config = config_file(environment, "config.yaml");
    let own_file =
        ["pnpm_config_npmrc_auth_file", "pnpm_config_userconfig"].iter().find_map(|it| environment.get(it));
    let has_auth = release.since(11, 10);
    let locations = [
        Some(Location::Variables("the `pnpm_config_*` variables", variables)),
        has_auth.then_some(Location::Variables("the variable `pnpm_config__auth`", auth_variable)),
        has_auth.then(|| Location::User(config.clone(), |text| Translation::of(text, stored_tokens))),
        release.since(11, 6).then_some(Location::Variables(NPM_VARIABLES, npm_credentials)),
        Some(Location::Project(WORKSPACE.into(), settings_file)),
        Some(Location::User(config.clone(), settings_file)),
        Some(Location::Project(NPMRC.into(), read_npmrc)),
        Some(Location::User(config_file(environment, "auth.ini"), read_npmrc)),
        Some(Location::User(
            own_file.map_or_else(|| user_npmrc(environment), |it| environment.path(it)),
            read_npmrc,
        )),
        // What `pnpm login` stored only routes what nothing else does.
        has_auth.then_some(Location::User(config, |text| Translation::of(text, stored_routes))),
    ];
    locations.into_iter().flatten().collect()
}

fn config_file(environment: &Environment, name: &str) -> Option<PathBuf> {
    let usual = match std::env::consts::OS {
        "windows" => environment.get("LOCALAPPDATA").map(|folder| PathBuf::from(folder).join("pnpm/config")),
        "macos" => environment.path("~/Library/Preferences/pnpm"),
        _ => environment.path("~/.config/pnpm"),
    };
    let shared = environment.get("XDG_CONFIG_HOME").map(|folder| PathBuf::from(folder).join("pnpm"));
    Some(environment.get("PNPM_CONFIG_HOME").map(PathBuf::from).or(shared).or(usual)?.join(name))
}

fn variables(environment: &Environment) -> Vec<Setting> {
    let mut settings = common::variables(environment, "pnpm_config_");
    settings.retain(|setting| setting.name != "_auth");
    settings
}

fn npm_credentials(environment: &Environment) -> Vec<Setting> {
    let mut settings = common::variables(environment, "npm_config_");
    settings.retain(|setting| setting.name.starts_with("//"));
    settings
}

/// Its JSON is YAML too.
fn auth_variable(environment: &Environment) -> Vec<Setting> {
    let read = Translation::of(environment.get("pnpm_config__auth").unwrap_or(""), |translation| {
        let auth = translation.document.value();
        tokens(translation, auth);
        routes(translation, auth);
        // Among several general tokens, the one for the declared default is meant.
        if auth.entries().iter().filter(|registry| registry.value.get("@").is_some()).count() > 1 {
            translation.settings.retain(|setting| setting.name != IMPLIED_REGISTRY);
        }
    });
    read.unwrap_or_default()
}

fn stored_tokens(translation: &mut Translation<'_>) {
    translation.document.get(&["_auth"]).into_iter().for_each(|auth| tokens(translation, auth));
}

fn stored_routes(translation: &mut Translation<'_>) {
    translation.document.get(&["_auth"]).into_iter().for_each(|auth| routes(translation, auth));
}

/// `_auth` is `URL: { SCOPE: { authToken } }`, where the scope `@` is every package.
fn tokens(translation: &mut Translation<'_>, auth: &Value<'_>) {
    for registry in auth.entries() {
        for scope in registry.value.entries() {
            let own = if scope.key == "@" { String::new() } else { format!("{}:", scope.key) };
            translation.copy(&scope.value, &[("authToken", "_authToken")], &(owner(&registry.key) + &own));
        }
    }
}

/// A token in `_auth` also sends its scope to its registry.
fn routes(translation: &mut Translation<'_>, auth: &Value<'_>) {
    for registry in auth.entries() {
        for scope in registry.value.entries().iter().filter(|scope| scope.key.starts_with('@')) {
            let key = if scope.key == "@" { IMPLIED_REGISTRY.to_owned() } else { registry_key(&scope.key) };
            translation.set(key, &registry.key, scope);
        }
    }
}

fn workspace_of_10(text: &str) -> Result<Vec<Setting>> {
    Translation::of(text, |translation| {
        translation.copy(translation.document.value(), &NETWORK, "");
        registries(translation);
    })
}

fn settings_file(text: &str) -> Result<Vec<Setting>> {
    Translation::of(text, |translation| {
        let document = translation.document;
        translation.copy(document.value(), &NETWORK, "");
        for named in document.entries(&["namedRegistries"]) {
            translation.set(format!("{}:registry", named.key), named.value.as_str().unwrap_or(""), named);
        }
        registries(translation);
        translation.copy(document.value(), &[("registry", "registry")], "");
    })
}

/// Either `SCOPE: URL`, or `URL: { scopes, prefix }`.
fn registries(translation: &mut Translation<'_>) {
    for entry in translation.document.entries(&["registries"]) {
        if let Some(address) = entry.value.as_str() {
            translation.set(registry_key(&entry.key), address, entry);
        }
        let scopes = entry.value.get("scopes").map_or(&[][..], Value::items);
        for route in scopes.iter().chain(entry.value.get("prefix")).filter_map(Value::as_str) {
            translation.set(registry_key(route), &entry.key, entry);
        }
    }
}

fn registry_key(route: &str) -> String {
    if matches!(route, "@" | "default") { "registry".to_owned() } else { format!("{route}:registry") }
}
