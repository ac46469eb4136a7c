//! Merging two lockfiles three ways, on the graph.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::{HashMap, HashSet};

use super::metadata::Metadata;
use super::resolver::{Link, Resolver, findings, of_settings};
use super::{Outcome, Relocked, ResolveOptions, Sides, no_lockfile};
use crate::base::integrity;
use crate::manager::common::resolving::SharedKey;
use crate::manager::{self, Conventions, Located};
use crate::plan::Opened;
use crate::project::{Changes, Files};
use crate::revision::{Dependency, Entry, Id, Origin, Package, Registry, Revision};
use crate::{Error, Graph, Kind, Node, Result, Source, Warning, semver};

/// Works out the lockfile that has both sides' changes, for the merged manifests in `files`. A version that one side
/// left behind does not come back, and no package is new to both unless the manifests need it.
///
/// # Errors
/// `merge-conflict` if a manifest still has markers, `integrity-mismatch` if the sides have two hashes for one
/// version, and otherwise as [`lock`](super::lock).
pub fn merge(
    files: &dyn Files,
    sides: &Sides,
    options: &ResolveOptions,
    registry: &dyn Registry,
) -> Result<Relocked> {
    let located = options.locate(files)?.ok_or_else(no_lockfile)?;
    let (ours, theirs) = (
        open_side(files, &located, &sides.ours, options)?,
        open_side(files, &located, &sides.theirs, options)?,
    );
    let [own, others] =
        [&ours, &theirs].map(|side| findings(&side.graph, &side.files).map(|it| of_settings(&it)));
    let (own, others) = (own.map_err(manifest_first)?, others.map_err(manifest_first)?);
    // The side that is written over keeps its bytes: one that has changed, and best the one with the new settings.
    let is_swapped = sides.base.as_ref() == Some(&sides.ours)
        || others.len() < own.len() && sides.base.as_ref() != Some(&sides.theirs);
    let (opened, other) = if is_swapped { (theirs, ours) } else { (ours, theirs) };
    let base = sides.base.as_ref().filter(|base| !base.is_empty());
    // An ancestor that cannot be read only leaves us knowing less.
    let base = base.and_then(|base| open_side(files, &located, base, options).ok());
    let base = base.as_ref().map(|base| &base.graph);
    let outcome = merged(&opened, (&other.graph, base), &own & &others, options, registry);
    let edited = opened.files.clone();
    let ours = if is_swapped { other.graph } else { opened.graph };
    outcome.map_err(manifest_first)?.into_relocked(ours, files, edited)
}

pub(super) fn open_side<'f>(
    files: &'f dyn Files,
    located: &Located,
    bytes: &[u8],
    options: &ResolveOptions,
) -> Result<Opened<Changes<'f>>> {
    let mut project = Changes::new(files);
    project.write(&located.name, bytes);
    let opened = Opened::read_behind(project, located, options.manager).map_err(manifest_first)?;
    opened.require_writable().map(|()| opened)
}

fn manifest_first(error: Error) -> Error {
    match error.file().filter(|_| error.code() == "merge-conflict") {
        Some(file) => Error::new("merge-conflict", error.message())
            .in_file(file)
            .at_line(error.line().unwrap_or(1))
            .with_hint("resolve that first, and then merge the lockfile"),
        None => error,
    }
}

