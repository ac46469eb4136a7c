//! Merging two lockfiles three ways, on the graph.

use foldhash::{HashMap, HashSet};

use super::findings::Findings;
use super::history::{History, Label};
use super::metadata::Metadata;
use super::resolver::Resolver;
use super::{Relocked, ResolveOptions, Sides, no_lockfile};
use crate::manager::{Conventions, Located};
use crate::plan::Opened;
use crate::project::{Changes, Files};
use crate::revision::verify::contradicts;
use crate::revision::{Entry, Id, Package, Registry};
use crate::{Error, Graph, Node, Result, Source, Warning, parallel};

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
    let open_ours = || {
        let ours = open_side(files, &located, &sides.ours, options)?;
        Ok((Findings::of(&ours.graph, &ours.files).map_err(manifest_first)?, ours))
    };
    let open_others = |files: &dyn Files| {
        let open = |bytes| open_side(files, &located, bytes, options).map(|side| side.on(()));
        // An ancestor that cannot be read only leaves us knowing less.
        (
            open(&sides.theirs),
            sides.base.as_ref().filter(|base| !base.is_empty()).and_then(|it| open(it).ok()),
        )
    };
    let (ours, (theirs, base)): (Result<_>, _) = match files.on_disk() {
        Some(folder) => parallel::join(open_ours, || open_others(folder)),
        None => (open_ours(), open_others(files)),
    };
    let ((findings, ours), theirs) = (ours?, theirs?.on(with_lockfile(files, &located, &sides.theirs)));
    let (is_swapped, findings, tolerated) = choose_side(sides, findings, &theirs).map_err(manifest_first)?;
    let (opened, other) = if is_swapped { (theirs, ours) } else { (ours, theirs) };

    let metadata = Metadata::new(registry, &opened, options)?;
    let plan = || {
        let mut resolver = Resolver::with_findings(&opened, &metadata, findings)?;
        resolver.tolerated = tolerated;
        merged(resolver, &other.graph, base.map(|base| base.graph))
    };
    let planned = <Opened<dyn Files>>::parse_during(&opened, Some(&other.graph), plan);
    let outcome = planned.and_then(|(resolver, apply)| resolver.finish(apply, false));
    let ours = if is_swapped { other.graph } else { opened.graph };
    outcome.map_err(manifest_first)?.into_relocked(ours, files, opened.files)
}

/// The side that is written over keeps its bytes: one that has changed, and best the one with the new settings.
/// Returns whether that is theirs, its findings, and those on settings that both sides have.
fn choose_side(
    sides: &Sides,
    ours: Findings,
    theirs: &Opened<Changes<'_>>,
) -> Result<(bool, Findings, HashSet<String>)> {
    let is_unchanged = [&sides.ours, &sides.theirs].map(|side| sides.base.as_ref() == Some(side));
    let own = ours.messages_on_settings();
    if own.is_empty() && !is_unchanged[0] {
        return Ok((false, ours, own));
    }
    let others = Findings::of(&theirs.graph, &theirs.files)?;
    let shared = &own & &others.messages_on_settings();
    let is_swapped = is_unchanged[0] || !is_unchanged[1] && others.of_settings().count() < own.len();
    Ok((is_swapped, if is_swapped { others } else { ours }, shared))
}

fn with_lockfile<'f>(files: &'f dyn Files, located: &Located, bytes: &[u8]) -> Changes<'f> {
    let mut project = Changes::new(files);
    project.write(&located.name, bytes);
    project
}

pub(super) fn open_side<'f>(
    files: &'f dyn Files,
    located: &Located,
    bytes: &[u8],
    options: &ResolveOptions,
) -> Result<Opened<Changes<'f>>> {
    let project = with_lockfile(files, located, bytes);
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

fn merged<'r>(mut resolver: Resolver<'r>, theirs: &'r Graph, base: Option<Graph>) -> Result<Resolver<'r>> {
    let is_alike = theirs.lockfile().is_some_and(|lockfile| lockfile.manager == resolver.opened.manager)
        && Conventions::of(theirs).generation == resolver.conventions.generation;
    if !is_alike {
        return Err(resolver.refusal("the two sides have lockfiles of different formats"));
    }
    let history = History::new(&resolver, theirs, base.as_ref())?;
    let ids = borrow(&mut resolver, theirs, &history)?;
    if !resolver.findings.all.is_empty() {
        resolver.follow_manifests()?;
    }
    history.merge_into(&mut resolver, &ids);
    resolver.follow_settings()?;
    resolver.settle()?;
    Ok(resolver)
}

