//! Where a release looks for its registries and their credentials, as data that the registry client follows.
//!
//! Every source is translated into the keys of `.npmrc`, with a few more for what npm lacks:
//!
//! | Key | Value |
//! |---|---|
//! | `registry`, `@SCOPE:registry`, `NAME:registry` | The default registry, a scope's, and a named one |
//! | [`IMPLIED_REGISTRY`], [`AUDIT_REGISTRY`] | See there |
//! | `OWNER` and one of [`CREDENTIAL_FIELDS`] | The owner is `//HOST/PATH:`, `@SCOPE:`, both in a row, or empty |
//! | `OWNER` and [`ALWAYS_AUTH`] or [`SECTION`] | See there |
//! | `hosts GLOB KEY` | A network setting for some hosts |
//! | [`ENVIRONMENT_FILES`] | See there |

use std::path::PathBuf;

use super::{Environment, Setting};
use crate::Result;

/// The default registry, unless it is a scope's: holding a credential for a server says less than naming it.
pub const IMPLIED_REGISTRY: &str = "implied-registry";
/// The registry that is asked for advisories.
pub const AUDIT_REGISTRY: &str = "audit-registry";
/// Whether the owner's credential is also for packages without a scope.
pub const ALWAYS_AUTH: &str = "always-auth";
/// Says that the owner has a section of its own, even if that holds no credential.
pub const SECTION: &str = "section";
/// Paths, one on each line, that replace [`EnvironmentFiles::names`].
pub const ENVIRONMENT_FILES: &str = "environment-files";
/// `password` is `_password` without Base64, and `login` is `_auth` with or without.
pub const CREDENTIAL_FIELDS: [&str; 7] =
    ["_authToken", "_auth", "login", "username", "_password", "password", "tokenHelper"];

/// How one release finds the registry for a package, and the credential for a request.
#[derive(Default)]
pub struct RegistryLookup {
    /// Strongest first.
    pub sources: Vec<Source>,
    pub environment_files: Option<EnvironmentFiles>,
    pub credentials: Credentials,
    /// Scopes for which the manager has a registry of its own built in, so that it never asks the default one.
    pub built_in_scopes: &'static [&'static str],
}

/// Translates a file's text. Variables are not yet expanded, and the places name no file.
pub type Reader = fn(&str) -> Result<Vec<Setting>>;

pub struct Source {
    pub location: Location,
    /// Why `${NAME}` is not expanded here.
    pub forbids_variables: Option<&'static str>,
    pub reach: Reach,
}

pub enum Location {
    /// Environment variables, with how messages name them.
    Variables(&'static str, fn(&Environment) -> Vec<Setting>),
    /// A file in the project's root.
    Project(String, Reader),
    /// The files of this name in the folders above the project, nearest first.
    Above(String, Reader),
    /// A file of the user's, if the environment gives it a place.
    User(Option<PathBuf>, Reader),
    /// The `etc/npmrc` of the installation of Node.
    Global(Reader),
}

/// Which registry a credential is for if its key names none, and neither does its source.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Reach {
    /// The public one.
    OwnFile,
    /// The default one, but a user's credential is never for a registry that a project names.
    #[default]
    OwnLevel,
    /// The default one, whoever names it.
    Default,
}

/// Files in the project that add variables. One that is missing is passed over.
pub struct EnvironmentFiles {
    /// Weakest first.
    pub names: &'static [&'static str],
    /// Whether they count as the process's own variables, which outrank them. Otherwise they outrank those,
    /// and only within `${NAME}`.
    pub are_defaults: bool,
}

/// Which credential goes with a request.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Credentials {
    /// The one whose owner is the longest start of the address.
    #[default]
    ByAddress,
    /// The same, but for a package without a scope only with [`ALWAYS_AUTH`].
    ByAddressForScopes,
    /// The scope's; else that of its registry's [`SECTION`], if there is one; else the one without an owner. For
    /// a package without a scope only with [`ALWAYS_AUTH`].
    BySection {
        /// Whether one section may be spread over several sources. Otherwise the strongest has all of it.
        merges: bool,
    },
}

impl From<Location> for Source {
    fn from(location: Location) -> Self {
        Self { location, forbids_variables: None, reach: Reach::default() }
    }
}

/// What a registry's key routes: `@SCOPE`, a registry's name, or nothing for the default. `None` for other keys.
pub fn route_of(key: &str) -> Option<&str> {
    let named = key.strip_suffix(":registry").filter(|route| !route.is_empty() && !route.contains('/'));
    named.or((key == "registry").then_some(""))
}

/// Splits a credential's key into owner and field. `None` for any other key.
pub fn split_credential_key(key: &str) -> Option<(&str, &str)> {
    let (owner, field) = key.split_at(key.rfind(':').map_or(0, |colon| colon + 1));
    CREDENTIAL_FIELDS.contains(&field).then_some((owner, field))
}

/// Splits off the credentials that Bun takes from the end of a registry's address, as in `URL/:_authToken=T`.
///
/// See `Scope.fromAPI` in <https://github.com/oven-sh/bun/blob/bun-v1.2.23/src/install/npm.zig>.
pub fn split_trailing_credentials(mut address: &str) -> (&str, Vec<(&'static str, &str)>) {
    const FIELDS: [(&str, &str); 4] = [
        ("_authToken=", "_authToken"),
        ("_auth=", "_auth"),
        ("username=", "username"),
        ("_password=", "password"),
    ];
    let mut found = Vec::new();
    while let Some((start, length, field)) = FIELDS
        .into_iter()
        .filter_map(|(spelled, field)| Some((address.rfind(spelled)?, spelled.len(), field)))
        .filter(|(start, ..)| address[..*start].ends_with([':', '/']))
        .max()
    {
        found.push((field, address[start + length..].trim_end_matches('/')));
        address = &address[..start - 1];
    }
    (address, found)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn credentials_are_cut_off_an_address() {
        for (text, address, credentials) in [
            ("https://r.example:8443/npm/", "https://r.example:8443/npm/", &[][..]),
            ("https://r.example/:_authToken=a/b=", "https://r.example/", &[("_authToken", "a/b=")]),
            ("https://r.example/npm/_auth=eA==/", "https://r.example/npm", &[("_auth", "eA==")]),
            (
                "https://r.example/:username=me:_password=pw",
                "https://r.example/",
                &[("password", "pw"), ("username", "me")],
            ),
        ] {
            assert_eq!(split_trailing_credentials(text), (address, credentials.to_vec()));
        }
    }
}