fn merged(
    opened: &Opened<dyn Files + '_>,
    (theirs, base): (&Graph, Option<&Graph>),
    tolerated: HashSet<String>,
    options: &ResolveOptions,
    registry: &dyn Registry,
) -> Result<Outcome> {
    let metadata = Metadata::new(registry, opened, options)?;
    let mut resolver = Resolver::new(opened, &metadata)?;
    resolver.tolerated = tolerated;
    let is_alike = theirs.lockfile().is_some_and(|lockfile| lockfile.manager == opened.manager)
        && Conventions::of(theirs).generation == resolver.conventions.generation;
    if !is_alike {
        return Err(resolver.refusal("the two sides have lockfiles of different formats"));
    }
    let ids = borrow(&mut resolver, theirs)?;
    resolver.follow_manifests()?;
    let key = metadata.rules.shared_key;
    let history = History {
        base: base.map(|base| Side::of(base, key)).transpose()?.unwrap_or_default(),
        sides: [Side::of(&opened.graph, key)?, Side::of(theirs, key)?],
        ids,
    };
    history.merge_imported(&mut resolver, theirs);
    history.merge_links(&mut resolver);
    resolver.follow_settings()?;
    resolver.settle()?;
    resolver.finish(false)
}

/// What tells a package from others, in any of the three lockfiles.
fn label(node: Node<'_>) -> String {
    match (node.path(), node.source()) {
        (Some(path), source) => format!("{source} {path}"),
        (_, Source::Registry | Source::Jsr) => {
            let patch = node.patch().filter(|patch| !patch.contains("builtin<")).unwrap_or("");
            format!("{node} {} {} {patch}", node.source(), node.is_bundled())
        }
        _ => format!("{} {}", node.name(), node.resolved().unwrap_or("")),
    }
}

/// Adds the packages that only `theirs` has. Returns the packages of both sides by their labels.
fn borrow<'r>(resolver: &mut Resolver<'r>, theirs: &'r Graph) -> Result<HashMap<String, Id>> {
    let (ours, first) = (&resolver.opened.graph, resolver.revision.packages.len());
    let mut ids: HashMap<String, Id> = HashMap::default();
    let sources: HashSet<_> = ours.nodes().filter_map(|node| Some(node.patch_source()?.id())).collect();
    for (id, package) in resolver.revision.packages.iter().enumerate() {
        if let Some(node) = package.node.filter(|node| !sources.contains(node)) {
            ids.entry(label(ours.node(node))).or_insert(id);
        }
    }
    let sources: HashSet<_> = theirs.nodes().filter_map(|node| Some(node.patch_source()?.id())).collect();
    let mut new = Vec::new();
    for node in theirs.nodes().filter(|node| {
        node.source() != Source::Workspace && !node.is_tooling() && !sources.contains(&node.id())
    }) {
        let id = *ids.entry(label(node)).or_insert(first + new.len());
        if id == first + new.len() {
            new.push(node);
        } else if id < first
            && integrity::agree(
                resolver.revision[id].integrity.as_deref().unwrap_or(""),
                node.integrity().unwrap_or(""),
            ) == Some(false)
        {
            return Err(Error::new(
                "integrity-mismatch",
                format!("the two sides have different hashes for `{node}`"),
            )
            .with_hint("find out which one is the published archive before you merge"));
        }
    }
    for node in new {
        let mut package = Package::of_node(node, Entry::Borrowed, |edge| ids.get(&label(edge.to())).copied());
        // A member that only their side has is found again by its name.
        package.dependencies.iter_mut().for_each(|own| own.edge = None);
        resolver.revision.add(package);
    }
    resolver.lender = Some(theirs);
    resolver.index_specifiers(first);
    for edge in theirs.workspaces().flat_map(Node::dependencies).filter(|edge| edge.to().path().is_none()) {
        if let Some((range, &to)) = edge.range().zip(ids.get(&label(edge.to()))) {
            resolver.specified.entry((edge.name().to_owned(), range.to_owned())).or_insert(to);
        }
    }
    Ok(ids)
}

/// One lockfile's decisions.
#[derive(Default)]
struct Side {
    /// The labels of the packages that each [`decision`] leads to.
    targets: HashMap<String, BTreeSet<String>>,
    packages: HashSet<String>,
    /// The ranges that source files import, with their packages' labels.
    imported: BTreeMap<String, String>,
}

