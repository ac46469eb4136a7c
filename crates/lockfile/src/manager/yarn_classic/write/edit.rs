//! Prune and dedupe: both keep, drop or move patterns, and an entry goes with its last one.

use std::borrow::Cow;

use foldhash::{HashMap, HashMapExt, HashSet};

use super::{patterns, text};
use crate::manager::yarn_common::document::{Document, Entry};
use crate::manager::yarn_common::{MANIFEST, RESOLUTIONS, redeclare};
use crate::project::Changes;
use crate::revision::{Merges, Plan};
use crate::spec::split_name;
use crate::syntax::Data;
use crate::{Edge, Kind, Node, Result, Source, path, semver};

/// The entry that has each pattern.
struct Index<'d>(HashMap<&'d str, usize>);

impl<'d> Index<'d> {
    fn new(document: &'d Document<'_>) -> Self {
        let entries = document.entries.iter().enumerate();
        let mut index = HashMap::with_capacity(document.entries.len() * 2);
        index.extend(entries.flat_map(|(at, entry)| entry.descriptors.iter().map(move |own| (&**own, at))));
        Self(index)
    }

    fn find(&self, pattern: &str) -> Option<(&'d str, usize)> {
        self.0.get_key_value(pattern).map(|(&pattern, &entry)| (pattern, entry))
    }

