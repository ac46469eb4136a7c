//! Which snapshot of a package a reference means. Format 13 leaves that to the peers that are in scope.
//!
//! The rules are pnpm's, since its writer spells out only what they would get wrong:
//! <https://github.com/pnpm/pnpm/tree/f7fe2edc93944bdd256b54cad1f702d11c665dac/pnpm/crates/lockfile/src/next_format/read>

use std::cell::Cell;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

use crate::manager::common::reading::Map;
use crate::syntax::{Entry, Value};
use crate::{Error, Result};

/// The most peers that are compared for one lockfile. The work is the references times a package's snapshots.
const MAX_COMPARISONS: usize = 200_000_000;

#[derive(Clone)]
pub(super) struct Reference<'v> {
    /// As format 9 has it, without brackets.
    pub version: String,
    /// The key of the package that it names, or the link itself.
    pub target: String,
    /// The peers that tell its snapshot from the others, where the scope does not.
    pub with: Option<&'v Value<'v>>,
    pub field: &'static str,
    /// It is a peer of something further down, and not of the package itself.
    pub is_below: bool,
}

impl<'v> Reference<'v> {
    pub fn new(name: &str, version: &str, holder: &'v Value<'v>, field: &'static str) -> Self {
        let first_mark = version.find(['@', '(', ':']).map(|at| version.as_bytes()[at]);
        let is_whole = first_mark == Some(b'@') || version.starts_with("link:");
        Self {
            version: version.to_owned(),
            target: if is_whole { version.to_owned() } else { format!("{name}@{version}") },
            with: holder.get("with"),
            field,
            is_below: holder.get("below").is_some_and(Value::is_true),
        }
    }
}

pub(super) type References<'v> = BTreeMap<&'v str, Reference<'v>>;

/// A project or a snapshot.
pub(super) struct Holder<'v> {
    /// Its entry under `projects` or `packages`.
    pub entry: &'v Entry<'v>,
    pub dependencies: References<'v>,
    pub peers: References<'v>,
}

pub(super) struct Snapshots<'v> {
    /// The projects in the order of their folders, and then the snapshots.
    pub holders: Vec<Holder<'v>>,
    projects: usize,
    by_package: Map<&'v str, Range<usize>>,
    /// By holder, the snapshot of each dependency.
    children: Vec<BTreeMap<&'v str, usize>>,
    /// By holder, the one that first leads to it.
    parents: Vec<Option<usize>>,
    comparisons: Cell<usize>,
}

impl<'v> Snapshots<'v> {
    /// The snapshots of one package must follow each other.
    pub fn new(mut projects: Vec<Holder<'v>>, snapshots: Vec<Holder<'v>>) -> Result<Self> {
        projects.sort_by_key(|project| &project.entry.key);
        let mut by_package: Map<&str, Range<usize>> = Map::default();
        for (snapshot, index) in snapshots.iter().zip(projects.len()..) {
            by_package.entry(&*snapshot.entry.key).or_insert(index..index).end = index + 1;
        }
        let mut all = Self {
            projects: projects.len(),
            holders: projects.into_iter().chain(snapshots).collect(),
            by_package,
            children: Vec::new(),
            parents: Vec::new(),
            comparisons: Cell::new(0),
        };
        all.children =
            (0..all.holders.len()).map(|index| all.choose_children(index)).collect::<Result<_>>()?;
        all.parents = all.find_parents();
        Ok(all)
    }

    pub fn projects(&self) -> Range<usize> {
        0..self.projects
    }

    pub fn snapshots(&self) -> Range<usize> {
        self.projects..self.holders.len()
    }

    pub fn child(&self, holder: usize, name: &str) -> Option<usize> {
        self.children[holder].get(name).copied()
    }

    /// The snapshot that serves a peer of `holder`.
    pub fn provider(&self, holder: usize, name: &str, peer: &Reference<'_>) -> Result<Option<usize>> {
        let Some(candidates) = self.candidates(peer)? else { return Ok(None) };
        let found = self.named(&candidates, peer).or_else(|| self.linked_above(holder, name, &candidates));
        Ok(found.or_else(|| Some(self.in_scope(candidates, holder))))
    }

