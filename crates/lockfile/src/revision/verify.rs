//! Holding a written project, read back, against the revision that it was written from.

use std::collections::BTreeSet;
use std::fmt::Display;

use foldhash::{HashMap, HashSet};

use super::{Dependency, Entry, Id, Origin, Package, Peer, Revised};
use crate::{Error, Graph, Kind, Node, NodeId, Result, Source, semver};

/// The error for output that failed its own check.
pub(crate) fn misprint(cause: &dyn Display) -> Error {
    Error::new(
        "read-back",
        format!("nothing was written, since the result does not read back right: {cause}"),
    )
    .with_hint("if the manager's frozen install accepts the project as it is, this is a fault in Lockwright")
}

/// Where the written graph is not the revision, each in words.
#[derive(Default)]
pub(crate) struct Differences {
    /// Dependencies that reach another package, or nothing.
    pub changed: BTreeSet<String>,
    /// Peers that the manager's rules connect to another package.
    pub other_peers: BTreeSet<String>,
    /// The required ones among them that were in range, and are no longer.
    pub unmet_peers: BTreeSet<String>,
}

/// Walks both in step from the workspaces. Dependencies with an `excused` name may lead anywhere.
pub(crate) fn compare(job: &Revised<'_>, written: &Graph, excused: &HashSet<&str>) -> Result<Differences> {
    let by_path: HashMap<_, _> =
        written.workspaces().map(|workspace| (workspace.path(), workspace)).collect();
    let mut walk = Walk {
        job,
        excused,
        offered: Vec::new(),
        pending: Vec::new(),
        peers: Vec::new(),
        providers: HashMap::default(),
        seen: HashSet::default(),
        visited: vec![false; job.revision.packages.len()],
        differences: Differences::default(),
    };
    for (id, workspace) in job.revision.workspaces() {
        let may_lack = workspace.dependencies.is_empty() || excused.contains(&*workspace.name);
        match by_path.get(&workspace.path()) {
            Some(&node) => walk.pending.push((id, node)),
            None if may_lack && !workspace.is_locked() => {}
            None => return Err(misprint(&format_args!("the workspace `{workspace}` is missing"))),
        }
    }
    while let Some((id, node)) = walk.next() {
        walk.visit(id, node)?;
    }
    Ok(walk.differences)
}

