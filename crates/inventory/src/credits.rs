//! Whom and what a `package.json` names besides its dependencies.

use lockwright_lockfile::internal::syntax::Value;

use crate::manifest::{Keep, Manifest, string};

/// Each person is in npm's one-line form, `NAME <EMAIL> (URL)`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Credits {
    /// `author`, or the first of `authors`.
    pub author: Option<String>,
    /// The first of `maintainers`.
    pub maintainer: Option<String>,
    /// The first of `contributors`.
    pub contributor: Option<String>,
    /// `homepage`.
    pub homepage: Option<String>,
    /// The address in `repository`, as it is spelled.
    pub repository: Option<String>,
    /// `copyright`, which few manifests have.
    pub copyright: Option<String>,
}

impl Credits {
    pub(crate) fn of(manifest: &Value<'_>) -> Self {
        let first_person = |key| {
            let field = manifest.get(key)?;
            std::iter::once(field).chain(field.items()).find_map(person)
        };
        let repository = manifest.get("repository").map(|field| field.get("url").unwrap_or(field));
        Self {
            author: first_person("author").or_else(|| first_person("authors")),
            maintainer: first_person("maintainers"),
            contributor: first_person("contributors"),
            homepage: manifest.get("homepage").and_then(text).map(str::to_owned),
            repository: repository.and_then(text).map(str::to_owned),
            copyright: manifest.get("copyright").and_then(text).map(str::to_owned),
        }
    }
}

/// The licences and credits in a manifest from a registry or an archive. `None` if it is no JSON object.
pub fn licenses_and_credits(manifest: Vec<u8>) -> Option<(Vec<String>, Credits)> {
    Manifest::parse(manifest, false, Keep::Text).ok().map(|manifest| (manifest.licenses, manifest.credits))
}

fn text<'v>(value: &'v Value<'_>) -> Option<&'v str> {
    string(value).map(str::trim).filter(|text| !text.is_empty())
}

/// A person is one line, or an object with these parts, as in "people fields" of npm's page on `package.json`.
fn person(value: &Value<'_>) -> Option<String> {
    let parts = [("name", "", ""), ("email", "<", ">"), ("url", "(", ")")].into_iter();
    let parts = parts.filter_map(|(key, open, close)| Some([open, text(value.get(key)?)?, close].concat()));
    text(value).map(str::to_owned).or_else(|| parts.reduce(|line, part| format!("{line} {part}")))
}
