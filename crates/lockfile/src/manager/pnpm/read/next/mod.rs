//! Format 13, respelled as the format 9 that says the same. Keys keep their places in the text.
//!
//! It is JSON with one entry for each package, and leaves out what follows from the rest:
//! <https://pnpm.io/settings/store#lockfileformat>.

mod snapshots;

use super::record::Record;
use crate::manager::common::reading::Map;
use crate::settings::Catalog;
use crate::syntax::json_out::{entries_at, literal, map, string, text_at};
use crate::syntax::{Entry, Shape, Value};
use crate::{Error, Result, Source, path, semver, spec};
use snapshots::{Holder, Reference, References, Snapshots};

const FIELDS: [&str; 3] = ["dependencies", "devDependencies", "optionalDependencies"];

/// What format 9 has at the top, and format 13 under `settings`.
const TOP_LEVEL: [&str; 5] = [
    "overrides",
    "patchedDependencies",
    "ignoredOptionalDependencies",
    "packageExtensionsChecksum",
    "pnpmfileChecksum",
];

pub(super) fn is_format_13(version: &str) -> bool {
    matches!(version, "13" | "13.0")
}

pub(super) fn as_format_9<'v>(document: &'v Value<'v>, text: &str) -> Result<Value<'v>> {
    let (projects, packages) = (entries_at(document, "projects"), entries_at(document, "packages"));
    let settings = entries_at(document, "settings");
    let implied = Implied::new(document);
    let holders = projects.iter().map(|project| implied.project(project, text)).collect::<Result<_>>()?;
    let all = Snapshots::new(holders, packages.iter().flat_map(snapshots_of).collect())?;
    let speller = Speller { suffixes: suffixes(&all, document), all };

    let (moved, own) = settings.iter().cloned().partition(|entry| TOP_LEVEL.contains(&&*entry.key));
    let (mut top, mut own): (Vec<_>, Vec<Entry<'_>>) = (moved, own);
    own.retain(|entry| entry.key != "catalogs");
    let catalogs = document.get("settings").map_or(&[][..], |settings| entries_at(settings, "catalogs"));
    top.extend(document.entries().iter().filter(|entry| entry.key == "lockfileVersion").cloned());
    let sections = [
        ("settings", own),
        ("catalogs", catalogs.iter().map(catalog).collect()),
        ("importers", speller.all.projects().map(|index| speller.importer(index)).collect()),
        ("packages", packages.iter().map(package).collect()),
        ("snapshots", speller.all.snapshots().map(|index| speller.snapshot(index)).collect::<Result<_>>()?),
    ];
    top.extend(sections.map(|(key, entries)| field(key, section(entries))));
    Ok(section(top))
}

/// Adds what the `file:` folders asked for, which format 9 has no place for.
pub(super) fn record_folders(document: &Value<'_>, record: &mut Record) {
    for package in entries_at(document, "packages") {
        let Some(folder) = folder_of(package) else { continue };
        for entry in FIELDS.iter().flat_map(|field| entries_at(&package.value, field)) {
            let key = (path::join(".", folder), entry.key.to_string());
            record
                .folder_specifiers
                .extend(text_at(&entry.value, "specifier").map(|it| (key, it.to_owned())));
        }
    }
}

fn section(entries: Vec<Entry<'_>>) -> Value<'_> {
    Value { span: 0..0, shape: Shape::Map(entries) }
}

fn field<'v>(key: &'v str, value: Value<'v>) -> Entry<'v> {
    Entry { key: key.into(), key_span: 0..0, value }
}

/// An entry with the key and the place of `entry`.
fn replaced<'v>(entry: &'v Entry<'v>, value: Value<'v>) -> Entry<'v> {
    Entry { key_span: entry.key_span.clone(), ..field(&entry.key, value) }
}

/// A dependency, a peer or a catalog's entry is its specifier alone, or a map.
fn specifier<'v>(dependency: &'v Value<'v>) -> Option<&'v str> {
    dependency.get("specifier").unwrap_or(dependency).as_str()
}

/// The folder of a package that is copied from one.
fn folder_of<'v>(package: &'v Entry<'v>) -> Option<&'v str> {
    let (_, reference) = spec::split_name(&package.key)?;
    let is_archive =
        package.value.get("integrity").is_some() || spec::source_of(reference) == Source::Tarball;
    match package.value.get("resolution") {
        Some(resolution) => text_at(resolution, "directory"),
        None => reference.strip_prefix("file:").filter(|_| !is_archive),
    }
}

/// What the version of a project's dependency follows from, where that is left out.
struct Implied<'v> {
    /// By catalog and name.
    catalogs: Map<(&'v str, &'v str), &'v Value<'v>>,
    /// By name, the folders of the projects that are linked to, and of those that are injected.
    linked: Map<&'v str, &'v str>,
    injected: Map<&'v str, &'v str>,
}

