//! What one release of a manager makes of a project's files, in no manager's terms.
//!
//! Each manager's `settings` fills this in, once. `check`, `diff` and the planners all work from it. It holds
//! no credentials.
#![allow(missing_docs, reason = "reachable only through `internal`")]

mod environment;
mod loss;
pub mod registries;
mod release;
mod selector;

use std::ops::Range;

use crate::syntax::Data;
pub use environment::Environment;
pub use loss::Loss;
pub use release::{ManagerChoice, Release};
pub use selector::Selector;

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub release: Release,
    /// The globs of the members, `!` for exclusions. A writer gets plain paths if the globs would not do.
    pub workspaces: Vec<String>,
    pub overrides: Vec<Override>,
    /// The protocols, each with its colon, of the ranges that no override replaces.
    pub unoverridden: &'static [&'static str],
    pub catalogs: Vec<Catalog>,
    pub patches: Vec<Patch>,
    /// The packages whose install scripts may run; `None` where the project has no such list.
    pub trusted_builds: Option<Vec<String>>,
    /// The packages whose install scripts must not run.
    pub denied_builds: Vec<String>,
    /// `packageExtensions`: by `NAME` or `NAME@RANGE`, the fields of a manifest to add.
    pub extensions: Vec<(String, Data)>,
    /// Where the lists above stand.
    pub places: Places,
    /// The registries that the project's own files name, strongest first: by a scope with its `@`, or by a name
    /// such as pnpm gives one. The default's name is empty. It is filled in from [`registries::RegistryLookup`].
    pub registries: Vec<Setting>,
    /// Whether the project tells its manager to install no missing peers. Only that manager keeps this.
    pub skips_peers: bool,
    /// Wildcards of the peers that the project does not want to hear of.
    pub waived_peers: Vec<String>,
    /// Wildcards of the optional dependencies that are never locked.
    pub ignored_optional: Vec<String>,
    /// Code that the manager runs, and that may rewrite manifests and settings. The value is its text, if known.
    pub hooks: Vec<Setting>,
    /// Every other setting of the project that decides what is installed or run, under the manager's own name.
    pub options: Vec<Setting>,
    /// Settings that this release passes over, where others heed them. The value says why, as a clause.
    pub ignored: Vec<Setting>,
    /// Settings that the model does not know. They stop a write.
    pub unknown: Vec<Setting>,
    /// What the settings say and no other manager can.
    pub losses: Vec<Loss>,
}

/// Where a value stands. The default is nowhere, for what a planner makes up.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Place {
    /// From the project's root.
    pub file: String,
    /// Bytes of the decoded text, from the key to the end of the value.
    pub span: Range<usize>,
    pub line: u32,
}

#[derive(Clone, Debug, Default)]
pub struct Places {
    pub workspaces: Option<Place>,
    pub builds: Option<Place>,
    pub extensions: Option<Place>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Setting {
    pub name: String,
    pub value: String,
    pub place: Place,
}

/// Ranges by the names of packages. The unnamed catalog is `default`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Catalog {
    pub name: String,
    pub entries: Vec<Setting>,
}

/// A rule that replaces the range of some dependencies.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Override {
    /// The packages that it is limited to, outermost first. A writer gets one at most, the direct dependent.
    pub parents: Vec<Selector>,
    /// Whether it applies at any depth below the last parent, as in npm. Never true for a writer.
    pub deep: bool,
    /// Whether the first parent must be a dependency of the root, as in Yarn 1.
    pub anchored: bool,
    pub package: Selector,
    /// The new range; `-` removes the dependency. A reader may leave `$NAME` and `catalog:`. A writer gets
    /// neither, and no `patch:`, which a reader turns into a [`Patch`].
    pub range: String,
    /// The key as it is written; nested keys are joined with `>`.
    pub key: String,
    pub place: Place,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Patch {
    /// For a writer the range is always one exact version.
    pub package: Selector,
    /// From the project's root. The file may be missing.
    pub path: String,
    pub place: Place,
}

impl Setting {
    pub fn new(name: impl Into<String>, value: impl Into<String>, place: Place) -> Self {
        Self { name: name.into(), value: value.into(), place }
    }
}

impl Catalog {
    /// The catalog that a range such as `catalog:` or `catalog:tools` refers to.
    pub fn name_in(range: &str) -> Option<&str> {
        let name = range.strip_prefix("catalog:")?.trim();
        Some(if name.is_empty() { "default" } else { name })
    }

    pub fn to_data(&self) -> Data {
        Data::map(self.entries.iter().map(|entry| (&entry.name, &entry.value)))
    }
}

impl Settings {
    /// What `catalog:` or `catalog:NAME` stands for in a dependency on `name`.
    pub fn in_catalog(&self, name: &str, range: &str) -> Option<&str> {
        let wanted = Catalog::name_in(range)?;
        let named = self.catalogs.iter().filter(|catalog| catalog.name == wanted);
        let entry = named.flat_map(|catalog| &catalog.entries).find(|entry| entry.name == name)?;
        Some(&entry.value)
    }

    pub fn option(&self, name: &str) -> Option<&Setting> {
        self.options.iter().rfind(|option| option.name == name)
    }

    /// The globs in a manifest's `workspaces`, which is a list or has one under `packages`.
    pub fn workspaces_in(manifest: &Data) -> Vec<String> {
        let field = manifest.at(&["workspaces"]);
        field.get("packages").unwrap_or(field).texts().map(str::to_owned).collect()
    }
}
