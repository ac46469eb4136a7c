//! A lockfile's entries as packages in a tree.

use std::borrow::Cow;

use foldhash::{HashMap, HashMapExt};

use super::legacy::Nested;
use super::order::Era;
use super::{Document, Npmrc, legacy};
use crate::base::simd::rfind;
use crate::revision::Merges;
use crate::revision::hoist::{self, Id, Need, Package, ROOT, Role, Site, Slot, SlotId, Tree};
use crate::syntax::json_out::{entries_at, text_at};
use crate::syntax::{Data, Value};
use crate::{Graph, Kind, Result, path, spec};

pub(super) struct Installation<'d> {
    pub packages: Vec<Package<'d>>,
    /// By package.
    pub records: Vec<Record<'d>>,
    pub tree: Tree<'d>,
    pub era: Era,
}

/// What the file says of a package.
#[derive(Clone, Default)]
pub(super) struct Record<'d> {
    /// Its path when it was read.
    pub key: Cow<'d, str>,
    /// Its entry under `packages`.
    pub entry: Option<Cow<'d, Value<'d>>>,
    /// Its entry under `dependencies`; for a folder, that of a link to it.
    pub legacy: Option<&'d Value<'d>>,
}

/// The order in which npm reads a manifest's fields. Of several dependencies of one name, the last counts.
const KINDS: [Kind; 4] = [Kind::Peer, Kind::Production, Kind::Optional, Kind::Development];

/// Leaves the one need of each name that npm goes by.
pub(super) fn drop_hidden_needs(needs: &mut Vec<Need<'_>>) {
    needs
        .sort_by_key(|need| (need.name, std::cmp::Reverse(KINDS.iter().position(|&kind| kind == need.kind))));
    needs.dedup_by_key(|need| need.name);
}

#[inline(always)]
fn has(entry: &Value<'_>, flag: &str) -> bool {
    entry.get(flag).is_some_and(Value::is_true)
}

/// The folder whose `node_modules` holds this path, and the name in it.
pub(super) fn split_key(key: &str) -> Option<(&str, &str)> {
    let below = |slash: usize| match key[..slash].strip_suffix("node_modules")? {
        "" => Some(("", &key[slash + 1..])),
        above => Some((above.strip_suffix('/')?, &key[slash + 1..])),
    };
    let last = rfind(key.as_bytes(), b'/')?;
    match below(last) {
        Some(split) => Some(split).filter(|(_, name)| !name.starts_with('@')),
        None => below(rfind(&key.as_bytes()[..last], b'/')?).filter(|(_, name)| name.starts_with('@')),
    }
}

impl<'d> Installation<'d> {
    /// `manifests` are those of [`Document::manifests`].
    pub fn read(
        document: &'d Document<'d>,
        manifests: &'d [(String, Data)],
        graph: &Graph,
        npmrc: &Npmrc,
    ) -> Self {
        let nested = document.dependencies.as_ref().map(legacy::flatten).unwrap_or_default();
        let mut reader = Reader::new(document.entries().len().max(nested.len()), document.era());
        if document.packages.is_some() {
            reader.add_entries(document, nested);
        } else {
            reader.add_legacy(nested, document.header.get("requires").is_some());
        }
        let mut installation = reader.installation;
        installation.add_manifests(manifests);
        for package in &mut installation.packages {
            package.needs.retain(|need| !need.is_peer() || !npmrc.ignores_peers());
            drop_hidden_needs(&mut package.needs);
        }
        installation.mark_members(graph);
        installation.resolve();
        installation
    }

    /// Takes the folders' dependencies from their manifests.
    fn add_manifests(&mut self, manifests: &'d [(String, Data)]) {
        let manifests: HashMap<&str, &Data> =
            manifests.iter().map(|(at, manifest)| (&**at, manifest)).collect();
        for package in self.packages.iter_mut().filter(|package| package.is_local()) {
            let Some(manifest) = manifests.get(&*package.path).filter(|manifest| !manifest.is_empty()) else {
                continue;
            };
            let declared = KINDS.iter().flat_map(|&kind| {
                manifest
                    .at(&[kind.manifest_field()])
                    .pairs()
                    .map(move |(name, range)| Need::new(name, range, kind))
            });
            // What only the file's nesting shows keeps its empty range, and gives way to a declaration.
            let mut needs: Vec<Need<'d>> = declared.collect();
            let declared: foldhash::HashSet<&str> = needs.iter().map(|need| need.name).collect();
            needs.extend(
                package.needs.drain(..).filter(|need| need.range.is_empty() && !declared.contains(need.name)),
            );
            package.needs = needs;
        }
    }