impl<'v> Implied<'v> {
    fn new(document: &'v Value<'v>) -> Self {
        let mut catalogs = Map::default();
        for catalog in document.get("settings").map_or(&[][..], |settings| entries_at(settings, "catalogs")) {
            let entries = catalog.value.entries().iter();
            catalogs.extend(entries.map(|entry| ((&*catalog.key, &*entry.key), &entry.value)));
        }
        let (projects, packages) = (entries_at(document, "projects"), entries_at(document, "packages"));
        let linked = projects.iter().filter_map(|it| Some((text_at(&it.value, "name")?, &*it.key)));
        let injected = packages.iter().filter_map(|it| Some((spec::split_name(&it.key)?.0, folder_of(it)?)));
        Self { catalogs, linked: linked.collect(), injected: injected.collect() }
    }

    fn project(&self, entry: &'v Entry<'v>, text: &str) -> Result<Holder<'v>> {
        let mut dependencies = References::new();
        for field in FIELDS {
            for Entry { key, key_span, value } in entries_at(&entry.value, field) {
                let version = text_at(value, "version").map(str::to_owned);
                let version = version.or_else(|| self.version(&entry.key, key, specifier(value)?));
                let Some(version) = version else {
                    let cause = format!("the dependency `{key}` of `{}` has no version", entry.key);
                    return Err(Error::new("bad-entry", cause).at(text, key_span.start));
                };
                dependencies.insert(key, Reference::new(key, &version, value, field));
            }
        }
        Ok(Holder { entry, dependencies, peers: References::new() })
    }

    fn version(&self, folder: &str, name: &str, specifier: &str) -> Option<String> {
        if let Some(range) = specifier.strip_prefix("workspace:") {
            let real = spec::split_name(range).map_or(name, |(real, _)| real);
            if let Some(target) = self.linked.get(real) {
                return Some(format!("link:{}", path::relative(folder, target)));
            }
            return Some(under_alias(name, real, &format!("file:{}", self.injected.get(real)?)));
        }
        let Some(catalog) = Catalog::name_in(specifier) else {
            return Some(specifier.strip_prefix("npm:").unwrap_or(specifier).to_owned());
        };
        let entry = self.catalogs.get(&(catalog, name))?;
        let real = spec::split_alias(self::specifier(entry)?).map_or(name, |(real, _)| real);
        Some(under_alias(name, real, catalog_version(entry)?))
    }
}

fn under_alias(name: &str, real: &str, version: &str) -> String {
    if name == real { version.to_owned() } else { format!("{real}@{version}") }
}

fn catalog_version<'v>(entry: &'v Value<'v>) -> Option<&'v str> {
    let specifier = specifier(entry)?;
    text_at(entry, "version").or(Some(spec::split_alias(specifier).map_or(specifier, |(_, version)| version)))
}

fn catalog<'v>(catalog: &'v Entry<'v>) -> Entry<'v> {
    let entries = catalog.value.entries().iter().map(|entry| {
        let texts = [("specifier", specifier(&entry.value)), ("version", catalog_version(&entry.value))];
        replaced(entry, map(texts.map(|(key, text)| (key, string(text.unwrap_or(""))))))
    });
    replaced(catalog, section(entries.collect()))
}

/// An entry has what its snapshots share, and each of them the rest.
fn snapshots_of<'v>(entry: &'v Entry<'v>) -> Vec<Holder<'v>> {
    let listed = entry.value.get("snapshots").map_or(&[][..], Value::items);
    let own = if listed.is_empty() { vec![None] } else { listed.iter().map(Some).collect() };
    own.into_iter().map(|own| snapshot_of(entry, own)).collect()
}

fn snapshot_of<'v>(entry: &'v Entry<'v>, own: Option<&'v Value<'v>>) -> Holder<'v> {
    let mut holder = Holder { entry, dependencies: References::new(), peers: References::new() };
    for part in [&entry.value].into_iter().chain(own) {
        for field in ["dependencies", "optionalDependencies"] {
            for Entry { key, value, .. } in entries_at(part, field) {
                let version = text_at(value, "version").or(value.as_str());
                holder.dependencies.extend(version.map(|it| (&**key, Reference::new(key, it, value, field))));
            }
        }
        for Entry { key, value, .. } in entries_at(part, "peerDependencies") {
            let version = text_at(value, "version");
            holder.peers.extend(version.map(|it| (&**key, Reference::new(key, it, value, "dependencies"))));
        }
    }
    holder
}

