//! What a folder's `deno.json` and `package.json` add to the lockfile: names, aliases and kinds.

use super::Specifier;
use crate::manager::deno::settings::{configuration, import_map};
use crate::project::{Documents, Manifest};
use crate::{Kind, Result, Source, spec};

#[derive(Default)]
pub(in crate::manager::deno) struct Config {
    pub manifest: Option<Manifest>,
    pub name: Option<String>,
    pub version: Option<String>,
    /// The import map.
    imports: Vec<(String, String)>,
}

/// A dependency as the project spells it, and the package that this asks for.
pub(in crate::manager::deno) struct Declaration<'c> {
    pub name: &'c str,
    pub range: &'c str,
    pub kind: Kind,
    pub(super) package: Specifier<'c>,
}

impl Config {
    pub fn read(documents: &Documents<'_>, folder: &str) -> Result<Self> {
        let own = configuration(documents, folder)?;
        let map = import_map(documents, folder)?;
        let imports = map.entries(&["imports"]).iter();
        Ok(Self {
            manifest: Manifest::read(documents.files, folder)?,
            name: own.text(&["name"]).map(str::to_owned),
            version: own.text(&["version"]).map(str::to_owned),
            imports: imports
                .filter_map(|entry| Some((entry.key.to_string(), entry.value.as_str()?.to_owned())))
                .collect(),
        })
    }

    /// The names by which others depend on this folder.
    pub fn names(&self) -> impl Iterator<Item = (Source, &str)> {
        let on_npm = self.manifest.as_ref().and_then(Manifest::name).map(|name| (Source::Registry, name));
        on_npm.into_iter().chain(self.name.as_deref().map(|name| (Source::Jsr, name)))
    }

    /// The imports that name a whole package.
    pub fn imports(&self) -> impl Iterator<Item = Declaration<'_>> {
        self.imports.iter().filter_map(|(name, range)| {
            let package = Specifier::parse(range);
            let is_whole = package.has_protocol && !name.ends_with('/') && !package.range.contains('/');
            is_whole.then_some(Declaration { name, range, kind: Kind::Production, package })
        })
    }

    pub fn dependencies(&self) -> impl Iterator<Item = Declaration<'_>> {
        let all = self.manifest.iter().flat_map(Manifest::dependencies);
        all.filter(|declared| declared.kind != Kind::Peer).map(|declared| {
            let plain = Specifier {
                source: Source::Registry,
                name: declared.name,
                range: declared.range,
                has_protocol: false,
            };
            let package = match declared.range.strip_prefix("jsr:") {
                Some(range) if !range.starts_with('@') => Specifier { source: Source::Jsr, range, ..plain },
                Some(_) => Specifier::parse(declared.range),
                None => spec::split_alias(declared.range).map_or(plain, |(name, range)| Specifier {
                    name,
                    range,
                    ..plain
                }),
            };
            Declaration { name: declared.name, range: declared.range, kind: declared.kind, package }
        })
    }
}
