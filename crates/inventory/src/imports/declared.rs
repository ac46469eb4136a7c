//! What a workspace's manifest and configuration make importable.

use foldhash::HashSet;
use lockwright_lockfile::Kind;
use lockwright_lockfile::internal::syntax::{self, Value};
use lockwright_lockfile::internal::{path, text};

use super::package_name::{is_built_in, package_name, typed_package, types_package};
use crate::manifest::{self, Keep, Manifest};
use crate::tree::{Walker, parent};

/// How many TypeScript configurations are read for one workspace, through `extends` and `references`.
const MAX_CONFIGURATIONS: usize = 16;

pub struct Declared<'w> {
    walker: &'w Walker<'w>,
    manifest: Manifest,
    names: HashSet<String>,
    /// The patterns in TypeScript's `paths`.
    aliases: Vec<String>,
    /// The folders that `baseUrl` makes importable from.
    base_folders: Vec<String>,
}

impl<'w> Declared<'w> {
    pub fn read(walker: &'w Walker<'w>, folder: &str) -> Self {
        let bytes = walker.read(folder, "package.json", manifest::MAX_SIZE).ok();
        let manifest =
            bytes.and_then(|bytes| Manifest::parse(bytes, true, Keep::Text).ok()).unwrap_or_default();
        let names = manifest.dependencies.iter().map(|dependency| dependency.name.clone()).collect();
        let mut declared = Self { walker, manifest, names, aliases: Vec::new(), base_folders: Vec::new() };
        declared.read_typescript(folder);
        // A Deno member also has the imports of its root.
        for file in
            walker.upward(folder).flat_map(|it| [path::join(it, "deno.json"), path::join(it, "deno.jsonc")])
        {
            declared.with_json(&file, |declared, json| {
                let mapped = json.get("imports").map_or(&[][..], Value::entries);
                declared
                    .names
                    .extend(mapped.iter().filter_map(|it| package_name(&it.key)).map(str::to_owned));
            });
        }
        declared
    }

    /// Runs `read` if the file is there and parses. A compiler would complain of it otherwise; a scan need not.
    fn with_json(&mut self, file: &str, read: impl FnOnce(&mut Self, &Value<'_>)) {
        let text =
            self.walker.read(".", file, manifest::MAX_SIZE).ok().and_then(|bytes| text::decode(bytes).ok());
        if let Some(json) = text.as_deref().and_then(|text| syntax::parse_json(text).ok()) {
            read(self, &json);
        }
    }

    fn read_typescript(&mut self, workspace: &str) {
        let in_folder = |folder| ["tsconfig.json", "jsconfig.json"].map(|name| path::join(folder, name));
        let exists = |file: &String| self.walker.file(".", file).is_ok();
        let mut files = Vec::from_iter(self.walker.upward(workspace).flat_map(in_folder).find(exists));
        for position in 0..MAX_CONFIGURATIONS {
            let Some(file) = files.get(position).cloned() else { break };
            let folder = parent(&file).unwrap_or(".");
            self.with_json(&file, |declared, json| {
                let option = |key| json.get("compilerOptions")?.get(key);
                let paths = option("paths").map_or(&[][..], Value::entries);
                declared
                    .aliases
                    .extend(paths.iter().map(|it| it.key.to_string()).filter(|pattern| pattern != "*"));
                declared
                    .base_folders
                    .extend(option("baseUrl").and_then(Value::as_str).map(|it| path::join(folder, it)));
                let bases =
                    json.get("extends").into_iter().flat_map(|it| std::iter::once(it).chain(it.items()));
                let bases = bases.filter_map(Value::as_str).filter(|base| base.starts_with('.'));
                let parts = json.get("references").map_or(&[][..], Value::items).iter();
                let parts =
                    parts.filter_map(|it| it.get("path")?.as_str()).filter(|it| it.ends_with(".json"));
                let named = |other: &str| path::join(folder, other.trim_end_matches(".json")) + ".json";
                files.extend(bases.chain(parts).map(named));
            });
        }
    }

    /// The package that `specifier` would be looked for in, if it is one.
    pub fn package_of<'s>(&self, specifier: &'s str) -> Option<&'s str> {
        let name = package_name(specifier)?;
        let is_alias = |pattern: &String| match pattern.split_once('*') {
            Some((start, end)) => specifier.starts_with(start) && specifier.ends_with(end),
            None => specifier == pattern,
        };
        let is_in = |base: &String| {
            let exists = |ending| self.walker.resolve(".", &format!("{base}/{name}{ending}")).is_ok();
            ["", ".ts", ".tsx", ".js", ".jsx"].into_iter().any(exists)
        };
        let is_own = || {
            self.manifest.name.as_deref() == Some(name)
                || self.aliases.iter().any(is_alias)
                || self.base_folders.iter().any(is_in)
        };
        (self.names.contains(name) || !(is_built_in(name) || is_own())).then_some(name)
    }

    pub fn provides(&self, name: &str, type_only: bool) -> bool {
        self.names.contains(name) || (type_only && self.names.contains(&types_package(name)))
    }

    /// Types count as used with their package; those of a runtime are never imported.
    pub fn unused(&self, is_imported: impl Fn(&str) -> bool) -> Vec<(String, Kind)> {
        let types_used = |name: String| matches!(&*name, "node" | "bun") || is_imported(&name);
        let is_used = |name: &str| is_imported(name) || typed_package(name).is_some_and(types_used);
        let unused =
            self.manifest.dependencies.iter().filter(|it| it.kind != Kind::Peer && !is_used(&it.name));
        unused.map(|dependency| (dependency.name.clone(), dependency.kind)).collect()
    }
}