    fn choose_children(&self, holder: usize) -> Result<BTreeMap<&'v str, usize>> {
        let mut children = BTreeMap::new();
        for (name, reference) in &self.holders[holder].dependencies {
            if let Some(candidates) = self.candidates(reference)? {
                let named = self.named(&candidates, reference);
                children.insert(*name, named.unwrap_or_else(|| self.in_scope(candidates, holder)));
            }
        }
        Ok(children)
    }

    fn candidates(&self, reference: &Reference<'_>) -> Result<Option<Range<usize>>> {
        if self.comparisons.get() > MAX_COMPARISONS {
            let cause =
                format!("telling the snapshots apart takes more than the limit of {MAX_COMPARISONS} steps");
            return Err(Error::new("limit", cause));
        }
        Ok(self.by_package.get(reference.target.as_str()).cloned())
    }

    fn count(&self, comparisons: usize) {
        self.comparisons.set(self.comparisons.get() + comparisons + 1);
    }

    /// The only snapshot, or the one with the fewest peers among those that have all that the reference names.
    fn named(&self, candidates: &Range<usize>, reference: &Reference<'_>) -> Option<usize> {
        if candidates.len() == 1 {
            return Some(candidates.start);
        }
        let wanted = reference.with?.entries();
        self.count(candidates.len() * (wanted.len() + 1));
        let fitting = candidates.clone().filter(|&index| {
            let peers = &self.holders[index].peers;
            wanted.iter().all(|one| peers.get(&*one.key).is_some_and(|peer| is_named_by(peer, &one.value)))
        });
        fitting.min_by_key(|&index| self.holders[index].peers.len())
    }

    /// The snapshot whose peers agree most with what `holder` has, and of which none disagrees.
    fn in_scope(&self, candidates: Range<usize>, holder: usize) -> usize {
        let ranked = candidates.clone().filter_map(|index| Some((self.agreement(index, holder)?, index)));
        ranked.min().map_or(candidates.start, |(_, index)| index)
    }

    /// How many of the snapshot's peers `holder` has, and how many it lacks.
    fn agreement(&self, snapshot: usize, holder: usize) -> Option<(Reverse<usize>, usize)> {
        let (scope, peers) = (&self.holders[holder], &self.holders[snapshot].peers);
        self.count(peers.len());
        let mut agreeing = 0;
        for (name, peer) in peers {
            match scope.dependencies.get(name).or(scope.peers.get(name)) {
                Some(own) if own.target != peer.target => return None,
                Some(_) => agreeing += 1,
                None => {
                    agreeing += usize::from(self.is_called(holder, name) && scope.entry.key == peer.target)
                }
            }
        }
        Some((Reverse(agreeing), peers.len() - agreeing))
    }

    fn is_called(&self, holder: usize, name: &str) -> bool {
        let rest = self.holders[holder].entry.key.strip_prefix(name);
        holder >= self.projects && rest.is_some_and(|rest| rest.starts_with('@'))
    }

    /// The candidate that is linked as `name` nearest above `holder`, on the first path that reaches it.
    fn linked_above(&self, holder: usize, name: &str, candidates: &Range<usize>) -> Option<usize> {
        let above = std::iter::successors(self.parents[holder], |&index| self.parents[index]);
        above.take(self.holders.len()).find_map(|index| {
            self.count(0);
            let linked = self.child(index, name).or(self.is_called(index, name).then_some(index));
            linked.filter(|found| candidates.contains(found))
        })
    }

    /// Walks from each project in turn, the last dependency first, and then from what none of them reaches.
    fn find_parents(&self) -> Vec<Option<usize>> {
        let (mut parents, mut is_visited) = (vec![None; self.holders.len()], vec![false; self.holders.len()]);
        for start in 0..self.holders.len() {
            let mut open = vec![start];
            while let Some(holder) = open.pop() {
                if std::mem::replace(&mut is_visited[holder], true) {
                    continue;
                }
                let mut children: Vec<_> = self.children[holder].iter().collect();
                children.sort_by_key(|(name, _)| scope_and_rest(name));
                for (_, &child) in children.into_iter().filter(|(_, child)| !is_visited[**child]) {
                    parents[child].get_or_insert(holder);
                    open.push(child);
                }
            }
        }
        parents
    }
}

/// pnpm orders the names that have no scope first.
fn scope_and_rest(name: &str) -> (Option<&str>, &str) {
    name.split_once('/').map_or((None, name), |(scope, rest)| (Some(scope), rest))
}

/// `wanted` is a version, or a map of it and a `with` of its own.
fn is_named_by(peer: &Reference<'_>, wanted: &Value<'_>) -> bool {
    wanted.get("version").unwrap_or(wanted).as_str() == Some(&peer.version)
        && wanted
            .get("with")
            .is_none_or(|with| peer.with.map_or(with.entries().is_empty(), |own| is_same(own, with)))
}

fn is_same(a: &Value<'_>, b: &Value<'_>) -> bool {
    let (ours, theirs) = (a.entries(), b.entries());
    a.as_str() == b.as_str()
        && ours.len() == theirs.len()
        && ours.iter().zip(theirs).all(|(a, b)| a.key == b.key && is_same(&a.value, &b.value))
}