struct Walk<'w, 'g> {
    job: &'w Revised<'w>,
    excused: &'w HashSet<&'w str>,
    /// The edges of the node in hand, by name.
    offered: Vec<(&'g str, Node<'g>)>,
    pending: Vec<(Id, Node<'g>)>,
    /// A peer may be any copy of its version, so one is followed only if nothing else leads to its package.
    peers: Vec<(Id, Node<'g>)>,
    /// For each package and peer, a provider of each version.
    providers: HashMap<(Id, &'w str), HashMap<&'w str, Id>>,
    seen: HashSet<(Id, NodeId)>,
    visited: Vec<bool>,
    differences: Differences,
}

impl<'w, 'g> Walk<'w, 'g> {
    fn next(&mut self) -> Option<(Id, Node<'g>)> {
        loop {
            let (is_peer, (id, node)) =
                (self.pending.is_empty(), self.pending.pop().or_else(|| self.peers.pop())?);
            if !(is_peer && self.visited[id]) && self.seen.insert((id, node.id())) {
                self.visited[id] = true;
                return Some((id, node));
            }
        }
    }

    fn visit(&mut self, id: Id, node: Node<'g>) -> Result<()> {
        let package = &self.job.revision[id];
        if contradicts(package.integrity.as_deref().unwrap_or(""), node.integrity().unwrap_or("")) {
            return Err(misprint(&format_args!("the integrity of `{package}` differs")));
        }
        self.offered.clear();
        self.offered.extend(node.dependencies().map(|edge| (edge.name(), edge.to())));
        self.offered.sort_by_key(|&(name, _)| name);
        for dependency in
            package.dependencies.iter().filter(|own| !own.imported && (!own.bundled || own.edge.is_some()))
        {
            self.check_dependency(package, dependency);
        }
        package.peers.iter().for_each(|peer| self.check_peer(id, peer));
        Ok(())
    }

    fn named(&self, name: &str) -> impl Iterator<Item = Node<'g>> {
        let first = self.offered.partition_point(|&(own, _)| own < name);
        self.offered[first..].iter().take_while(move |(own, _)| *own == name).map(|&(_, to)| to)
    }

    fn find(&self, name: &str, wanted: Id) -> Option<(Id, Node<'g>)> {
        self.named(name)
            .find(|&found| self.is_same(&self.job.revision[wanted], found))
            .map(|found| (wanted, found))
    }

    fn check_dependency(&mut self, package: &Package, dependency: &Dependency) {
        let (Some(wanted), name) = (dependency.to, dependency.name.as_str()) else { return };
        if let Some(found) = self.find(name, wanted) {
            return self.pending.push(found);
        }
        // Of two declarations of one name, a manager installs one.
        let has_rival = package.peers.iter().any(|peer| peer.name == name)
            && dependency.kind != Kind::Development
            || package.dependencies.iter().any(|other| other.name == name && other.kind != dependency.kind);
        let other = self.named(name).next();
        let may_differ = self.excused.contains(name) || dependency.extension || has_rival && other.is_some();
        if package.entry != Entry::New || !may_differ {
            let (found, wanted) =
                (other.map_or("nothing".into(), |found| format!("`{found}`")), &self.job.revision[wanted]);
            self.differences
                .changed
                .insert(format!("`{name}` of `{package}` reaches {found} in place of `{wanted}`"));
        }
    }

    fn check_peer(&mut self, id: Id, peer: &'w Peer) {
        let package = &self.job.revision[id];
        // Each of a package's many variants has one of its many providers.
        let revision = self.job.revision;
        let version = self.named(&peer.name).next().and_then(Node::version);
        let known = self.providers.entry((id, &peer.name)).or_insert_with(|| {
            peer.provided.iter().map(|&wanted| (&*revision[wanted].version, wanted)).collect()
        });
        let likely = version.and_then(|version| known.get(version)).copied();
        if let Some(found) =
            likely.iter().chain(&peer.provided).find_map(|&wanted| self.find(&peer.name, wanted))
        {
            return self.peers.push(found);
        }
        let Some((&wanted, other)) = peer.provided.first().zip(self.named(&peer.name).next()) else { return };
        let wanted = &self.job.revision[wanted];
        let is_required = !peer.optional && peer.fallback.is_some();
        if is_required || !package.is_locked() {
            self.differences.other_peers.insert(format!("`{other}` for `{package}`"));
        }
        let admits = |version: &str| semver::satisfies(version, &peer.range);
        if is_required && admits(&wanted.version) && !other.version().is_some_and(admits) {
            self.differences
                .unmet_peers
                .insert(format!("`{package}` would get `{other}` in place of `{wanted}`"));
        }
    }

    fn is_same(&self, package: &Package, node: Node<'_>) -> bool {
        if let Some(path) = package.path() {
            return node
                .path()
                .is_some_and(|own| own == path || package.publish_directory().as_deref() == Some(own));
        }
        if let Some(old) = self.job.entry_node(package) {
            // A binary lockfile, which has no lines, does not show its patches.
            let is_patched_alike = old.is_patched() == node.is_patched() || old.line().is_none();
            if (old.name(), old.source(), old.is_bundled()) != (node.name(), node.source(), node.is_bundled())
                || !is_patched_alike
                || old.source() == Source::Url && old.resolved() != node.resolved()
            {
                return false;
            }
        }
        match &package.origin {
            Origin::Registry { .. } | Origin::Bundled | Origin::Module => {
                node.name() == package.name
                    && node.version().unwrap_or("") == package.version
                    && !node.source().is_local()
            }
            Origin::Git { commit, .. } => node.resolved().is_some_and(|address| address.contains(&**commit)),
            _ => {
                matches!(node.source(), Source::Tarball | Source::Registry)
                    && node
                        .version()
                        .is_none_or(|version| package.version.is_empty() || version == package.version)
            }
        }
    }
}

/// Whether two lists of hashes use one algorithm, and share no digest of it.
pub(crate) fn contradicts(one: &str, other: &str) -> bool {
    one != other && crate::base::integrity::agree(one, other) == Some(false)
}