/// What one choice of a version holds for: all who ask alike if the lockfile is so, and otherwise one dependent.
fn decision(
    key: Option<SharedKey>,
    dependent: &str,
    name: &str,
    range: Option<&str>,
    to: Option<Source>,
) -> String {
    let is_bare_jsr = to == Some(Source::Jsr) && range.is_some_and(|range| !range.contains(':'));
    let range = range.map(|range| if is_bare_jsr { format!("jsr:{name}@{range}") } else { range.to_owned() });
    key.zip(range).and_then(|(key, range)| key(name, &range)).unwrap_or_else(|| format!("{dependent} {name}"))
}

impl Side {
    fn of(graph: &Graph, key: Option<SharedKey>) -> Result<Self> {
        let labels: Vec<String> = graph.nodes().map(label).collect();
        let mut targets: HashMap<_, BTreeSet<String>> = HashMap::default();
        for edge in graph.edges().filter(|edge| edge.kind() != Kind::Peer) {
            let (from, to) = (&labels[edge.from().id().index()], &labels[edge.to().id().index()]);
            let decision = decision(key, from, edge.name(), edge.range(), Some(edge.to().source()));
            targets.entry(decision).or_default().insert(to.clone());
        }
        let imported = graph.lockfile().map(|it| manager::writer(it.manager).imported(graph)).transpose()?;
        let imported =
            imported.into_iter().flatten().map(|(range, node)| (range, labels[node.index()].clone()));
        let imported: BTreeMap<String, String> = imported.collect();
        for (range, to) in &imported {
            targets.entry(decision(key, "", range, Some(range), None)).or_default().insert(to.clone());
        }
        Ok(Self { targets, packages: labels.into_iter().collect(), imported })
    }

    fn at(&self, key: &str) -> impl Iterator<Item = &String> + Clone {
        self.targets.get(key).into_iter().flatten()
    }
}

struct History {
    base: Side,
    /// Ours and theirs.
    sides: [Side; 2],
    ids: HashMap<String, Id>,
}

impl History {
    /// No manifest tells which ranges and remote modules the sources import, so the lockfiles' own changes do.
    fn merge_imported(&self, resolver: &mut Resolver<'_>, theirs: &Graph) {
        let (was, [own, other]) = (&self.base.imported, self.sides.each_ref().map(|side| &side.imported));
        let is_dropped = |range: &String| was.contains_key(range) && !other.contains_key(range);
        let root = &mut resolver.revision.packages[Revision::ROOT];
        root.dependencies.retain(|own| !own.imported || !is_dropped(&own.range));
        let added = other.iter().filter(|(range, _)| !was.contains_key(*range) && !own.contains_key(*range));
        root.dependencies
            .extend(added.filter_map(|(range, to)| Some(Dependency::imported(range, *self.ids.get(to)?))));
        let remote = theirs.nodes().filter(|node| node.source() == Source::Url).map(label);
        resolver
            .held
            .extend(remote.filter(|it| !self.base.packages.contains(it)).filter_map(|it| self.ids.get(&it)));
    }

