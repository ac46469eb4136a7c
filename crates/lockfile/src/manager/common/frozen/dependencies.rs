//! One workspace's declared dependencies, against its edges in the lockfile.

use std::cell::OnceCell;
use std::collections::BTreeMap;

use foldhash::HashMap;

use super::fit::{Fit, version_fit};
use super::{Dialect, DriftKind, Expected, Frozen, Peers, label};
use crate::address::{self, redact};
use crate::project::Document;
use crate::{Kind, Node, Source, spec};

pub(crate) struct Declared<'m> {
    pub range: &'m str,
    pub kind: Kind,
    offset: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct Locked<'g> {
    pub range: Option<&'g str>,
    pub kind: Kind,
    pub target: Option<Node<'g>>,
}

/// What is wrong with one dependency.
struct Problem {
    kind: DriftKind,
    predicate: String,
}

/// `is_drift` if a frozen install refuses it, or installs it wrongly.
fn problem(is_drift: bool, predicate: String) -> Option<Problem> {
    Some(Problem { kind: if is_drift { DriftKind::Manifest } else { DriftKind::Stale }, predicate })
}

/// Whether two ranges differ only in what managers leave out or add by themselves.
pub(crate) fn is_same_range(declared: &str, locked: &str) -> bool {
    let [declared, locked] = [declared, locked].map(|range| range.trim().trim_start_matches("npm:"));
    declared == locked || (declared.is_empty() && locked == "*")
}

pub(crate) struct Comparison<'c> {
    frozen: &'c Frozen<'c>,
    dialect: &'c dyn Dialect,
    /// By folder.
    pub manifests: &'c BTreeMap<&'c str, &'c Document>,
    /// By name.
    pub members: HashMap<&'c str, Node<'c>>,
    by_key: OnceCell<HashMap<&'c str, Node<'c>>>,
}

impl<'c> Comparison<'c> {
    pub fn new(
        frozen: &'c Frozen<'c>,
        dialect: &'c dyn Dialect,
        manifests: &'c BTreeMap<&'c str, &'c Document>,
    ) -> Self {
        let members = frozen.graph.workspaces().skip(1).map(|node| (node.name(), node)).collect();
        Self { frozen, dialect, manifests, members, by_key: OnceCell::new() }
    }

    pub fn workspace(&self, workspace: Node<'c>, manifest: &Document) {
        let mut by_name: BTreeMap<&str, (Vec<Declared<'_>>, Vec<Locked<'c>>)> = BTreeMap::new();
        for kind in self.dialect.precedence().into_iter().chain([Kind::Peer]) {
            // Of a repeated key, the last counts.
            for entry in manifest.entries(&[kind.manifest_field()]).iter().rev() {
                let offset = entry.key_span.start;
                let declared = entry.value.as_str().map(|range| Declared { range, kind, offset });
                by_name.entry(&entry.key).or_default().0.extend(declared);
            }
        }
        for edge in workspace.dependencies().filter(|edge| !edge.is_extension()) {
            let locked = Locked { range: edge.range(), kind: edge.kind(), target: Some(edge.to()) };
            by_name.entry(edge.name()).or_default().1.push(locked);
        }
        for wanted in workspace.unresolved().filter(|wanted| !wanted.is_extension()) {
            let locked = Locked { range: wanted.range(), kind: wanted.kind(), target: None };
            by_name.entry(wanted.name()).or_default().1.push(locked);
        }
        for (name, (declared, locked)) in &by_name {
            let dependency = Dependency {
                dialect: self.dialect,
                expected: &self.frozen.expected,
                comparison: self,
                workspace,
                name,
                declared,
                locked,
                is_optional_peer: manifest.flag(&["peerDependenciesMeta", name, "optional"]) == Some(true),
            };
            if let Some(Problem { kind, predicate }) = dependency.installed().or_else(|| dependency.peer()) {
                let kind = if self.frozen.expected.hook_mentions(name) { DriftKind::Stale } else { kind };
                let line = match (declared.first(), locked.first()) {
                    (Some(declared), _) => manifest.line(declared.offset),
                    (_, locked) => locked.map_or(1, |it| manifest.place_of(&[it.kind.manifest_field()]).line),
                };
                self.frozen.add_at(kind, (&manifest.file, line), Some(name), format!("`{name}` {predicate}"));
            }
        }
    }
}

