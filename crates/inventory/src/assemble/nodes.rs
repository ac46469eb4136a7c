//! The nodes of a scan, each with its component: installed instances, lock entries, and bare references.

use lockwright_lockfile::internal::{Fact, NodeRecord, edge_flags, node_flags, path, semver, spec};
use lockwright_lockfile::{Kind, Node, NodeId, Scopes, Source, Warning};

use super::Assembly;
use super::identify::local_folder;
use super::lock_index::{LockIndex, versions_differ};
use crate::installed::{Found, FoundRuntime, Role};
use crate::{Component, Evidence, EvidenceKind, LockEntry, LockMatch, MissingIntegrity, Status};

impl Assembly<'_> {
    pub(super) fn add_instance(&mut self, index: usize) {
        let (found, identity) = (&self.installed.found[index], &self.identities[index]);
        let lock = identity.project.and_then(|project| self.locks[project].as_ref());
        // An entry for another version is told in the component, and says nothing about these files.
        let entry = identity.entry.map(|(entry, _)| entry);
        let entry = entry.filter(|&entry| entry.source().is_local() || !versions_differ(found, entry));
        let manifest = &found.manifest;
        let mut record = match (found.role, &identity.original, lock.zip(entry)) {
            (Role::Workspace, ..) => self.local_record(Source::Workspace, &found.folder),
            (Role::Linked, ..) => self.local_record(Source::Directory, &found.folder),
            (_, Some(original), _) => self.local_record(Source::Directory, original),
            (_, _, Some((lock, entry))) => self.entry_record(lock, entry),
            _ => self.unlocked_record(found, identity.address.as_deref()),
        };
        record.key = match found.pnp.as_ref().filter(|_| found.role == Role::Package) {
            Some(entry) => self.builder.join(&[&entry.map_file, "#", &entry.locator]),
            None => self.builder.span(&found.folder),
        };
        let folder_name = found.folder.rsplit_once("node_modules/").map(|(_, name)| name);
        let name = manifest.name.as_deref().or(entry.map(Node::name)).or(folder_name);
        record.name = self.builder.optional_span(name);
        let locked_version = entry.filter(|entry| !entry.source().is_local()).and_then(Node::version);
        record.version = self.builder.optional_span(locked_version.or(manifest.version.as_deref()));
        if identity.bundler.is_some() {
            record.flags |= node_flags::BUNDLED;
        }
        let locked = entry.into_iter().flat_map(Node::licenses).filter(|_| manifest.licenses.is_empty());
        for license in manifest.licenses.iter().map(String::as_str).chain(locked) {
            self.builder.add_fact(&mut record, Fact::License, None, license);
        }

        let mut component = self.instance_component(found);
        component.vendored = self.installed.is_vendored(index);
        if let Some((lock, (entry, how))) = lock.zip(identity.entry) {
            attach(&mut component, lock, entry, Some(how), found.role == Role::Linked);
        }
        let node = if found.folder == "." {
            (*self.builder.node(NodeId::ROOT), self.components[0]) = (record, component);
            NodeId::ROOT
        } else {
            self.push(record, component, entry.map(Node::scopes).unwrap_or_default())
        };
        self.instance_nodes.push(node);
        if let Some((project, entry)) = identity.project.zip(entry) {
            self.entry_nodes.entry((project, entry.id())).or_insert(node);
        }
        let exact = lock.filter(|lock| lock.is_exact && found.role == Role::Package);
        if let Some((lock, locked)) = exact.and_then(|lock| Some((lock, lock.at(found)?)))
            && versions_differ(found, locked)
        {
            let version = manifest.version.as_deref().unwrap_or("");
            let message =
                format!("`{}` holds version {version}, where `{}` locks `{locked}`", found.folder, lock.file);
            self.builder.warn(Warning::new("lock-mismatch", message));
        }
    }

    fn instance_component(&self, found: &Found) -> Component {
        let manifest = found.manifest_file.as_ref().map(|file| Evidence {
            sha256: found.manifest.sha256.clone(),
            ..evidence(EvidenceKind::Manifest, file)
        });
        let map_file = found.pnp.as_ref().map(|entry| &entry.map_file);
        let zip_file = found.pnp.as_ref().and_then(|entry| entry.zip_file.as_ref());
        let proof = zip_file.or(found.manifest_file.as_ref()).or(map_file).unwrap_or(&found.folder);
        let in_zip = || self.layer_of(&proof[..proof.find(".zip/")? + 4]);
        Component {
            path: Some(found.folder.clone()),
            credits: found.manifest.credits.clone(),
            layer: self.layer_of(proof).or_else(in_zip),
            evidence: manifest
                .into_iter()
                .chain(map_file.map(|it| evidence(EvidenceKind::PlugAndPlay, it)))
                .collect(),
            ..Component::default()
        }
    }

    pub(super) fn add_runtime(&mut self, runtime: &FoundRuntime) {
        let mut record = NodeRecord::new(Source::Runtime);
        record.key = self.builder.span(&runtime.file);
        record.name = self.builder.span(runtime.name);
        record.version = self.builder.optional_span(runtime.version.as_deref());
        let component = Component {
            path: Some(runtime.file.clone()),
            layer: self.layer_of(&runtime.file),
            evidence: vec![evidence(EvidenceKind::Executable, &runtime.file)],
            ..Component::default()
        };
        let node = self.push(record, component, Scopes::default());
        if let Some(host) = runtime.host.as_deref().and_then(|folder| self.installed.at(folder)) {
            let edge = self.builder.add_edge(self.instance_nodes[host], runtime.name, None, Kind::Production);
            (edge.to, edge.flags) = (node, edge_flags::EXTENSION);
        }
    }

    pub(super) fn add_declared(&mut self, lock: &LockIndex<'_>, entry: Node<'_>) -> NodeId {
        let mut record = self.entry_record(lock, entry);
        record.key = self.builder.join(&[lock.file, "#", entry.key()]);
        record.name = self.builder.span(entry.name());
        record.version = self.builder.optional_span(entry.version());
        entry.licenses().for_each(|license| self.builder.add_fact(&mut record, Fact::License, None, license));
        let mut component =
            Component { status: Status::Declared, layer: self.layer_of(lock.file), ..Component::default() };
        let is_link = |range: &str| range.starts_with("link:") || range.starts_with("portal:");
        let linked =
            entry.source().is_local() && entry.dependents().filter_map(|edge| edge.range()).any(is_link);
        attach(&mut component, lock, entry, None, linked);
        self.push(record, component, entry.scopes())
    }

    /// The node for a dependency of `from` that is neither installed nor locked.
    pub(super) fn add_reference(&mut self, from: &Found, project: usize, name: &str, range: &str) -> NodeId {
        let (name, range) = spec::split_alias(range).unwrap_or((name, range));
        let range = spec::without_credentials(range);
        let source = spec::source_of(&range);
        let folder = (source == Source::Directory).then(|| local_folder(&from.folder, &range));
        let manifest_file = path::join(&self.installed.projects[project].root, "package.json");
        let key = format!(
            "{manifest_file}#{name}@{}",
            folder.as_ref().map_or(range.to_string(), |it| format!("file:{it}"))
        );
        let file = from.manifest_file.as_deref().unwrap_or(&manifest_file);
        let declaration =
            Evidence { sha256: from.manifest.sha256.clone(), ..evidence(EvidenceKind::Declaration, file) };
        if let Some(&node) = self.reference_nodes.get(&key) {
            let known = &mut self.components[node.index()].evidence;
            known.extend((known.last() != Some(&declaration)).then_some(declaration));
            return node;
        }
        let mut record = NodeRecord::new(if source.is_local() { Source::Directory } else { source });
        let pinned = Some(range.trim_start_matches(['=', 'v'])).filter(|pin| is_exact(pin));
        let address = matches!(source, Source::Git | Source::Tarball).then_some(&*range);
        record.key = self.builder.span(&key);
        record.name = self.builder.span(name);
        record.version = self.builder.optional_span(pinned);
        record.location = self.builder.optional_span(folder.as_deref().or(address));
        let component = Component {
            status: Status::Declared,
            layer: self.layer_of(file),
            specifier: Some(range.into_owned()),
            evidence: vec![declaration],
            ..Component::default()
        };
        let node = self.push(record, component, Scopes::default());
        self.reference_nodes.insert(key, node);
        node
    }

    fn push(&mut self, record: NodeRecord, component: Component, locked_scopes: Scopes) -> NodeId {
        let node = self.builder.add_node(record);
        self.components.push(component);
        self.locked_scopes.push((node, locked_scopes));
        node
    }

    fn local_record(&mut self, source: Source, folder: &str) -> NodeRecord {
        NodeRecord { location: self.builder.span(folder), ..NodeRecord::new(source) }
    }

    /// The source, hash and patch of a lock entry.
    fn entry_record(&mut self, lock: &LockIndex<'_>, entry: Node<'_>) -> NodeRecord {
        if let Some(folder) = entry.path() {
            return self.local_record(entry.source(), &path::join(lock.root, folder));
        }
        let mut record = NodeRecord::new(entry.source());
        record.location = self.builder.optional_span(entry.resolved());
        record.hash = self.builder.optional_span(entry.integrity().or(entry.checksum()));
        let flags = [
            (entry.checksum().is_some(), node_flags::CHECKSUM),
            (entry.is_bundled(), node_flags::BUNDLED),
            (entry.is_patched(), node_flags::PATCHED),
            (entry.has_install_script(), node_flags::INSTALL_SCRIPT),
        ];
        record.flags = flags.into_iter().filter(|(is_set, _)| *is_set).map(|(_, flag)| flag).sum();
        if let Some(patch) = entry.patch() {
            self.builder.add_fact(&mut record, Fact::Patch, None, patch);
        }
        record
    }

    /// A package is taken to come from a registry, unless its manifest or its dependent says otherwise.
    fn unlocked_record(&mut self, found: &Found, asked_for: Option<&str>) -> NodeRecord {
        let address = found.manifest.resolved.as_deref().or(asked_for);
        let version = found.manifest.version.as_deref().unwrap_or("");
        let source =
            address.filter(|address| !spec::is_registry_tarball(address, version)).map(spec::source_of);
        let source = source.filter(|source| !source.is_local()).unwrap_or(Source::Registry);
        let address = address.filter(|address| source != Source::Registry || address.starts_with("http"));
        NodeRecord {
            location: self.builder.optional_span(address),
            hash: self.builder.optional_span(found.manifest.integrity.as_deref()),
            ..NodeRecord::new(source)
        }
    }

    fn layer_of(&self, file: &str) -> Option<String> {
        let walker = self.installed.walker;
        let in_image = walker.tree.layer(file).and_then(|position| self.image_layers.get(position));
        in_image
            .map(String::as_str)
            .or(Some(walker.root_of(file)).filter(|root| *root != "."))
            .map(str::to_owned)
    }
}

