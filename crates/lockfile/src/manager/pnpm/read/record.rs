//! What a lockfile says of the settings and manifests that it was made from, besides its graph.
//!
//! <https://pnpm.io/lockfile-format#top-level-keys>

use crate::manager::common::reading::Map;
use crate::settings::{Place, Setting};
use crate::syntax::cursor::{Cursor, Next, Step};
use crate::{Graph, Warning};

/// The keys of `settings` that some release writes.
const KNOWN_SETTINGS: [&str; 13] = [
    "addMissingPeerTypes",
    "autoDedupe",
    "autoInstallPeers",
    "dedupeInjectedDeps",
    "dedupePeerDependents",
    "dedupePeers",
    "excludeLinksFromLockfile",
    "injectWorkspacePackages",
    "integrityTarget",
    "linkWorkspacePackages",
    "peersSuffixMaxLength",
    "projectScopedOptionalPeers",
    "untrackedPnpmfileReadPackageHook",
];

/// The record of one lockfile.
#[derive(Clone, Debug, Default)]
pub(crate) struct Record {
    /// From the project's root.
    pub file: String,
    /// The folder of the importer `.`.
    pub folder: String,
    pub version: String,
    /// Whether each member of the workspace has a lockfile of its own.
    pub is_one_of_several: bool,
    pub settings: Vec<Item>,
    /// The checksums, and the lists of names with their items sorted and joined by [`joined`].
    pub fields: Vec<Item>,
    pub overrides: Vec<Item>,
    pub catalogs: Vec<CatalogEntry>,
    pub patches: Vec<PatchEntry>,
    /// By folder, for the importers that have more than dependencies.
    pub importers: Map<String, Importer>,
    /// The specifiers of the first of two documents, which locks pnpm itself and its config dependencies.
    pub tooling: Option<Tooling>,
    /// By folder and name, what a `file:` folder asked for. Only format 13 has these.
    pub folder_specifiers: Map<(String, String), String>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Item {
    pub key: String,
    pub value: String,
    pub line: u32,
}

#[derive(Clone, Debug)]
pub(crate) struct CatalogEntry {
    pub catalog: String,
    pub specifier: Item,
    pub version: String,
}

#[derive(Clone, Debug)]
pub(crate) struct PatchEntry {
    /// By selector.
    pub hash: Item,
    /// pnpm 11 stopped recording it.
    pub path: Option<String>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Importer {
    /// `dependenciesMeta`: each name alone, and then as `NAME.KEY=VALUE` for each of its keys.
    pub meta: Vec<String>,
    pub publish_directory: Option<String>,
    pub ignores_publish_directory: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Tooling {
    pub config_dependencies: Vec<Item>,
    pub package_manager: Vec<Item>,
}

/// A list of names as one value, the same in any order.
pub(crate) fn joined<S: AsRef<str>>(names: &[S]) -> String {
    let mut names: Vec<&str> = names.iter().map(AsRef::as_ref).collect();
    names.sort_unstable();
    format!("[{}]", names.join(", "))
}

impl Record {
    /// The records of the lockfiles that the graph was read from.
    pub fn all(graph: &Graph) -> &[Self] {
        graph.kept::<Vec<Self>>().map_or(&[], Vec::as_slice)
    }

    /// A key of `settings`, a checksum or a list.
    pub fn get(&self, key: &str) -> Option<&Item> {
        self.settings.iter().chain(&self.fields).rfind(|item| item.key == key)
    }

    pub fn text(&self, key: &str) -> Option<&str> {
        self.get(key).map(|item| item.value.as_str())
    }

    /// The first two numbers of the format's version.
    pub fn format(&self) -> (u32, u32) {
        let mut numbers = self.version.split(['.', '-']).map(|number| number.parse().unwrap_or(0));
        (numbers.next().unwrap_or(0), numbers.next().unwrap_or(0))
    }

    pub fn place(&self, line: u32) -> Place {
        Place { file: self.file.clone(), span: 0..0, line }
    }

    pub fn setting(&self, item: &Item) -> Setting {
        Setting::new(&item.key, &item.value, self.place(item.line))
    }

    pub fn unknown_settings(&self) -> impl Iterator<Item = &Item> {
        self.settings.iter().filter(|item| !KNOWN_SETTINGS.contains(&item.key.as_str()))
    }

    pub(super) fn warning(&self) -> Option<Warning> {
        let names: Vec<&str> = self.unknown_settings().map(|item| item.key.as_str()).collect();
        let message =
            format!("the lockfile's settings hold `{}`, whose effect we don't know", names.join("`, `"));
        (!names.is_empty()).then(|| Warning::new("unknown-setting", message))
    }
}

/// Fills in a [`Record`] as a reader meets its fields.
pub(super) struct Recorder<'a> {
    pub record: Record,
    text: &'a str,
    /// The most recent offset that was asked for, and its line.
    last: (usize, u32),
}

impl<'a> Recorder<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { record: Record { folder: ".".into(), ..Record::default() }, text, last: (0, 1) }
    }