/// The nodes that a dependency can lead to.
fn without_patch_sources(graph: &Graph) -> impl Fn(&Node<'_>) -> bool {
    let sources: HashSet<_> = graph.nodes().filter_map(|node| Some(node.patch_source()?.id())).collect();
    move |node| !sources.contains(&node.id())
}

/// Adds the packages that only `theirs` has. Returns the packages of both sides by their labels.
fn borrow<'r>(
    resolver: &mut Resolver<'r>,
    theirs: &'r Graph,
    history: &History<'_>,
) -> Result<HashMap<Label, Id>> {
    resolver.lender = Some(theirs);
    let (ours, first, [own, other]) =
        (&resolver.opened.graph, resolver.revision.packages.len(), &history.sides);
    let (mut ids, is_target) = (HashMap::default(), without_patch_sources(ours));
    for (id, package) in resolver.revision.packages.iter().enumerate() {
        if let Some(node) = package.node.map(|node| ours.node(node)).filter(&is_target) {
            ids.entry(own.label(node)).or_insert(id);
        }
    }
    let packages = theirs.nodes().filter(|node| node.source() != Source::Workspace && !node.is_tooling());
    let (mut new, mut renewed) = (Vec::new(), Vec::new());
    for node in packages.filter(without_patch_sources(theirs)) {
        let id = *ids.entry(other.label(node)).or_insert(first + new.len());
        if id == first + new.len() {
            new.push(node);
        } else if id < first && has_other_hash(resolver, id, node) {
            let ours = resolver.revision[id].node.map(|node| ours.node(node));
            match history
                .ancestor_of_module(node)
                .map(|was| [Some(node), ours].map(|it| it.map(hash) == Some(hash(was))))
            {
                Some([true, _]) => {}
                Some([_, true]) => renewed.push((id, node)),
                _ => {
                    let message = format!("the two sides have different hashes for `{node}`");
                    return Err(Error::new("integrity-mismatch", message)
                        .with_hint("find out which one is the published archive before you merge"));
                }
            }
            let note = format!("one side has locked `{node}` with another hash, which is taken");
            resolver.notes.push(Warning::new("new-hash", note));
        }
    }
    // A member that only their side has is found again by its name.
    let borrowed =
        |node| Package::of_node(node, Entry::Borrowed, |edge| ids.get(&other.label(edge.to())).copied());
    resolver.revision.packages.extend(new.into_iter().map(borrowed));
    renewed.into_iter().for_each(|(id, node)| resolver.revision.packages[id] = borrowed(node));
    resolver.index_specifiers(first);
    for edge in theirs.workspaces().flat_map(Node::dependencies).filter(|edge| edge.to().path().is_none()) {
        if let Some((range, &to)) =
            edge.range().filter(|range| range.contains([':', '/'])).zip(ids.get(&other.label(edge.to())))
        {
            resolver.specified.entry((edge.name().to_owned(), range.to_owned())).or_insert(to);
        }
    }
    Ok(ids)
}

fn hash(node: Node<'_>) -> Option<&str> {
    node.integrity().or(node.checksum())
}

/// Checksums can be compared only where both lockfiles take them alike.
fn has_other_hash(resolver: &Resolver<'_>, id: Id, theirs: Node<'_>) -> bool {
    let Some(ours) = resolver.revision[id].node.map(|node| resolver.opened.graph.node(node)) else {
        return false;
    };
    let scheme = resolver.conventions.checksum_scheme;
    contradicts(ours.integrity().unwrap_or(""), theirs.integrity().unwrap_or(""))
        || ours.checksum().zip(theirs.checksum()).is_some_and(|(ours, theirs)| ours != theirs)
            && ours.key() == theirs.key()
            && resolver.lender.map(scheme) == Some(scheme(&resolver.opened.graph))
}