    /// The pattern that an edge goes through. Early releases locked some by their name alone.
    fn of_edge(&self, edge: Edge<'_>) -> Option<(&'d str, usize)> {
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

    fn of_node(&self, node: Node<'_>) -> Option<usize> {
        self.0.get(node.key()).copied().filter(|_| node.source() != Source::Workspace)
    }
}

pub(super) fn prune(plan: &Plan<'_>, out: &mut Changes<'_>) -> Result<String> {
    let mut document = text::parse(plan.graph.source_text())?;
    let index = Index::new(&document);
    let mut kept: Vec<Vec<String>> = vec![Vec::new(); document.entries.len()];
    let mut dependents = Vec::new();
    for edge in plan.graph.edges().filter(|&edge| plan.keeps_edge(edge)) {
        if let Some((pattern, entry)) = index.of_edge(edge) {
            kept[entry].push(moved_pattern(plan, edge, pattern));
            dependents.extend((Some(edge.from()) == plan.standalone).then_some((edge, entry)));
        }
    }
    // Yarn installs what a resolution names even if nothing uses it, so an unused one has to go.
    let mut forced = HashMap::default();
    for (key, range) in Data::read(plan.files, MANIFEST)?.at(&[RESOLUTIONS]).pairs() {
        let Some((pattern, entry)) =
            patterns::of_resolution(key, range).and_then(|pattern| index.find(&pattern))
        else {
            continue;
        };
        if kept[entry].is_empty() {
            out.unset(MANIFEST, &[RESOLUTIONS, key])?;
            continue;
        }
        let new = plan.new_range(".", range);
        if new != range {
            out.set(MANIFEST, &[RESOLUTIONS, key], &*new)?;
        }
        kept[entry].push([&pattern[..pattern.len() - range.len()], &new].concat());
        forced.insert(entry, new.into_owned());
    }
    // Resolutions do not reach the root's own dependencies, so a new root has to ask for what it had.
    for (edge, entry) in dependents {
        let (Some(old), Some(new)) = (edge.range(), forced.get(&entry)) else { continue };
        let in_range = edge.to().version().is_some_and(|version| semver::satisfies(version, old));
        if !in_range && semver::parse_range(old).is_some() {
            redeclare(out, ".", edge.name(), old, new)?;
            let pattern = format!("{}@{old}", edge.name());
            if let Some(position) = kept[entry].iter().position(|own| *own == pattern) {
                kept[entry].swap_remove(position);
            }
        }
    }
    for (entry, patterns) in document.entries.iter_mut().zip(kept) {
        entry.descriptors = patterns.into_iter().map(Cow::Owned).collect();
        if plan.standalone.is_some() {
            move_paths(plan, entry);
        }
    }
    document.entries.retain(|entry| !entry.descriptors.is_empty());
    Ok(text::print(&document))
}

fn moved_pattern(plan: &Plan<'_>, edge: Edge<'_>, pattern: &str) -> String {
    let declared =
        edge.range().filter(|range| plan.standalone.is_some() && patterns::local_part(range).is_some());
    match (declared, edge.from().path()) {
        (Some(range), Some(folder)) if edge.from().source() == Source::Workspace => {
            let range = plan.new_range(folder, range);
            format!("{}@{}", edge.name(), patterns::from_root(&plan.new_path(folder), &range))
        }
        (Some(_), Some(_)) => {
            let (name, range) = split_name(pattern).unwrap_or((pattern, ""));
            format!("{name}@{}", moved_range(plan, range))
        }
        _ => pattern.to_owned(),
    }
}

/// For a range whose path starts from the root.
fn moved_range(plan: &Plan<'_>, range: &str) -> String {
    let Some((protocol, rest)) = patterns::local_part(range) else { return range.to_owned() };
    let (old, hash) = rest.split_at(rest.find('#').unwrap_or(rest.len()));
    patterns::with_path(protocol, old, &plan.new_path(&path::join(".", old))) + hash
}

fn move_paths(plan: &Plan<'_>, entry: &mut Entry<'_>) {
    let Some((_, range)) = entry.descriptors.iter().filter_map(|pattern| split_name(pattern)).next() else {
        return;
    };
    if patterns::local_part(range).is_none() {
        return;
    }
    match entry.fields.text("resolved").map(|resolved| resolved.split_once('#').map(|(_, hash)| hash)) {
        // An archive's address is the range that asked for it.
        Some(Some(hash)) => entry.fields.set("resolved", format!("{range}#{hash}")),
        Some(None) => entry.fields.set("resolved", range.to_owned()),
        None => {
            for block in ["dependencies", "optionalDependencies"] {
                let moved = entry
                    .fields
                    .pairs(block)
                    .map(|(name, range)| (name.to_owned(), moved_range(plan, range)));
                entry.fields.set_block(block, moved.collect());
            }
        }
    }
}

pub(super) fn dedupe(merges: &Merges<'_>) -> Result<String> {
    let document = text::parse(merges.graph.source_text())?;
    let index = Index::new(&document);
    // `None` is for a pattern that only removed packages asked for.
    let mut targets: HashMap<&str, Option<usize>> = HashMap::default();
    for edge in merges.graph.edges() {
        let Some((pattern, old)) = index.of_edge(edge) else { continue };
        let (target, fate) = (merges.target(edge), targets.entry(pattern).or_default());
        if merges.keeps(edge.from()) {
            *fate = if target == edge.to() { Some(old) } else { index.of_node(target) };
        }
    }
    let manifest = Data::read(merges.files, MANIFEST)?;
    let resolutions =
        manifest.at(&[RESOLUTIONS]).pairs().filter_map(|(key, range)| patterns::of_resolution(key, range));
    let forced: HashSet<String> = resolutions.collect();
    let dropped: HashSet<usize> = merges
        .graph
        .nodes()
        .filter(|&node| !merges.keeps(node))
        .filter_map(|node| index.of_node(node))
        .collect();
    let mut entries: HashMap<(usize, Option<&str>), Entry<'_>> = HashMap::default();
    for (&pattern, &old) in &index.0 {
        let stays = (!dropped.contains(&old)).then_some(old);
        let fate =
            targets.get(pattern).map_or(stays, |&fate| fate.or(stays.filter(|_| forced.contains(pattern))));
        let Some(new) = fate else { continue };
        // Yarn gives each alias an entry of its own.
        let (source, name) = (&document.entries[new], name_of(pattern));
        let alias = (!source.descriptors.iter().any(|own| name_of(own) == name)).then_some(name);
        let entry =
            entries.entry((new, alias)).or_insert_with(|| Entry::new(Vec::new(), source.fields.clone()));
        entry.descriptors.push(pattern.into());
    }
    Ok(text::print(&document.with_entries(entries.into_values().collect())))
}

fn name_of(pattern: &str) -> &str {
    split_name(pattern).map_or(pattern, |(name, _)| name)
}
