//! The entries and patterns that a revision keeps. An entry goes with its last pattern.

use std::borrow::Cow;

use foldhash::{HashMap, HashSet};

use super::patterns;
use crate::manager::yarn_common::document::Entry;
use crate::manager::yarn_common::{MANIFEST, RESOLUTIONS, redeclare};
use crate::project::Changes;
use crate::revision::{Job, Moves, Revision, SettingsChange};
use crate::spec::split_name;
use crate::syntax::json_out::{MapMut, entries_at, map, string, text_at};
use crate::{Edge, Graph, Kind, Node, Result, Source, path, semver};

/// The entry that has each pattern.
pub(super) struct Index<'d>(HashMap<&'d str, usize>);

impl<'d> Index<'d> {
    pub fn new(entries: &'d [Entry<'_>]) -> Self {
        let entries = entries.iter().enumerate();
        Self(entries.flat_map(|(at, entry)| entry.descriptors.iter().map(move |own| (&**own, at))).collect())
    }

    fn find(&self, pattern: &str) -> Option<(&'d str, usize)> {
        self.0.get_key_value(pattern).map(|(&pattern, &entry)| (pattern, entry))
    }

    /// The pattern that an edge goes through. Early releases locked some by their name alone.
    pub fn of_edge(&self, edge: Edge<'_>) -> Option<(&'d str, usize)> {
        if edge.kind() == Kind::Peer {
            return None;
        }
        let declared = edge.range()?;
        // A workspace has no entry, unless it is named by its path.
        if edge.to().source() == Source::Workspace && patterns::local_part(declared).is_none() {
            return None;
        }
        let rooted = patterns::from_root(edge.from().path().unwrap_or("."), declared);
        let ranges = match edge.from().source() {
            Source::Workspace => [Some(&*rooted), Some(declared), edge.reference()],
            _ => [Some(declared), Some(&*rooted), edge.reference()],
        };
        let found =
            ranges.into_iter().flatten().find_map(|range| self.find(&[edge.name(), "@", range].concat()));
        found.or_else(|| self.find(edge.name()))
    }

    /// The patterns that no edge goes through, with their entries.
    pub fn unexplained(&self, graph: &Graph) -> Vec<(&'d str, usize)> {
        let explained: HashSet<&str> = graph.edges().filter_map(|edge| Some(self.of_edge(edge)?.0)).collect();
        self.0
            .iter()
            .map(|(&pattern, &entry)| (pattern, entry))
            .filter(|own| !explained.contains(own.0))
            .collect()
    }

    pub fn of_node(&self, node: Node<'_>) -> Option<usize> {
        self.0.get(node.key()).copied().filter(|_| node.source() != Source::Workspace)
    }
}

/// By entry of the revised lockfile: the patterns that lead there now, of those that it has.
pub(super) fn kept_patterns<'d>(
    job: &Job<'_>,
    index: &Index<'d>,
    count: usize,
    project: &mut Changes<'_>,
) -> Result<Vec<Vec<Cow<'d, str>>>> {
    let (revision, mut kept) = (job.revision, vec![Vec::new(); count]);
    let mut of_root = Vec::new();
    for (id, package) in revision.packages.iter().enumerate() {
        for dependency in &package.dependencies {
            let Some((edge, target)) = job.edge(dependency).zip(job.locked_target(dependency)) else {
                continue;
            };
            let Some((pattern, old)) = index.of_edge(edge) else { continue };
            let Some(entry) = (if target == edge.to() { Some(old) } else { index.of_node(target) }) else {
                continue;
            };
            kept[entry].push(moved_pattern(&revision.moves, edge, pattern));
            of_root.extend((id == Revision::ROOT && !revision.moves.is_empty()).then_some((edge, entry)));
        }
    }
    keep_resolutions(job, index, &mut kept, &of_root, project)?;
    // A pattern that no edge explains stays as long as its entry does, unless the project has changed.
    if let Some(base) = job.base.filter(|_| revision.settings == SettingsChange::None) {
        let locked = revision.packages.iter().filter(|package| package.is_locked());
        let staying: HashSet<usize> =
            locked.filter_map(|package| index.of_node(job.node(package)?)).collect();
        for (pattern, entry) in index.unexplained(base) {
            kept[entry].extend(staying.contains(&entry).then_some(pattern.into()));
        }
    }
    Ok(kept)
}