    fn merge_links(&self, resolver: &mut Resolver<'_>) {
        let mut labels: HashMap<Id, String> = HashMap::default();
        let mut by_name: HashMap<String, Vec<Id>> = HashMap::default();
        for (id, package) in resolver.revision.packages.iter().enumerate() {
            let graph = resolver
                .lender
                .filter(|_| package.entry == Entry::Borrowed)
                .unwrap_or(&resolver.opened.graph);
            let own = package.node.map(|node| label(graph.node(node)));
            labels.extend(
                own.or(package.path().map(|path| format!("{} {path}", Source::Workspace))).map(|it| (id, it)),
            );
            by_name.entry(package.name.clone()).or_default().push(id);
        }
        let mut notes = BTreeSet::new();
        for link in (0..resolver.revision.packages.len())
            .flat_map(|id| resolver.dependencies_of(id))
            .collect::<Vec<_>>()
        {
            let from = labels.get(&link.from).map_or("", String::as_str);
            let is_module =
                resolver.to(link).is_some_and(|to| resolver.revision[to].origin == Origin::Module);
            let (range, shared) = (resolver.declared(link), resolver.metadata.rules.shared_key);
            let key = decision(
                shared,
                from,
                resolver.name(link),
                range.as_deref(),
                is_module.then_some(Source::Jsr),
            );
            let current = resolver.to(link).and_then(|to| labels.get(&to));
            let (chosen, rival) = self.choose(resolver, link, &key, current);
            let chosen = chosen.or(resolver.to(link));
            let namesakes =
                chosen.and_then(|id| by_name.get(resolver.exact(id).0)).map_or(&[][..], Vec::as_slice);
            let chosen = self.successor(resolver, link, chosen, namesakes, &labels).or(chosen);
            if let Some((chosen, rival)) = chosen.zip(rival) {
                let (chosen, rival) = (&resolver.revision[chosen], &resolver.revision[rival]);
                notes.insert(format!(
                    "both sides moved `{}`, to {} and {}; {} is taken",
                    chosen.name, rival.version, chosen.version, chosen.version
                ));
            }
            if chosen.and_then(|id| labels.get(&id)) != current {
                resolver.connect(link, chosen);
            }
        }
        resolver.notes.extend(notes.into_iter().map(|note| Warning::new("both-moved", note)));
    }

    /// Where the link should lead if not to `current`, and what loses if both sides moved it.
    fn choose(
        &self,
        resolver: &Resolver<'_>,
        link: Link,
        key: &str,
        current: Option<&String>,
    ) -> (Option<Id>, Option<Id>) {
        let fits = |id: &Id| resolver.wanted(link).is_none_or(|wanted| resolver.admits(link, &wanted, *id));
        let was = |label: &String| self.base.at(key).any(|old| old == label);
        let is_on =
            |side: &Side| side.at(key).next().is_none() || side.at(key).any(|own| Some(own) == current);
        if current.is_some() && self.sides.iter().all(is_on) {
            return (None, None);
        }
        let all = self.sides.iter().flat_map(|side| side.at(key));
        let mut options: Vec<(bool, Id)> =
            all.filter_map(|it| Some((!was(it), *self.ids.get(it)?))).collect();
        options.retain(|(_, id)| fits(id) && resolver.revision[*id].path().is_none());
        options.sort_by(|a, b| {
            a.0.cmp(&b.0).then(semver::compare(resolver.exact(a.1).1, resolver.exact(b.1).1))
        });
        options.dedup();
        let best = options.pop();
        (best.map(|(_, id)| id), options.pop().filter(|(is_moved, _)| *is_moved).map(|(_, id)| id))
    }

    /// If one side left the `chosen` version behind, the highest of its versions that the link admits too.
    fn successor(
        &self,
        resolver: &Resolver<'_>,
        link: Link,
        chosen: Option<Id>,
        namesakes: &[Id],
        labels: &HashMap<Id, String>,
    ) -> Option<Id> {
        let chosen = chosen?;
        let old = labels.get(&chosen).filter(|old| self.base.packages.contains(*old))?;
        let (leaver, wanted) =
            (self.sides.iter().find(|side| !side.packages.contains(old))?, resolver.wanted(link)?);
        let own = namesakes
            .iter()
            .copied()
            .filter(|id| labels.get(id).is_some_and(|it| leaver.packages.contains(it)));
        let fitting = own.filter(|&id| {
            matches!(resolver.revision[id].origin, Origin::Registry { .. })
                && resolver.admits(link, &wanted, id)
        });
        let highest = fitting.max_by(|&a, &b| semver::compare(resolver.exact(a).1, resolver.exact(b).1));
        highest.filter(|&id| semver::compare(resolver.exact(id).1, resolver.exact(chosen).1).is_gt())
    }
}
