//! A revision as a `pnpm-lock.yaml`.

use foldhash::{HashMap, HashSet};

use super::document::{Document, reference};
use super::importers::{self, Declared};
use super::key::{Generation, Suffixes, package_key, with_new_files, without_peers};
use super::order::Order;
use super::{convert, entry, header, narrow};
use crate::manager::Lockfiles;
use crate::project::Changes;
use crate::revision::peers::{self, Format, Instance, OptionalPeers, Peer, Rewired, VariantId};
use crate::revision::{Entry, Job, Package, SettingsChange};
use crate::settings::{Loss, Selector};
use crate::syntax::json_out::{MapMut, empty_map, entries_at, is_map, list, map, string, text_at};
use crate::syntax::{Data, Value};
use crate::{Error, Kind, Node, Result, Source, path};

/// The entries of a lockfile by their keys. Before version 9 a snapshot has the package's metadata too.
#[derive(Default)]
struct Entries<'d> {
    snapshots: HashMap<&'d str, &'d Value<'d>>,
    packages: HashMap<&'d str, &'d Value<'d>>,
}

pub(super) struct Writer<'a> {
    pub job: &'a Job<'a>,
    pub old: Option<&'a Document<'a>>,
    pub generation: Generation,
    pub rewired: Rewired<'a>,
    instances: Vec<Instance<'a>>,
    /// The revised lockfile's, and the one's that is borrowed from.
    entries: [Entries<'a>; 2],
}

pub(super) fn apply(
    job: &Job<'_>,
    [old, lender]: Lockfiles<&Document<'_>>,
    project: &mut Changes<'_>,
    losses: &mut Vec<Loss>,
) -> Result<String> {
    let (target, revision) = (job.target, job.revision);
    let generation =
        old.map_or(if target.since(9, 0) { Generation::V9 } else { Generation::V6 }, |old| old.generation);
    let is_added = |package: &&Package| package.entry == Entry::New && !entry::is_link(package);
    if let Some(package) = revision.packages.iter().find(is_added).filter(|_| generation < Generation::V6) {
        let message = format!("`{package}` cannot be added to a lockfile from before version 6");
        return Err(Error::new("limit", message).with_hint("convert the project to a newer pnpm first"));
    }
    let entries = [old, lender].map(|document| document.map(Entries::of).unwrap_or_default());
    let patches = header::hashed_patches(job, project)?;
    let built_in = |package: &Package| match package.entry {
        Entry::New => entry::built_in_peers(&package.name, &package.version, &package.facts.manifest),
        _ => Vec::new(),
    };
    let built_in: Vec<_> = revision.packages.iter().map(built_in).collect();
    let id_of = |package: &Package| match job.entry_node(package) {
        Some(node) => Some(match snapshot(&entries, package, node) {
            Some(snapshot) => with_new_files(&without_peers(node, snapshot, generation), &revision.moves),
            None => format!("link:{}", package.path()?),
        }),
        None => {
            let patch = patches.iter().find(|patch| Some(patch.0) == package.patch);
            Some(
                entry::id(package, generation)?
                    + &patch.map_or(String::new(), |patch| format!("(patch_hash={})", patch.2)),
            )
        }
    };
    let is_link = |package: &Package| match job.entry_node(package) {
        Some(node) => snapshot(&entries, package, node).is_none(),
        None => entry::is_link(package),
    };
    let mut instances = peers::instances_of(revision, id_of, is_link);
    for (id, package) in revision.packages.iter().enumerate().filter(|(_, package)| is_added(package)) {
        add_implied_peers(&mut instances[id], package, &built_in[id], job);
    }

    let installs_peers = importers::installs_peers(job, old);
    let ignored = if job.is_conversion() { convert::unavailable_optionals(job, losses) } else { Vec::new() };
    let declared = revision
        .workspaces()
        .map(|(_, own)| importers::declared(own, job, &instances, installs_peers, &ignored, losses));
    let declared: Vec<Vec<Declared<'_>>> = declared.collect();
    let roots = declared.iter().map(|list| list.iter().filter_map(|one| Some((one.name, one.to?))).collect());
    let setting = |name| old.and_then(|old| old.setting(name));
    let format = Format {
        spelling: Suffixes {
            generation,
            max_length: setting("peersSuffixMaxLength").and_then(|length| length.as_str()?.parse().ok()),
            is_flat: setting("dedupePeers").is_some_and(Value::is_true),
        },
        optional: if generation >= Generation::V9 {
            OptionalPeers::AnyLocked
        } else {
            OptionalPeers::Nothing
        },
        old_key: &|node| with_new_files(node.key(), &revision.moves),
    };
    let rewired = peers::rewire(job, &instances, &roots.enumerate().collect::<Vec<_>>(), &format)?;
    peers::note_twins(job, &rewired.layout, &rewired.keys);

    let writer = Writer { job, old, generation, rewired, instances, entries };
    let mut root = header::header(job, old, &patches, installs_peers, project)?;
    writer.add_importers(&mut root, &declared, project)?;
    writer.add_packages(&mut root);
    let order = old.map_or(Order::new(generation, !target.since(10, 0)), |old| old.order);
    let mut document = Document::new(root, generation, order);
    document.tooling = old.map(|old| old.tooling.clone()).unwrap_or_default();
    if job.is_conversion() {
        convert::finish(&mut document, job, &ignored, project, losses)?;
    }
    let orphans = revision.orphans.iter().filter_map(|&id| job.node(&revision[id]));
    document.sweep(&orphans.map(Node::key).collect::<Vec<_>>(), old);
    if revision.settings == SettingsChange::Narrowed {
        narrow::narrow(&mut document, old, job, project)?;
    }
    Ok(document.print(old))
}