    fn mark_members(&mut self, graph: &Graph) {
        let members: foldhash::HashSet<&str> =
            graph.workspaces().filter_map(|member| member.path()).collect();
        for slot in
            self.tree.slots.iter().filter(|slot| slot.parent == Some(Tree::ROOT) && slot.package != ROOT)
        {
            let package = &mut self.packages[slot.package];
            if package.role == Role::Folder && members.contains(&*package.path) {
                package.role = Role::Workspace;
            }
        }
    }

    /// Gives each need the target that it finds in the tree.
    fn resolve(&mut self) {
        for (id, slot) in
            self.tree.slots.iter().enumerate().filter(|(_, slot)| !matches!(slot.site, Site::Link(_)))
        {
            for need in &mut self.packages[slot.package].needs {
                need.to = self.tree.find_package(id, need.name);
                need.provided = need.to.into_iter().filter(|_| need.kind == Kind::Peer).collect();
            }
        }
    }

    /// Moves the edges that a dedupe moves.
    pub fn merge(&mut self, merges: &Merges<'_>) {
        let keys = self.records.iter().enumerate().map(|(id, record)| (&*record.key, id));
        let ids: HashMap<&str, Id> = keys.chain([(".", ROOT)]).collect();
        for edge in merges.graph.edges().filter(|&edge| merges.target(edge) != edge.to()) {
            let (Some(&from), Some(&to)) = (ids.get(edge.from().key()), ids.get(merges.target(edge).key()))
            else {
                continue;
            };
            for need in self.packages[from].needs.iter_mut().filter(|need| need.name == edge.name()) {
                need.to = Some(to);
            }
        }
        // A peer follows its provider, which may now be any version in range.
        let mut moved_to: HashMap<Id, Vec<Id>> = HashMap::new();
        for edge in merges.graph.edges().filter(|&edge| merges.target(edge) != edge.to()) {
            if let (Some(&old), Some(&new)) = (ids.get(edge.to().key()), ids.get(merges.target(edge).key())) {
                let targets = moved_to.entry(old).or_default();
                targets.extend((!targets.contains(&new)).then_some(new));
            }
        }
        let dropped = merges.graph.nodes().filter(|&node| !merges.keeps(node));
        let dropped: foldhash::HashSet<Id> =
            dropped.filter_map(|node| ids.get(node.key()).copied()).collect();
        for need in self.packages.iter_mut().flat_map(|package| &mut package.needs) {
            let Some(new) = need.provided.first().and_then(|old| moved_to.get(old)) else { continue };
            need.provided.retain(|old| !dropped.contains(old));
            need.provided.extend(new);
            need.to = need.to.filter(|to| !dropped.contains(to)).or(new.first().copied());
        }
    }

    /// Arranges the packages anew. What is at the top stays there if it can.
    pub fn hoist_again(&mut self, npmrc: &Npmrc) -> Result<()> {
        let (packages, records) = (&self.packages, &self.records);
        let identities: Vec<_> = (packages.iter().zip(records).enumerate())
            .map(|(id, (package, record))| {
                let field =
                    |key| record.entry.as_deref().or(record.legacy).and_then(|entry| text_at(entry, key));
                let is_unique = package.is_local() || package.role == Role::Bundled;
                let address = field("resolved").filter(|_| package.role != Role::Registry);

                (is_unique.then_some(id), package.name, package.version, address)
            })
            .collect();
        // The top's packages are given to the root for the while, so that they follow their twins.
        let top =
            self.tree.slots.iter().filter(|slot| slot.parent == Some(Tree::ROOT) && slot.site == Site::Copy);
        let top =
            top.map(|slot| Need { to: Some(slot.package), ..Need::new(slot.name, "", Kind::Production) });
        let own = self.packages[ROOT].needs.len();
        self.packages[ROOT].needs.extend(top);
        hoist::merge_twins(&mut self.packages, |id| identities[id]);
        let reserved =
            self.packages[ROOT].needs.drain(own..).filter_map(|need| Some((need.name, need.to?))).collect();
        self.tree = hoist::npm::hoist(&self.packages, npmrc.strategy(), &reserved)?;
        Ok(())
    }
}

