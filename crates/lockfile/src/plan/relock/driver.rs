//! Merging before the manifests are merged, as a git merge driver must.

use std::collections::{BTreeMap, BTreeSet};

use super::merge::open_side;
use super::{ResolveOptions, Sides, merge, no_lockfile};
use crate::manager;
use crate::manager::common::frozen::{Drift, DriftKind};
use crate::project::{Changes, Files, MANIFEST};
use crate::revision::NoRegistry;
use crate::{Error, Graph, Kind, Result, Warning, path};

/// By a workspace's folder and a dependency's name: each kind with its range.
type Declarations = BTreeMap<(String, String), BTreeSet<(Kind, String)>>;

/// As [`merge`], where `files` still hold our side's manifests. Their side's are inferred from what its lockfile
/// records. Returns the merged lockfile, and notes on it.
///
/// # Errors
/// `undecided` if the lockfiles alone do not decide, and otherwise as [`merge`].
pub fn merge_lockfiles(
    files: &dyn Files,
    sides: &Sides,
    options: &ResolveOptions,
) -> Result<(Vec<u8>, Vec<Warning>)> {
    let located = options.locate(files)?.ok_or_else(no_lockfile)?;
    let base = sides
        .base
        .as_ref()
        .filter(|base| !base.is_empty())
        .ok_or_else(|| undecided("they have no ancestor"))?;
    let [base, ours, theirs] =
        [base, &sides.ours, &sides.theirs].map(|bytes| open_side(files, &located, bytes, options));
    let (base, ours, theirs) = (base?, ours?, theirs?);
    if folders(&base.graph) != folders(&theirs.graph) {
        return Err(undecided("the other side has other workspaces"));
    }
    let [old, own, mut new] = [&base.graph, &ours.graph, &theirs.graph].map(declarations);
    let writer = manager::writer(ours.manager);
    let unrecorded = writer.unexplained(&base.graph)?.zip(writer.unexplained(&theirs.graph)?);
    if let Some((before, now)) = &unrecorded {
        infer(&mut new, &base.graph, &theirs.graph, now.iter().filter(|range| !before.contains(range)))?;
    }
    let mut inferred = Changes::new(files);
    for key in old.keys().chain(new.keys()).collect::<BTreeSet<_>>() {
        let (was, wanted) = (old.get(key), new.get(key));
        if was == wanted || own.get(key) == wanted {
            continue;
        }
        if own.get(key) != was {
            return Err(undecided(&format!("both sides changed what `{}` asks of `{}`", key.0, key.1)));
        }
        let file = path::join(&key.0, MANIFEST);
        Kind::ALL.iter().try_for_each(|kind| inferred.unset(&file, &[kind.manifest_field(), &key.1]))?;
        for (kind, range) in wanted.into_iter().flatten() {
            inferred.set(&file, &[kind.manifest_field(), &key.1], range)?;
        }
    }
    // What still tells their lockfile from the ancestor's is a change to the project that it does not spell out.
    let reread = unrecorded.map(|_| open_side(&inferred, &located, &sides.theirs, options)).transpose()?;
    let seen_before = unexplained(&base.graph, &inferred, &new)?;
    let seen_now = unexplained(reread.as_ref().map_or(&theirs.graph, |side| &side.graph), &inferred, &new)?;
    let no_longer = seen_before.difference(&seen_now).filter(|_| reread.is_none());
    if let Some(change) = seen_now.difference(&seen_before).chain(no_longer).next() {
        return Err(undecided(&format!("the other side has changed the project too: {change}")));
    }
    let merged = merge(&inferred, sides, options, &NoRegistry);
    let merged = merged.map_err(|error| {
        if error.code() == "offline" { undecided("that takes the registry") } else { error }
    })?;
    let bytes = match merged.files().find(|(file, _)| *file == located.name) {
        Some((_, bytes)) => bytes.to_vec(),
        None => files.read(&located.name)?.unwrap_or_default(),
    };
    Ok((bytes, merged.notes))
}

/// For a lockfile that records no declarations, so that `declared` has ours: what `theirs` no longer locks goes, and
/// the `added` ranges come. Which workspace asks makes no difference to such a file.
fn infer<'r>(
    declared: &mut Declarations,
    base: &Graph,
    theirs: &Graph,
    added: impl Iterator<Item = &'r (String, String)>,
) -> Result<()> {
    let unlocked = |graph: &Graph| -> BTreeSet<(String, String)> {
        let missing = graph.workspaces().flat_map(|workspace| workspace.unresolved());
        missing.map(|it| (it.from().path().unwrap_or(".").to_owned(), it.name().to_owned())).collect()
    };
    unlocked(theirs).difference(&unlocked(base)).for_each(|key| drop(declared.remove(key)));
    for (name, range) in added {
        let mut keys = folders(theirs).into_iter().flatten().map(|folder| (folder.to_owned(), name.clone()));
        let free = keys.find(|key| !declared.contains_key(key));
        let key = free.ok_or_else(|| undecided(&format!("both sides changed what is asked of `{name}`")))?;
        declared.insert(key, [(Kind::Production, range.clone())].into());
    }
    Ok(())
}

fn undecided(cause: &str) -> Error {
    Error::new("undecided", format!("the lockfiles alone do not decide the merge, since {cause}"))
}

fn folders(graph: &Graph) -> BTreeSet<Option<&str>> {
    graph.workspaces().map(|workspace| workspace.path()).collect()
}

fn declarations(graph: &Graph) -> Declarations {
    let mut all = Declarations::new();
    for workspace in graph.workspaces() {
        let resolved =
            workspace.dependencies().map(|it| (it.name(), it.kind(), it.range(), it.is_extension()));
        let unresolved =
            workspace.unresolved().map(|it| (it.name(), it.kind(), it.range(), it.is_extension()));
        for (name, kind, range, _) in resolved.chain(unresolved).filter(|declared| !declared.3) {
            let key = (workspace.path().unwrap_or(".").to_owned(), name.to_owned());
            all.entry(key).or_default().insert((kind, range.unwrap_or("").to_owned()));
        }
    }
    all
}

/// Where a lockfile differs from the project in something else than the workspaces' dependencies.
fn unexplained(graph: &Graph, files: &dyn Files, declared: &Declarations) -> Result<BTreeSet<String>> {
    let names: BTreeSet<&str> = declared.keys().map(|(_, name)| &**name).collect();
    let is_about_a_dependency = |drift: &Drift| {
        drift.kind != DriftKind::Settings
            && (drift.message.starts_with('`')
                || drift.package.as_deref().is_some_and(|it| names.contains(it)))
    };
    let drift = manager::drift(&graph.all(), files)?.unwrap_or_default().into_iter();
    let other = drift.filter(|drift| !is_about_a_dependency(drift)).map(|drift| drift.message);
    // A format that records no declarations shows a new one only as an entry that nothing needs.
    let orphans = graph.nodes().filter(|node| node.scopes().is_empty() && !node.is_tooling());
    let unmet = graph.workspaces().flat_map(|own| own.unresolved()).filter(|it| it.kind() != Kind::Peer);
    let orphans = orphans.map(|node| format!("`{}` is locked for nothing here", node.name()));
    Ok(other.chain(orphans).chain(unmet.map(|it| format!("`{}` is not locked", it.name()))).collect())
}
