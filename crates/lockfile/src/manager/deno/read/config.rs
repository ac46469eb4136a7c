//! What a folder's `deno.json` and `package.json` add to the lockfile: names, aliases and kinds.

use super::Specifier;
use crate::project::{Files, Manifest};
use crate::syntax::{self, Value};
use crate::{Kind, Result, Source, path, spec};

#[derive(Default)]
pub(super) struct Config {
    pub manifest: Option<Manifest>,
    pub name: Option<String>,
    pub version: Option<String>,
    /// The import map.
    imports: Vec<(String, String)>,
    /// Folders that stand in for registry packages, from the root.
    pub links: Vec<String>,
}

/// A dependency as the project spells it, and the package that this asks for.
pub(super) struct Declaration<'c> {
    pub name: &'c str,
    pub range: &'c str,
    pub kind: Kind,
    pub package: Specifier<'c>,
}

impl Config {
    pub fn read(files: &dyn Files, folder: &str) -> Result<Self> {
        let mut config = Self { manifest: Manifest::read(files, folder)?, ..Self::default() };
        for file in ["deno.json", "deno.jsonc"].map(|name| path::join(folder, name)) {
            let Some(text) = files.read_text(&file)?.filter(|text| !text.trim().is_empty()) else { continue };
            let value = syntax::parse_json(&text).map_err(|error| error.in_file(files.describe(&file)))?;
            let owned = |key| value.get(key).and_then(Value::as_str).map(str::to_owned);
            (config.name, config.version) = (owned("name"), owned("version"));
            let imports = value.get("imports").map_or(&[][..], Value::entries).iter();
            config.imports = imports
                .filter_map(|entry| Some((entry.key.to_string(), entry.value.as_str()?.to_owned())))
                .collect();
            let links =
                ["links", "patch"].into_iter().filter_map(|key| value.get(key)).flat_map(Value::items);
            config.links = links.filter_map(Value::as_str).map(|link| path::join(folder, link)).collect();
            break;
        }
        Ok(config)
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
