//! Where Bun looks for registries: <https://bun.com/docs/pm/scopes-registries> and <https://bun.com/docs/pm/npmrc>.

use std::path::Path;

use toml::Spanned;
use toml::de::DeValue;

use crate::manager::common::registries::{npmrc, user_npmrc};
use crate::project::NPMRC;
use crate::settings::registries::{EnvironmentFiles, Location, Reach, RegistryLookup, Source};
use crate::settings::{Environment, Place, Release, Setting};
use crate::{Result, text};

/// An install counts as production, whatever `NODE_ENV` says.
const ENVIRONMENT_FILES: [&str; 4] = [".env", ".env.production", ".env.local", ".env.production.local"];

pub(super) fn lookup(release: Release, environment: &Environment) -> RegistryLookup {
    let is_modern = release.since(1, 4);
    let in_config = |name| environment.get("XDG_CONFIG_HOME").map(|folder| Path::new(folder).join(name));
    let own = [
        Location::Project("bunfig.toml".into(), bunfig),
        Location::User(in_config(".bunfig.toml").or_else(|| environment.path("~/.bunfig.toml")), bunfig),
    ];
    let npm = [
        Location::Project(NPMRC.into(), npmrc),
        Location::User(in_config(NPMRC), npmrc),
        Location::User(if is_modern { user_npmrc(environment) } else { environment.path("~/.npmrc") }, npmrc),
    ];
    let mut sources = vec![with_reach(Location::Variables("Bun's variables", variables), Reach::Default)];
    sources.extend(own.map(|location| with_reach(location, Reach::Default)));
    let before = if is_modern { sources.len() } else { 1 };
    sources.splice(before..before, npm.map(|location| with_reach(location, Reach::OwnFile)));
    RegistryLookup {
        sources,
        environment_files: Some(EnvironmentFiles { names: &ENVIRONMENT_FILES, are_defaults: true }),
        ..RegistryLookup::default()
    }
}

fn with_reach(location: Location, reach: Reach) -> Source {
    Source { reach, ..location.into() }
}

fn variables(environment: &Environment) -> Vec<Setting> {
    let known = [("REGISTRY", "registry"), ("TOKEN", "_authToken")].into_iter().filter_map(|(name, key)| {
        let mut spellings =
            ["BUN_CONFIG_", "NPM_CONFIG_"].into_iter().map(|prefix| format!("{prefix}{name}"));
        Some(Setting::new(key, spellings.find_map(|name| environment.get(&name))?, Place::default()))
    });
    known.collect()
}

type Value<'t> = Spanned<DeValue<'t>>;

/// A registry is an address, or a table with one under `url`.
pub(super) fn bunfig(text: &str) -> Result<Vec<Setting>> {
    let Some(install) = &super::bunfig::install_table(text)? else { return Ok(Vec::new()) };
    let scopes = install.get("scopes").and_then(|scopes| scopes.get_ref().as_table()).into_iter().flatten();
    let scopes =
        scopes.map(|(scope, registry)| (format!("@{}:", scope.get_ref().trim_start_matches('@')), registry));
    let mut settings = Vec::new();
    for (owner, registry) in install.get("registry").map(|it| (String::new(), it)).into_iter().chain(scopes) {
        settings.extend(setting(text, format!("{owner}registry"), registry));
        for (field, key) in
            [("url", "registry"), ("token", "_authToken"), ("username", "username"), ("password", "password")]
        {
            settings.extend(
                registry.get_ref().get(field).and_then(|it| setting(text, format!("{owner}{key}"), it)),
            );
        }
    }
    settings.extend(install.get("cafile").and_then(|file| setting(text, "cafile".into(), file)));
    if let Some(ca) = install.get("ca") {
        let all = ca.get_ref().as_array().map_or(std::slice::from_ref(ca), |list| list);
        let pems: Vec<&str> = all.iter().filter_map(|pem| pem.get_ref().as_str()).collect();
        settings.push(Setting::new("ca", pems.join("\n"), Place::default()));
    }
    Ok(settings)
}

/// A whole value of `$NAME` is that variable.
fn setting(text: &str, key: String, value: &Value<'_>) -> Option<Setting> {
    let written = value.get_ref().as_str()?;
    let variable = written.strip_prefix('$').map(|name| name.trim_end_matches('/'));
    let variable = variable.filter(|name| name.chars().all(|it| it.is_ascii_alphanumeric() || it == '_'));
    let place =
        Place { span: value.span(), line: text::line_at(text, value.span().start), ..Place::default() };
    Some(Setting::new(key, variable.map_or(written.to_owned(), |name| format!("${{{name}}}")), place))
}