    fn item(&mut self, key: &str, value: &str, offset: usize) -> Item {
        let (start, line) = if offset < self.last.0 { (0, 1) } else { self.last };
        let between = self.text.as_bytes().get(start..offset).unwrap_or_default();
        self.last = (offset, line + memchr::memchr_iter(b'\n', between).count() as u32);
        Item { key: key.to_owned(), value: value.to_owned(), line: self.last.1 }
    }

    /// Reads the value of a top-level key if it belongs to the record, and says whether it did.
    pub fn top_level(&mut self, key: &str, cursor: &mut impl Cursor<'a>) -> Step<bool> {
        let offset = cursor.key_offset();
        match key {
            "settings" => self.record.settings = self.items(cursor)?,
            "overrides" => self.record.overrides = self.items(cursor)?,
            "catalogs" => cursor.map(|cursor, catalog| self.catalog(catalog, cursor))?,
            "packageExtensionsChecksum" | "pnpmfileChecksum" => {
                let checksum = cursor.text()?.map(|checksum| self.item(key, checksum, offset));
                self.record.fields.extend(checksum);
            }
            "ignoredOptionalDependencies" | "neverBuiltDependencies" | "onlyBuiltDependencies" => {
                let mut names = Vec::new();
                cursor.texts(|name| names.push(name))?;
                let list = self.item(key, &joined(&names), offset);
                self.record.fields.push(list);
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// The entries of a map. Of one that is a map itself, the `specifier` counts.
    fn items(&mut self, cursor: &mut impl Cursor<'a>) -> Step<Vec<Item>> {
        let mut items = Vec::new();
        cursor.map(|cursor, key| {
            let offset = cursor.key_offset();
            let value =
                if cursor.peek() == Next::Map { cursor.field("specifier")? } else { cursor.text()? };
            items.push(self.item(key, value.unwrap_or(""), offset));
            Ok(())
        })?;
        Ok(items)
    }

    fn catalog(&mut self, catalog: &str, cursor: &mut impl Cursor<'a>) -> Step {
        cursor.map(|cursor, name| {
            let offset = cursor.key_offset();
            let [specifier, version] = two_fields(cursor, ["specifier", "version"])?;
            let specifier = self.item(name, specifier.unwrap_or(""), offset);
            let version = version.unwrap_or("").to_owned();
            self.record.catalogs.push(CatalogEntry { catalog: catalog.to_owned(), specifier, version });
            Ok(())
        })
    }

    /// Reads one entry of `patchedDependencies`, and returns its hash and path.
    pub fn patch(&mut self, selector: &str, cursor: &mut impl Cursor<'a>) -> Step<[Option<&'a str>; 2]> {
        let offset = cursor.key_offset();
        let [hash, path] = if cursor.peek() == Next::Map {
            two_fields(cursor, ["hash", "path"])?
        } else {
            [cursor.text()?, None]
        };
        let item = self.item(selector, hash.unwrap_or(""), offset);
        self.record.patches.push(PatchEntry { hash: item, path: path.map(str::to_owned) });
        Ok([hash, path])
    }

    pub fn importer(&mut self, folder: &str) -> &mut Importer {
        self.record.importers.entry_ref(folder).or_default()
    }

    pub fn dependencies_meta(&mut self, folder: &str, cursor: &mut impl Cursor<'a>) -> Step {
        let meta = &mut self.importer(folder).meta;
        cursor.map(|cursor, name| {
            meta.push(name.to_owned());
            cursor.pairs(|key, value| meta.push(format!("{name}.{key}={value}")))
        })
    }

    pub fn tooling(&mut self, field: &str, cursor: &mut impl Cursor<'a>) -> Step {
        let items = self.items(cursor)?;
        let tooling = self.record.tooling.get_or_insert_default();
        match field {
            "configDependencies" => tooling.config_dependencies = items,
            _ => tooling.package_manager = items,
        }
        Ok(())
    }
}

fn two_fields<'a>(cursor: &mut impl Cursor<'a>, keys: [&str; 2]) -> Step<[Option<&'a str>; 2]> {
    let mut found = [None; 2];
    cursor.pairs(|key, value| {
        if let Some(index) = keys.iter().position(|wanted| *wanted == key) {
            found[index] = Some(value);
        }
    })?;
    Ok(found)
}