/// The questions that one dependency puts to its project.
pub(crate) trait Surroundings {
    fn manifest_in(&self, folder: &str) -> Option<&Document>;

    fn member(&self, name: &str) -> Option<Node<'_>>;

    fn entry(&self, key: &str) -> Option<Node<'_>>;
}

impl Surroundings for Comparison<'_> {
    fn manifest_in(&self, folder: &str) -> Option<&Document> {
        self.manifests.get(folder).copied()
    }

    fn member(&self, name: &str) -> Option<Node<'_>> {
        self.members.get(name).copied()
    }

    fn entry(&self, key: &str) -> Option<Node<'_>> {
        let nodes = self.frozen.graph.nodes();
        self.by_key.get_or_init(|| nodes.map(|node| (node.key(), node)).collect()).get(key).copied()
    }
}

/// Everything that one workspace and the lockfile say about one name.
pub(crate) struct Dependency<'d> {
    dialect: &'d dyn Dialect,
    pub expected: &'d Expected<'d>,
    pub comparison: &'d dyn Surroundings,
    pub workspace: Node<'d>,
    pub name: &'d str,
    /// In order of precedence.
    pub declared: &'d [Declared<'d>],
    locked: &'d [Locked<'d>],
    is_optional_peer: bool,
}

impl Dependency<'_> {
    fn installed(&self) -> Option<Problem> {
        let Self { dialect, expected, .. } = *self;
        let installs_peer = dialect.installs_peer(self.is_optional_peer);
        let declared = self.declared.first().filter(|declared| declared.kind != Kind::Peer || installs_peer);
        let is_peer = declared.is_some_and(|declared| declared.kind == Kind::Peer);
        let mut regular = self.locked.iter().filter(|locked| locked.kind != Kind::Peer);
        // A name may be recorded under each of its kinds.
        let of_its_kind =
            regular.clone().find(|locked| declared.is_some_and(|declared| declared.kind == locked.kind));
        let as_peer =
            self.locked.first().filter(|it| dialect.peers() != Peers::Installed || it.target.is_some());
        match (declared, of_its_kind.or(regular.next()).or(as_peer.filter(|_| is_peer))) {
            (None, None) => None,
            (None, Some(locked)) if expected.extends_with(self.name) || dialect.locks_undeclared(locked) => {
                None
            }
            (None, Some(locked)) => {
                let is_last_user = locked.target.is_some_and(|to| {
                    !to.source().is_local()
                        && to
                            .dependents()
                            .all(|edge| edge.from() == self.workspace || !dialect.keeps_target(edge))
                });
                let is_drift = (dialect.compares_text() && !expected.has_hooks())
                    || (dialect.refuses_unused_package() && is_last_user);
                let field = locked.kind.manifest_field();
                problem(is_drift, format!("is in the lockfile's `{field}`, and not in the manifest's"))
            }
            (Some(declared), _) if expected.removes(self.name, declared.kind) => None,
            (Some(declared), None) if dialect.leaves_out(self, declared) => None,
            (Some(declared), None) => {
                let is_there =
                    self.already_locked().is_some_and(|node| self.fit(declared.range, node) == Fit::Yes);
                problem(
                    dialect.compares_text() || !is_there,
                    format!("is asked for as `{}`, and is not in the lockfile", redact(declared.range)),
                )
            }
            (Some(declared), Some(locked)) => self.differences(declared, locked),
        }
    }

    fn differences(&self, declared: &Declared<'_>, locked: &Locked<'_>) -> Option<Problem> {
        let Self { dialect, expected, .. } = *self;
        let respelled = locked.range.filter(|range| !dialect.is_spelled(self, declared, range));
        if let Some(range) = respelled.filter(|_| dialect.compares_text()) {
            let fits = locked.target.is_some_and(|target| self.fit(declared.range, target) == Fit::Yes);
            return problem(!(fits && expected.has_hooks()), other_range(declared, range));
        }
        if declared.range.starts_with("catalog:")
            && expected.through_catalog(self.name, declared.range).is_none()
        {
            return problem(true, asked_for(declared, "that catalog lacks it"));
        }
        let Some(target) = locked.target else {
            let predicate = asked_for(declared, "has no entry in the lockfile");
            return dialect.without_entry(declared.kind).map(|kind| Problem { kind, predicate });
        };
        let mut others =
            self.declared.iter().filter(|it| it.kind != Kind::Peer && dialect.installs_any_declaration());
        if self.fit(declared.range, target) != Fit::Yes
            && others.all(|it| self.fit(it.range, target) != Fit::Yes)
        {
            let instead = format!("the lockfile has {}", self.describe(target));
            return problem(
                declared.kind != Kind::Peer || dialect.refuses_unmet_peer(self, locked),
                asked_for(declared, &instead),
            );
        }
        if let Some(range) = respelled {
            return problem(
                is_other_branch(declared.range, range, target) || dialect.resolves_anew(declared.range),
                other_range(declared, range),
            );
        }
        if !dialect.is_moved(self, declared, locked) {
            return None;
        }
        let [ours, theirs] = [declared.kind, locked.kind].map(Kind::manifest_field);
        problem(dialect.compares_text(), format!("is in `{ours}`, and in `{theirs}` in the lockfile"))
    }

    fn peer(&self) -> Option<Problem> {
        let peers = self.dialect.peers();
        let declared = self.declared.iter().find(|it| it.kind == Kind::Peer).map(|declared| declared.range);
        let locked = self.locked.iter().find(|it| it.kind == Kind::Peer).and_then(|locked| locked.range);
        let predicate = match (declared, locked) {
            _ if matches!(peers, Peers::Nothing | Peers::Installed) => return None,
            (Some(declared), Some(locked)) if declared != locked => {
                format!("is a peer of `{declared}`, and of `{locked}` in the lockfile")
            }
            (Some(_), None) if peers == Peers::Declared || self.declared.len() == 1 => {
                "is a peer, and is none in the lockfile".to_owned()
            }
            (None, Some(_)) if !self.is_optional_peer => "is a peer only in the lockfile".to_owned(),
            _ => return None,
        };
        problem(self.dialect.compares_text(), predicate)
    }

    fn fit(&self, range: &str, target: Node<'_>) -> Fit {
        let expected = self.expected;
        if expected.forces(self.name, target) {
            return Fit::Yes;
        }
        let is_forced = expected.overrides_of(self.name).iter().any(|it| it.surely_applies(self.workspace));
        if is_forced && self.dialect.overrides_workspaces() && expected.may_override(range) {
            return Fit::OtherVersion;
        }
        let range = expected.through_catalog(self.name, range).unwrap_or(range);
        let bare = range.trim_start_matches("workspace:");
        match self.manifest_of(target) {
            // A sibling's version is the one on disk, whatever the lockfile remembers.
            Some(manifest) if spec::source_of(bare) == Source::Registry && !bare.contains('@') => {
                if matches!(bare, "^" | "~") {
                    Fit::Yes
                } else {
                    version_fit(bare.trim_start_matches("npm:"), manifest.text(&["version"]))
                }
            }
            _ => expected.fit(self.name, range, target, self.workspace.path()),
        }
    }

    fn manifest_of(&self, node: Node<'_>) -> Option<&Document> {
        self.comparison.manifest_in(node.path()?)
    }

    fn describe(&self, target: Node<'_>) -> String {
        let version = self.manifest_of(target).and_then(|manifest| manifest.text(&["version"]));
        let address =
            target.resolved().filter(|_| target.source() != Source::Registry && target.version().is_some());
        let detail = version
            .map(|version| format!(" at `{version}`"))
            .or(address.map(|at| format!(" from `{}`", redact(at))));
        format!("`{}`{}", label(target), detail.unwrap_or_default())
    }

    /// What Node would find from the workspace, in the tree that the lockfile describes.
    fn already_locked(&self) -> Option<Node<'_>> {
        let keys = self.dialect.hoisted_keys(self.workspace, self.name);
        keys.iter().find_map(|key| self.comparison.entry(key)).or(self.comparison.member(self.name))
    }
}

fn asked_for(declared: &Declared<'_>, but: &str) -> String {
    format!("is asked for as `{}`, and {but}", redact(declared.range))
}

fn other_range(declared: &Declared<'_>, locked: &str) -> String {
    asked_for(declared, &format!("as `{}` in the lockfile", redact(locked)))
}

/// Nothing but the specifier tells which branch or tag a commit was taken from.
fn is_other_branch(declared: &str, locked: &str, target: Node<'_>) -> bool {
    let revision = address::repository(declared).1;
    [declared, locked].iter().all(|range| spec::source_of(range) == Source::Git)
        && revision != address::repository(locked).1
        && revision != target.resolved().and_then(|address| address::repository(address).1)
}