struct Reader<'d> {
    installation: Installation<'d>,
    slots: HashMap<Cow<'d, str>, SlotId>,
}

impl<'d> Reader<'d> {
    fn new(capacity: usize, era: Era) -> Self {
        let root =
            Package { name: "", version: "", role: Role::Workspace, path: ".".into(), needs: Vec::new() };
        let mut installation = Installation {
            packages: vec![root],
            records: vec![Record::default()],
            tree: Tree::new(capacity),
            era,
        };
        installation.packages.reserve(capacity);
        installation.records.reserve(capacity);
        let mut slots = HashMap::with_capacity(capacity);
        slots.insert("".into(), Tree::ROOT);
        Self { installation, slots }
    }

    fn add_entries(&mut self, document: &'d Document<'d>, nested: Vec<Nested<'d>>) {
        let keyed =
            nested.into_iter().map(|old| (legacy::link_target(old.entry).unwrap_or(old.key), old.entry));
        let legacy: HashMap<String, &Value<'_>> = keyed.collect();
        let mut entries: Vec<_> = document.entries().iter().collect();
        // Outer folders come first, and links after what they lead to.
        entries.sort_by_cached_key(|entry| (has(&entry.value, "link"), entry.key.len()));
        for entry in entries {
            let (key, value) = (&*entry.key, &entry.value);
            if has(value, "link") {
                let Some((parent, name)) = split_key(key) else { continue };
                self.add_link(parent, name, text_at(value, "resolved").unwrap_or(""));
                continue;
            }
            let record = Record {
                key: key.into(),
                entry: Some(Cow::Borrowed(value)),
                legacy: legacy.get(key).copied(),
            };
            let slot = match split_key(key) {
                _ if key.is_empty() => Tree::ROOT,
                Some((parent, name)) => self.add_copy(parent, name, record.clone(), value),
                None => self.add_folder(key.into(), record.clone()),
            };
            let id = self.installation.tree.slots[slot].package;
            let package = &mut self.installation.packages[id];
            package.name = text_at(value, "name").unwrap_or(package.name);
            package.version = text_at(value, "version").unwrap_or("");
            package.needs = needs_of(value, package.is_local());
            self.installation.records[id] = record;
        }
    }

    /// `has_edges` is false for the shrinkwraps of npm 4 and before, where only nesting shows who needs what.
    fn add_legacy(&mut self, nested: Vec<Nested<'d>>, has_edges: bool) {
        for Nested { key, name, entry: value } in nested {
            let parent =
                key[..key.len() - name.len()].trim_end_matches("node_modules/").trim_end_matches('/');
            let record = |key: String| Record { key: key.into(), entry: None, legacy: Some(value) };
            let slot = match legacy::link_target(value) {
                Some(folder) => {
                    let known = self.slots.get(if folder == "." { "" } else { &folder }).copied();
                    let slot = known
                        .unwrap_or_else(|| self.add_folder(folder.clone().into(), record(folder.clone())));
                    self.add_link(parent, name, &folder);
                    slot
                }
                None => self.add_copy(parent, name, record(key.clone()), value),
            };
            let Installation { packages, tree, .. } = &mut self.installation;
            let package = &mut packages[tree.slots[slot].package];
            let version = text_at(value, "version").unwrap_or("");
            (package.name, package.version) = spec::split_alias(version).unwrap_or((name, version));
            let required = entries_at(value, "requires").iter();
            package.needs.extend(
                required
                    .map(|need| Need::new(&need.key, need.value.as_str().unwrap_or("*"), Kind::Production)),
            );
            if let Some(&parent) = self.slots.get(parent).filter(|_| !has_edges || has(value, "peer")) {
                let kind = if has(value, "dev") { Kind::Development } else { Kind::Production };
                packages[tree.slots[parent].package].needs.push(Need::new(name, "", kind));
            }
        }
        // Version 1 does not say which edges are optional, but an optional entry shows the first of them.
        let Installation { packages, records, tree, .. } = &mut self.installation;
        let is_optional = |id: Id| records[id].legacy.is_some_and(|entry| has(entry, "optional"));
        for (id, slot) in tree.slots.iter().enumerate().filter(|(_, slot)| slot.site == Site::Copy) {
            for need in packages[slot.package].needs.iter_mut().filter(|need| need.kind == Kind::Production) {
                let target = tree.find_package(id, need.name);
                if target.is_some_and(is_optional) {
                    need.kind = Kind::Optional;
                }
            }
        }
    }