/// Whether a specifier is one version, and not a range that starts with one.
fn is_exact(range: &str) -> bool {
    semver::is_version(range) && !range.contains([' ', '|'])
}

fn evidence(kind: EvidenceKind, file: &str) -> Evidence {
    Evidence { path: file.to_owned(), kind, sha256: None, value: None }
}

fn attach(
    component: &mut Component,
    lock: &LockIndex<'_>,
    entry: Node<'_>,
    how: Option<LockMatch>,
    linked: bool,
) {
    let checksum = || entry.checksum().map(|checksum| format!("checksum:{checksum}"));
    let integrity = entry.integrity().map(str::to_owned).or_else(checksum);
    let reason = match entry.source() {
        Source::Workspace => MissingIntegrity::Workspace,
        Source::Directory if linked => MissingIntegrity::Link,
        Source::Directory => MissingIntegrity::Directory,
        Source::Git => MissingIntegrity::Git,
        _ if entry.resolved().is_some_and(|address| address.starts_with("file:")) => MissingIntegrity::File,
        _ => MissingIntegrity::Missing,
    };
    component
        .evidence
        .push(Evidence { value: integrity.clone(), ..evidence(EvidenceKind::Lockfile, lock.file) });
    component.lock = Some(LockEntry {
        file: lock.file.to_owned(),
        matched_by: how,
        version: entry.version().map(str::to_owned),
        resolved: entry.resolved().map(|address| spec::without_credentials(address).into_owned()),
        integrity_missing: integrity.is_none().then_some(reason),
        integrity,
    });
}