impl<'d> Entries<'d> {
    fn of(document: &'d Document<'d>) -> Self {
        let packages = if document.generation >= Generation::V9 {
            document.index("packages")
        } else {
            HashMap::default()
        };
        Self { snapshots: document.index(document.snapshots_field()), packages }
    }
}

/// `None` for a folder that is only linked.
fn snapshot<'d>(entries: &[Entries<'d>; 2], package: &Package, node: Node<'_>) -> Option<&'d Value<'d>> {
    let found = entries[usize::from(!package.is_locked())].snapshots.get(node.key());
    found.copied().filter(|_| node.source() != Source::Workspace)
}

/// For pnpm, a name that is only in `peerDependenciesMeta` is an optional peer of any version.
fn add_implied_peers<'a>(
    instance: &mut Instance<'a>,
    package: &'a Package,
    built_in: &'a [Data],
    job: &Job<'a>,
) {
    let kind_of = |name: &str| package.dependencies.iter().find(|own| own.name == name).map(|own| own.kind);
    instance.peers.retain(|peer| kind_of(peer.name) != Some(Kind::Optional));
    let applies = |selector: &str| {
        selector.starts_with(&package.name)
            && Selector::parse(selector).matches(&package.name, &package.version)
    };
    let extensions =
        job.settings.extensions.iter().filter(|(selector, _)| applies(selector)).map(|(_, part)| part);
    let parts = [&package.facts.manifest].into_iter().chain(extensions).chain(built_in);
    for (name, meta) in parts.flat_map(|part| part.at(&["peerDependenciesMeta"]).entries()) {
        let is_known = *name == package.name
            || kind_of(name).is_some()
            || package.peers.iter().any(|peer| peer.name == *name)
            || instance.peers.iter().any(|peer| peer.name == name);
        if meta.at(&["optional"]).is_true() && !is_known {
            let seeks = job.target.since(11, 0);
            instance.peers.push(Peer { name, range: "*", is_optional: true, seeks, previous: None });
        }
    }
}

impl<'a> Writer<'a> {
    fn add_packages(&self, root: &mut Value<'a>) {
        let (job, keys, is_modern) = (self.job, &self.rewired.keys, self.generation >= Generation::V9);
        let (mut packages, mut snapshots, mut described) = (Vec::new(), Vec::new(), HashSet::default());
        for &variant in &keys.written {
            let (key, id) = (&keys.of[variant], self.rewired.package(variant));
            let (package, instance) = (&job.revision[id], &self.instances[id]);
            if instance.id.is_empty() || instance.id.starts_with("link:") {
                continue;
            }
            let node = job.entry_node(package);
            let old = node.and_then(|node| snapshot(&self.entries, package, node));
            let metadata = || match (node, old) {
                (Some(node), _) if is_modern => {
                    let packages = &self.entries[usize::from(!package.is_locked())].packages;
                    packages.get(package_key(node.key())).map(|&old| self.relocated(old))
                }
                (_, Some(old)) => Some(self.relocated(old)),
                _ => Some(entry::metadata(package, instance, self.generation)),
            };
            let bare = package_key(&instance.id);
            let mut entry = if is_modern { old.cloned() } else { metadata() }.unwrap_or_else(empty_map);
            if is_modern && described.insert(bare) {
                packages.extend(metadata().map(|metadata| (bare.to_owned(), metadata)));
            }
            if self.rewired.is_relinked[variant] || !job.revision.moves.is_empty() {
                self.link(&mut entry, variant, node);
                if !is_modern && entry.get("name").is_some() && *key != instance.id {
                    entry.set("id", string(bare.to_owned()));
                }
            }
            snapshots.push((key.clone(), entry));
        }
        // What only an orphan reaches is not laid out, and stays as it is.
        let written: HashSet<&str> = keys.written.iter().map(|&variant| &*keys.of[variant]).collect();
        let locked =
            job.revision.packages.iter().filter(|own| own.is_locked() && !job.revision.orphans.is_empty());
        for key in locked.filter_map(|own| job.node(own)).map(Node::key) {
            let (own, bare) = (&self.entries[0], package_key(key));
            snapshots.extend(
                own.snapshots
                    .get(key)
                    .filter(|_| !written.contains(key))
                    .map(|&old| (key.to_owned(), old.clone())),
            );
            packages.extend(
                own.packages
                    .get(bare)
                    .filter(|_| described.insert(bare))
                    .map(|&old| (bare.to_owned(), old.clone())),
            );
        }
        root.set_unless_empty("packages", map(packages));
        root.set_unless_empty(if is_modern { "snapshots" } else { "packages" }, map(snapshots));
    }