/// Yarn installs what a resolution names even if nothing uses it, so a prune takes an unused one out.
fn keep_resolutions<'d>(
    job: &Job<'_>,
    index: &Index<'d>,
    kept: &mut [Vec<Cow<'d, str>>],
    of_root: &[(Edge<'_>, usize)],
    project: &mut Changes<'_>,
) -> Result<()> {
    let (is_narrowed, mut forced) = (job.revision.settings == SettingsChange::Narrowed, HashMap::default());
    let placed = kept
        .iter()
        .enumerate()
        .filter(|_| !is_narrowed)
        .flat_map(|(at, own)| own.iter().map(move |own| (own, at)));
    let moved = placed.filter_map(|(pattern, at)| index.find(pattern).filter(|&(_, old)| old != at));
    let moved: HashSet<&str> = moved.map(|(pattern, _)| pattern).collect();
    let manifest =
        if is_narrowed { crate::syntax::Data::read(job.files, MANIFEST)? } else { project.data(MANIFEST)? };
    for (key, range) in manifest.at(&[RESOLUTIONS]).pairs() {
        let Some((pattern, entry)) =
            patterns::of_resolution(key, range).and_then(|pattern| index.find(&pattern))
        else {
            continue;
        };
        if is_narrowed && kept[entry].is_empty() {
            project.unset(MANIFEST, &[RESOLUTIONS, key])?;
            continue;
        }
        let is_moved = moved.contains(pattern);
        let new = job.revision.moves.range(".", range);
        kept[entry]
            .extend((!is_moved).then(|| [&pattern[..pattern.len() - range.len()], &new].concat().into()));
        forced.insert(entry, new.into_owned());
    }
    // Resolutions do not reach the root's own dependencies, so a new root has to ask for what it had.
    for &(edge, entry) in of_root {
        let (Some(old), Some(new)) = (edge.range(), forced.get(&entry)) else { continue };
        let in_range = edge.to().version().is_some_and(|version| semver::satisfies(version, old));
        if !in_range && semver::parse_range(old).is_some() {
            redeclare(project, ".", edge.name(), old, new)?;
            let pattern = format!("{}@{old}", edge.name());
            if let Some(position) = kept[entry].iter().position(|own| *own == pattern) {
                kept[entry].swap_remove(position);
            }
        }
    }
    Ok(())
}

fn moved_pattern<'d>(moves: &Moves, edge: Edge<'_>, pattern: &'d str) -> Cow<'d, str> {
    let declared = edge.range().filter(|range| !moves.is_empty() && patterns::local_part(range).is_some());
    match (declared, edge.from().path()) {
        (Some(range), Some(folder)) if edge.from().source() == Source::Workspace => {
            let range = moves.range(folder, range);
            format!("{}@{}", edge.name(), patterns::from_root(&moves.path(folder), &range)).into()
        }
        (Some(_), Some(_)) => {
            let (name, range) = split_name(pattern).unwrap_or((pattern, ""));
            format!("{name}@{}", moved_range(moves, range)).into()
        }
        _ => pattern.into(),
    }
}

/// For a range whose path starts from the root.
fn moved_range(moves: &Moves, range: &str) -> String {
    let Some((protocol, rest)) = patterns::local_part(range) else { return range.to_owned() };
    let (old, hash) = rest.split_at(rest.find('#').unwrap_or(rest.len()));
    patterns::with_path(protocol, old, &moves.path(&path::join(".", old))) + hash
}

/// Gives the entry of a folder or an archive, whose patterns have moved, the new paths in its fields.
pub(super) fn move_paths(moves: &Moves, entry: &mut Entry<'_>) {
    let range = entry.descriptors.iter().find_map(|pattern| split_name(pattern)).map(|(_, range)| range);
    let Some(range) = range.filter(|range| !moves.is_empty() && patterns::local_part(range).is_some()) else {
        return;
    };
    // An archive's address is the range that asked for it.
    if let Some(resolved) = text_at(&entry.fields, "resolved") {
        let resolved = [range, &resolved[resolved.find('#').unwrap_or(resolved.len())..]].concat();
        return entry.fields.to_mut().set("resolved", string(resolved));
    }
    for block in ["dependencies", "optionalDependencies"] {
        let listed = entries_at(&entry.fields, block).iter();
        let moved = map(listed
            .map(|own| (own.key.to_string(), string(moved_range(moves, own.value.as_str().unwrap_or(""))))));
        entry.fields.to_mut().set_unless_empty(block, moved);
    }
}