    fn add(&mut self, slot: Slot<'d>, package: Package<'d>, record: Record<'d>) -> SlotId {
        let slot = self.installation.tree.add(slot);
        self.slots.insert(record.key.clone(), slot);
        self.installation.packages.push(package);
        self.installation.records.push(record);
        slot
    }

    fn add_copy(&mut self, parent: &str, name: &'d str, record: Record<'d>, value: &'d Value<'d>) -> SlotId {
        let parent = self.slots.get(parent).copied();
        let version = text_at(value, "version").unwrap_or("");
        // The root's own bundle is fetched like anything else.
        let is_bundled = (has(value, "inBundle") || has(value, "bundled")) && value.get("resolved").is_none();
        let role = match text_at(value, "resolved") {
            _ if is_bundled && parent != Some(Tree::ROOT) => Role::Bundled,
            _ if has(value, "inBundle") && parent.is_some_and(|parent| self.is_in_bundle(parent)) => {
                Role::Bundled
            }
            Some(address) if !spec::is_registry_tarball(address, version) => Role::Archive,
            _ => Role::Registry,
        };
        let Installation { packages, tree, .. } = &mut self.installation;
        if let Some(parent) = parent.filter(|_| role == Role::Bundled && has(value, "extraneous")) {
            packages[tree.slots[parent].package].needs.push(Need::new(name, "", Kind::Optional));
        }
        let slot = Slot { parent, name, package: packages.len(), site: Site::Copy };
        self.add(slot, Package { name, version, role, path: "".into(), needs: Vec::new() }, record)
    }

    fn is_in_bundle(&self, slot: SlotId) -> bool {
        let Installation { packages, records, tree, .. } = &self.installation;
        let id = tree.slots[slot].package;
        let bundles =
            records[id].entry.as_ref().is_some_and(|entry| entry.get("bundleDependencies").is_some());
        packages[id].role == Role::Bundled || bundles && !packages[id].is_local()
    }

    fn add_folder(&mut self, folder: Cow<'d, str>, record: Record<'d>) -> SlotId {
        let enclosing =
            folder.rmatch_indices('/').find_map(|(end, _)| self.slots.get(&folder[..end]).copied());
        let parent = enclosing.or(path::is_inside(&folder).then_some(Tree::ROOT));
        let slot = Slot { parent, name: "", package: self.installation.packages.len(), site: Site::Folder };
        self.add(
            slot,
            Package { name: "", version: "", role: Role::Folder, path: folder, needs: Vec::new() },
            record,
        )
    }

    fn add_link(&mut self, parent: &str, name: &'d str, target: &str) {
        let Some(&target) = self.slots.get(if target == "." { "" } else { target }) else { return };
        let Installation { packages, tree, .. } = &mut self.installation;
        let package = tree.slots[target].package;
        if packages[package].name.is_empty() {
            packages[package].name = name;
        }
        tree.add(Slot { parent: self.slots.get(parent).copied(), name, package, site: Site::Link(target) });
    }
}

pub(super) fn needs_of<'d>(entry: &'d Value<'d>, is_local: bool) -> Vec<Need<'d>> {
    let (meta, mut needs) = (entry.get("peerDependenciesMeta"), Vec::new());
    for kind in KINDS.into_iter().filter(|&kind| is_local || kind != Kind::Development) {
        needs.extend(entries_at(entry, kind.manifest_field()).iter().map(|declared| {
            let is_optional =
                || meta.and_then(|meta| meta.get(&declared.key)).is_some_and(|meta| has(meta, "optional"));
            let need = Need::new(&declared.key, declared.value.as_str().unwrap_or("*"), kind);
            Need { optional_peer: kind == Kind::Peer && is_optional(), ..need }
        }));
    }
    needs
}