    /// A package's metadata, with the new path of its folder or archive.
    fn relocated(&self, old: &Value<'a>) -> Value<'a> {
        let (mut entry, moves) = (old.clone(), &self.job.revision.moves);
        if let Some(resolution) = entry.get_mut("resolution").filter(|_| !moves.is_empty()) {
            let tarball = text_at(resolution, "tarball").map(|old| ("tarball", with_new_files(old, moves)));
            let folder =
                text_at(resolution, "directory").map(|old| ("directory", moves.path(old).into_owned()));
            tarball.into_iter().chain(folder).for_each(|(key, new)| resolution.set(key, string(new)));
        }
        entry
    }

    /// Gives an entry the links of a variant. `node` is the one that the entry came from, if any.
    fn link(&self, entry: &mut Value<'a>, id: VariantId, node: Option<Node<'a>>) {
        const FIELDS: [&str; 2] = ["dependencies", "optionalDependencies"];
        let (variant, position) = (&self.rewired.layout.variants[id], self.rewired.package(id));
        let own = self.job.revision[position].dependencies.iter().filter(|own| own.kind == Kind::Optional);
        let peers = self.instances[position]
            .peers
            .iter()
            .filter(|peer| peer.is_optional && self.generation >= Generation::V9);
        let optional: HashSet<&str> = own.map(|own| &*own.name).chain(peers.map(|peer| peer.name)).collect();
        let listed = FIELDS.iter().flat_map(|&field| {
            entries_at(entry, field).iter().map(move |own| (&*own.key, (field, &own.value)))
        });
        let listed: HashMap<&str, (&str, &Value<'a>)> = listed.collect();
        let linked = variant.links.iter().map(|&(name, target)| {
            let (field, old) = listed.get(name).copied().unzip();
            (
                field.unwrap_or(FIELDS[usize::from(optional.contains(name))]),
                name,
                self.reference(".", name, target, old),
            )
        });
        let missing = node.into_iter().flat_map(Node::unresolved).map(|missing| missing.name());
        let missing = missing.filter(|name| peers::find(&variant.links, name).is_none());
        let all: Vec<_> = linked
            .chain(
                missing.filter_map(|name| listed.get(name).map(|&(field, old)| (field, name, old.clone()))),
            )
            .collect();
        let fields = FIELDS
            .map(|field| map(all.iter().filter(|own| own.0 == field).map(|own| (own.1, own.2.clone()))));
        if !is_map(entry) {
            *entry = empty_map();
        }
        FIELDS.into_iter().zip(fields).for_each(|(field, links)| entry.set_unless_empty(field, links));
        // Version 5.3 began to record these.
        if self.rewired.is_relinked[id] && !self.generation.is_alphabetical() {
            entry.set_unless_empty(
                "transitivePeerDependencies",
                list(variant.transitive_peers.iter().copied().map(string)),
            );
        }
    }

    /// How the workspace in `folder`, or from the root a package, refers to a variant: as `old` does, if that leads there.
    pub fn reference(
        &self,
        folder: &str,
        name: &str,
        target: VariantId,
        old: Option<&Value<'_>>,
    ) -> Value<'a> {
        let (key, old) = (&self.rewired.keys.of[target], old.map(reference).unwrap_or(""));
        let published = self.job.revision[self.rewired.package(target)].publish_directory();
        string(match published.as_deref().or(key.strip_prefix("link:")) {
            Some(linked) if old.split_once(':').is_some_and(|(_, way)| path::join(folder, way) == linked) => {
                old.to_owned()
            }
            Some(linked) if linked == folder => "link:".to_owned(),
            Some(linked) => format!("link:{}", path::relative(folder, linked)),
            None if self.generation.key_of(name, old).as_deref() == Some(key) => old.to_owned(),
            None => self.generation.reference_to(name, key).to_owned(),
        })
    }
}
