//! Where Yarn 2 and later look for registries: <https://yarnpkg.com/configuration/yarnrc>. They read neither
//! `.npmrc` nor `npm_config_*`. `getAuthConfiguration` picks the credential, in
//! <https://github.com/yarnpkg/berry/blob/master/packages/plugin-npm/sources/npmConfigUtils.ts>.

use super::yarnrc::RC;
use crate::Result;
use crate::manager::common::registries::{Translation, owner};
use crate::settings::registries::{
    ALWAYS_AUTH, AUDIT_REGISTRY, Credentials, ENVIRONMENT_FILES, EnvironmentFiles, Location, RegistryLookup,
    SECTION, Source,
};
use crate::settings::{Environment, Place, Release, Setting};

const LOGIN: [(&str, &str); 3] =
    [("npmAuthToken", "_authToken"), ("npmAuthIdent", "login"), ("npmAlwaysAuth", ALWAYS_AUTH)];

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

const SERVER: (&str, &str) = ("npmRegistryServer", "registry");

const GENERAL: [(&str, &str); 6] = [
    SERVER,
    ("npmAuditRegistry", AUDIT_REGISTRY),
    ("enableStrictSsl", "strict-ssl"),
    ("httpRetry", "fetch-retries"),
    ("httpTimeout", "fetch-timeout"),
    ("networkConcurrency", "network-concurrency"),
];

pub(crate) fn lookup(release: Release, environment: &Environment) -> RegistryLookup {
    let name = environment.get("YARN_RC_FILENAME").unwrap_or(RC);
    let locations = [
        Location::Variables("the `YARN_*` variables", variables),
        Location::Project(name.into(), yarnrc),
        Location::Above(name.into(), yarnrc),
        Location::User(environment.home().map(|home| home.join(name)), yarnrc),
    ];
    let environment_files = EnvironmentFiles { names: &[".env.yarn"], are_defaults: false };
    RegistryLookup {
        sources: locations.map(Source::from).into(),
        environment_files: release.since(4, 0).then_some(environment_files),
        credentials: Credentials::BySection { merges: release.since(4, 0) },
        built_in_scopes: if release.since(4, 9) { &["@jsr"] } else { &[] },
    }
}

fn variables(environment: &Environment) -> Vec<Setting> {
    let known = environment.with_prefix("yarn_").filter_map(|(variable, value)| {
        let (variable, mut names) = (variable.replace('_', ""), LOGIN.iter().chain(&NETWORK).chain(&GENERAL));
        let (_, key) = names.find(|(name, _)| name.eq_ignore_ascii_case(&variable))?;
        Some(Setting::new(*key, value, Place::default()))
    });
    known.collect()
}

fn yarnrc(text: &str) -> Result<Vec<Setting>> {
    Translation::of(text, |translation| {
        let rc = translation.document;
        translation.copy(rc.value(), &[&LOGIN[..], &NETWORK, &GENERAL].concat(), "");
        for scope in rc.entries(&["npmScopes"]) {
            let owner = format!("@{}:", scope.key);
            translation.set(format!("{owner}{SECTION}"), "true", scope);
            translation.copy(&scope.value, &[&LOGIN[..], &[SERVER]].concat(), &owner);
        }
        for registry in rc.entries(&["npmRegistries"]) {
            translation.set(owner(&registry.key) + SECTION, "true", registry);
            translation.copy(&registry.value, &LOGIN, &owner(&registry.key));
        }
        for hosts in rc.entries(&["networkSettings"]) {
            translation.copy(&hosts.value, &NETWORK, &format!("hosts {} ", hosts.key));
        }
        if let Some(entry) = rc.entry(&["injectEnvironmentFiles"]) {
            let files = rc.texts(&[&entry.key]);
            let files: Vec<&str> = files.iter().map(|file| file.trim_end_matches('?')).collect();
            translation.set(ENVIRONMENT_FILES, &files.join("\n"), entry);
        }
    })
}
