//! A project's settings that bear on what is installed, in no manager's terms.

mod loss;

use std::fmt;

use crate::syntax::Data;
pub use loss::Loss;

#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    /// The globs of the members, `!` for exclusions. A writer gets plain paths if the globs would not do.
    pub workspaces: Vec<String>,
    pub overrides: Vec<Override>,
    /// By catalog, names and ranges. The unnamed catalog is `default`.
    pub catalogs: Vec<(String, Vec<(String, String)>)>,
    pub patches: Vec<Patch>,
    /// The packages whose install scripts may run; `None` where the project has no such list.
    pub trusted_builds: Option<Vec<String>>,
    /// The packages whose install scripts must not run.
    pub denied_builds: Vec<String>,
    /// `packageExtensions`: by `NAME` or `NAME@RANGE`, the fields of a manifest to add.
    pub extensions: Vec<(String, Data)>,
    /// Registries that only this manager's own files name: a scope with its `@`, or empty for the default.
    /// Those in `.npmrc` are added for the writer, and a target that reads `.npmrc` needs to do nothing.
    pub registries: Vec<(String, String)>,
    /// Whether the project tells its manager to install no missing peers. Only that manager keeps this.
    pub skips_peers: bool,
    /// What the source's settings say and this model cannot.
    pub losses: Vec<Loss>,
}

/// A package's name, and optionally a range that narrows it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Selector {
    pub name: String,
    pub range: Option<String>,
}

/// A rule that replaces the range of some dependencies.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Override {
    /// The packages that it is limited to, outermost first. A writer gets one at most, the direct dependent.
    pub parents: Vec<Selector>,
    /// Whether it applies at any depth below the last parent, as in npm. Never true for a writer.
    pub deep: bool,
    pub package: Selector,
    /// The new range; `-` removes the dependency. A reader may leave `$NAME` and `catalog:`. A writer gets
    /// neither, and no `patch:`, which a reader turns into a [`Patch`].
    pub range: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Patch {
    /// For a writer the range is always one exact version.
    pub package: Selector,
    /// From the project's root. The file may be missing.
    pub path: String,
}

impl Selector {
    /// Parses `NAME` or `NAME@RANGE`.
    pub fn parse(text: &str) -> Self {
        match crate::spec::split_name(text) {
            Some((name, range)) => Self { name: name.into(), range: Some(range.into()) },
            None => Self { name: text.into(), range: None },
        }
    }

    pub fn matches(&self, name: &str, version: &str) -> bool {
        let admits = |range: &str| range == version || crate::semver::satisfies(version, range);
        self.name == name && self.range.as_deref().is_none_or(admits)
    }
}

impl fmt::Display for Selector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)?;
        self.range.as_ref().map_or(Ok(()), |range| write!(f, "@{range}"))
    }
}

impl Settings {
    /// What `catalog:` or `catalog:NAME` stands for in a dependency on `name`.
    pub fn in_catalog(&self, name: &str, range: &str) -> Option<&str> {
        let catalog = Some(range.strip_prefix("catalog:")?.trim()).filter(|name| !name.is_empty());
        let named = self.catalogs.iter().filter(|(own, _)| own == catalog.unwrap_or("default"));
        named.flat_map(|(_, entries)| entries).find(|(own, _)| own == name).map(|(_, range)| range.as_str())
    }

    /// The globs in a manifest's `workspaces`, which is a list or has one under `packages`.
    pub fn workspaces_in(manifest: &Data) -> Vec<String> {
        let field = manifest.at(&["workspaces"]);
        field.get("packages").unwrap_or(field).texts().map(str::to_owned).collect()
    }
}