/// The entry under `packages`.
fn package<'v>(entry: &'v Entry<'v>) -> Entry<'v> {
    let mut resolution = entries_at(&entry.value, "resolution").to_vec();
    resolution.extend(entry.value.get("integrity").map(|integrity| field("integrity", integrity.clone())));
    if let Some(folder) = folder_of(entry).filter(|_| resolution.is_empty()) {
        resolution = vec![field("directory", string(folder)), field("type", string("directory"))];
    }
    let peers = entries_at(&entry.value, "peerDependencies").iter();
    let ranges = peers.clone().filter_map(|peer| Some(replaced(peer, string(specifier(&peer.value)?))));
    let optional = peers.filter(|peer| peer.value.get("optional").is_some_and(Value::is_true));
    let marks = optional.map(|peer| replaced(peer, map([("optional", literal("true"))])));
    let respelled = ["resolution", "peerDependencies", "dependencies", "optionalDependencies", "snapshots"];
    let mut fields: Vec<_> =
        entry.value.entries().iter().filter(|it| !respelled.contains(&&*it.key)).cloned().collect();
    fields.push(field("resolution", section(resolution)));
    fields.push(field("peerDependencies", section(ranges.collect())));
    fields.push(field("peerDependenciesMeta", section(marks.collect())));
    replaced(entry, section(fields))
}

/// By holder, the brackets that make a snapshot's key its own: its patch, its peers and, if need be, a number.
fn suffixes(all: &Snapshots<'_>, document: &Value<'_>) -> Vec<String> {
    let mut patches: Map<&str, Vec<(&str, &str)>> = Map::default();
    for patch in
        document.get("settings").map_or(&[][..], |settings| entries_at(settings, "patchedDependencies"))
    {
        let (name, range) = spec::split_name(&patch.key).unwrap_or((&patch.key, "*"));
        patches.entry(name).or_default().extend(patch.value.as_str().map(|hash| (range, hash)));
    }
    let mut uses: Map<(&str, String), usize> = Map::default();
    let mut suffixes = vec![String::new(); all.holders.len()];
    for index in all.snapshots() {
        let (Holder { entry, peers, .. }, suffix) = (&all.holders[index], &mut suffixes[index]);
        let (name, reference) = spec::split_name(&entry.key).unwrap_or_default();
        let version = text_at(&entry.value, "version").or(reference.rsplit(':').next()).unwrap_or(reference);
        if let Some(hash) = patches.get(name).and_then(|patches| patch_of(patches, version)) {
            suffix.extend(["(patch_hash=", hash, ")"]);
        }
        for (name, peer) in peers {
            suffix.extend(["(", name, "@", &peer.version.replace(['(', ')'], "+"), ")"]);
        }
        let earlier = uses.entry((&entry.key, suffix.clone())).or_default();
        *earlier += 1;
        if *earlier > 1 {
            suffix.extend(["(", &earlier.to_string(), ")"]);
        }
    }
    suffixes
}

/// A patch of the exact version goes before one of a range, and that before one of every version.
fn patch_of<'p>(patches: &[(&str, &'p str)], version: &str) -> Option<&'p str> {
    let fitting = patches.iter().filter(|(range, _)| *range == "*" || semver::satisfies(version, range));
    fitting.min_by_key(|(range, _)| (*range != version, *range == "*")).map(|(_, hash)| *hash)
}

struct Speller<'v> {
    all: Snapshots<'v>,
    suffixes: Vec<String>,
}

impl<'v> Speller<'v> {
    fn reference(&self, reference: &Reference<'_>, snapshot: Option<usize>) -> Value<'v> {
        string([reference.version.as_str(), snapshot.map_or("", |index| &self.suffixes[index])].concat())
    }

    fn importer(&self, index: usize) -> Entry<'v> {
        let Holder { entry, dependencies, .. } = &self.all.holders[index];
        let mut fields: Vec<_> =
            entry.value.entries().iter().filter(|it| !FIELDS.contains(&&*it.key)).cloned().collect();
        let mut injected = Vec::new();
        for name in FIELDS {
            let mut spelled = Vec::new();
            for one in entries_at(&entry.value, name) {
                let version = self.reference(&dependencies[&*one.key], self.all.child(index, &one.key));
                let specifier = string(specifier(&one.value).unwrap_or(""));
                spelled.push(replaced(one, map([("specifier", specifier), ("version", version)])));
                if one.value.get("injected").is_some_and(Value::is_true) {
                    injected.push(replaced(one, map([("injected", literal("true"))])));
                }
            }
            fields.push(field(name, section(spelled)));
        }
        fields.push(field("dependenciesMeta", section(injected)));
        replaced(entry, section(fields))
    }

    fn snapshot(&self, index: usize) -> Result<Entry<'v>> {
        let Holder { entry, dependencies, peers } = &self.all.holders[index];
        let (mut required, mut optional) = (Vec::new(), Vec::new());
        for (name, reference) in dependencies {
            let list = if reference.field == "dependencies" { &mut required } else { &mut optional };
            list.push(field(name, self.reference(reference, self.all.child(index, name))));
        }
        for (name, peer) in
            peers.iter().filter(|(name, peer)| !peer.is_below && !dependencies.contains_key(*name))
        {
            required.push(field(name, self.reference(peer, self.all.provider(index, name, peer)?)));
        }
        required.sort_by(|a, b| a.key.cmp(&b.key));
        Ok(Entry {
            key: [&*entry.key, &self.suffixes[index]].concat().into(),
            key_span: entry.key_span.clone(),
            value: map([("dependencies", section(required)), ("optionalDependencies", section(optional))]),
        })
    }
}
