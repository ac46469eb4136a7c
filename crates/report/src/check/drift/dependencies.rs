//! One workspace's declared dependencies, against its edges in the lockfile.

use std::collections::BTreeMap;

use foldhash::HashMap;
use lockwright_lockfile::internal::{path, spec};
use lockwright_lockfile::{Graph, Kind, Lockfile, Manager, Node, Source};

use super::Settings;
use super::document::Document;
use super::fit::{Fit, version_fit};
use crate::address::{self, redact};
use crate::check::Rule;
use crate::check::findings::{Findings, label};

/// How a manager holds a manifest against its lockfile.
#[derive(Clone, Copy)]
pub(super) struct Dialect {
    manager: Manager,
    /// Of several declarations of one name, the first of these counts.
    precedence: [Kind; 3],
    /// The frozen install compares the text of ranges. Otherwise it asks only that the versions fit.
    compares_text: bool,
    /// A peer that is declared as nothing else is installed like a dependency.
    installs_peers: bool,
    leaves_out_links: bool,
    /// Shrinkwraps from before npm 5 hold development dependencies only on request.
    leaves_out_development: bool,
}

impl Dialect {
    pub fn of(lockfile: &Lockfile, recorded: Option<&Document<'_>>, settings: &Settings) -> Self {
        use Kind::{Development, Optional, Production};
        let manager = lockfile.manager;
        let option = |key| recorded.and_then(|recorded| recorded.flag(&["settings", key]));
        let npmrc = |key: &str| settings.npmrc.get(key).map(String::as_str);
        Self {
            manager,
            precedence: match manager {
                Manager::Npm | Manager::YarnBerry => [Development, Optional, Production],
                _ => [Optional, Production, Development],
            },
            compares_text: matches!(manager, Manager::Pnpm | Manager::YarnBerry),
            installs_peers: match manager {
                Manager::Npm => {
                    !matches!(&*lockfile.version, "0" | "1") && npmrc("legacy-peer-deps") != Some("true")
                }
                Manager::Pnpm => {
                    let configured = npmrc("auto-install-peers").map(|value| value == "true");
                    option("autoInstallPeers").or(configured).unwrap_or(lockfile.version == "6.0")
                }
                _ => manager == Manager::Bun,
            },
            leaves_out_development: manager == Manager::Npm && lockfile.version == "0",
            leaves_out_links: option("excludeLinksFromLockfile") == Some(true),
        }
    }
}

struct Declared<'m> {
    range: &'m str,
    kind: Kind,
    line: u32,
}

#[derive(Clone, Copy)]
struct Locked<'g> {
    range: Option<&'g str>,
    kind: Kind,
    target: Option<Node<'g>>,
}

/// What is wrong with one dependency, and whether a frozen install refuses it or installs it wrongly.
struct Problem {
    is_drift: bool,
    predicate: String,
}

fn problem(is_drift: bool, predicate: String) -> Option<Problem> {
    Some(Problem { is_drift, predicate })
}

pub(super) struct Comparison<'c> {
    dialect: Dialect,
    settings: &'c Settings,
    /// By folder.
    manifests: &'c BTreeMap<&'c str, &'c Document<'c>>,
    /// Where managers look for a package that a workspace newly asks for.
    by_key: HashMap<&'c str, Node<'c>>,
    members: HashMap<&'c str, Node<'c>>,
}

impl<'c> Comparison<'c> {
    pub fn new(
        graph: &'c Graph,
        dialect: Dialect,
        settings: &'c Settings,
        manifests: &'c BTreeMap<&'c str, &'c Document<'c>>,
    ) -> Self {
        let hoisted = graph.nodes().filter(|_| matches!(dialect.manager, Manager::Npm | Manager::Bun));
        let members = graph.workspaces().skip(1).map(|node| (node.name(), node)).collect();
        Self {
            dialect,
            settings,
            manifests,
            by_key: hoisted.map(|node| (node.key(), node)).collect(),
            members,
        }
    }

    pub fn workspace(&self, workspace: Node<'c>, manifest: &Document<'_>, findings: &mut Findings<'_>) {
        let mut by_name: BTreeMap<&str, (Vec<Declared<'_>>, Vec<Locked<'c>>)> = BTreeMap::new();
        for kind in self.dialect.precedence.into_iter().chain([Kind::Peer]) {
            // Of a repeated key, the last counts.
            for entry in manifest.entries(&[kind.manifest_field()]).iter().rev() {
                let declared = entry.value.as_str().map(|range| Declared {
                    range,
                    kind,
                    line: manifest.line(entry.key_span.start),
                });
                by_name.entry(&entry.key).or_default().0.extend(declared);
            }
        }
        for edge in workspace.dependencies().filter(|edge| !edge.is_extension()) {
            by_name.entry(edge.name()).or_default().1.push(Locked {
                range: edge.range(),
                kind: edge.kind(),
                target: Some(edge.to()),
            });
        }
        for wanted in workspace.unresolved().filter(|wanted| !wanted.is_extension()) {
            by_name.entry(wanted.name()).or_default().1.push(Locked {
                range: wanted.range(),
                kind: wanted.kind(),
                target: None,
            });
        }
        for (name, (declared, locked)) in &by_name {
            let is_optional_peer =
                manifest.get(&["peerDependenciesMeta", name, "optional"]).is_some_and(|it| it.is_true());
            let dependency =
                Dependency { comparison: self, workspace, name, declared, locked, is_optional_peer };
            if let Some(Problem { is_drift, predicate }) =
                dependency.installed().or_else(|| dependency.peer())
            {
                let rule = if is_drift && !self.settings.hook_mentions(name) {
                    Rule::ManifestDrift
                } else {
                    Rule::StaleLockfile
                };
                let field = locked.first().map_or("", |locked| locked.kind.manifest_field());
                let line = declared.first().map_or_else(|| manifest.line_of(field), |declared| declared.line);
                findings.add(
                    rule,
                    (manifest.file, Some(line)),
                    Some((name, None)),
                    format!("`{name}` {predicate}"),
                );
            }
        }
    }
}

/// Everything that one workspace and the lockfile say about one name.
struct Dependency<'d, 'c> {
    comparison: &'d Comparison<'c>,
    workspace: Node<'c>,
    name: &'d str,
    /// In order of precedence.
    declared: &'d [Declared<'d>],
    locked: &'d [Locked<'c>],
    is_optional_peer: bool,
}

impl<'c> Dependency<'_, 'c> {
    fn installed(&self) -> Option<Problem> {
        let Comparison { dialect, settings, .. } = *self.comparison;
        let is_pnpm = dialect.manager == Manager::Pnpm;
        let installs_peer = dialect.installs_peers && (is_pnpm || !self.is_optional_peer);
        let declared = self.declared.first().filter(|declared| declared.kind != Kind::Peer || installs_peer);
        let is_peer = declared.is_some_and(|declared| declared.kind == Kind::Peer);
        let regular = self.locked.iter().filter(|locked| locked.kind != Kind::Peer);
        // Bun records a name under each of its kinds.
        let of_its_kind =
            regular.clone().find(|locked| declared.is_some_and(|declared| declared.kind == locked.kind));
        let locked = of_its_kind
            .or(regular.clone().next())
            .or(self.locked.first().filter(|it| is_peer && (!is_pnpm || it.target.is_some())));
        match (declared, locked) {
            (None, None) => None,
            (None, Some(_)) if settings.extends_with(self.name) => None,
            // pnpm locks `engines.runtime` as a dependency, and kept what `pnpm link` added.
            (None, Some(locked))
                if is_pnpm && locked.range.is_none_or(|range| range.starts_with("runtime:")) =>
            {
                None
            }
            (None, Some(locked)) => {
                let is_last_user = locked.target.is_some_and(|to| {
                    !to.source().is_local() && to.dependents().all(|edge| edge.from() == self.workspace)
                });
                let is_drift = (dialect.compares_text && !settings.has_hooks())
                    || (dialect.manager == Manager::Bun && is_last_user);
                problem(
                    is_drift,
                    format!(
                        "is in the lockfile's `{}`, and not in the manifest's",
                        locked.kind.manifest_field()
                    ),
                )
            }
            (Some(declared), _) if settings.removes(self.name, declared.kind) => None,
            (Some(declared), None)
                if dialect.leaves_out_links
                    && (declared.range.starts_with("link:")
                        || self.comparison.members.contains_key(self.name)) =>
            {
                None
            }
            (Some(declared), None) => {
                let is_there =
                    self.already_locked().is_some_and(|node| self.fit(declared.range, node) == Fit::Yes);
                problem(
                    dialect.compares_text || !is_there,
                    format!("is asked for as `{}`, and is not in the lockfile", redact(declared.range)),
                )
            }
            (Some(declared), Some(locked)) => self.differences(declared, locked),
        }
    }

    fn differences(&self, declared: &Declared<'_>, locked: &Locked<'c>) -> Option<Problem> {
        let Comparison { dialect, settings, .. } = *self.comparison;
        let asked = redact(declared.range);
        let respelled = locked.range.filter(|range| !self.is_spelled(declared, range));
        let told = |is_drift| {
            respelled.and_then(|range| {
                problem(
                    is_drift,
                    format!("is asked for as `{asked}`, and as `{}` in the lockfile", redact(range)),
                )
            })
        };
        if dialect.compares_text && respelled.is_some() {
            let fits = locked.target.is_some_and(|target| self.fit(declared.range, target) == Fit::Yes);
            return told(!(fits && settings.has_hooks()));
        }
        if declared.range.starts_with("catalog:")
            && settings.through_catalog(self.name, declared.range).is_none()
        {
            return problem(true, format!("is asked for as `{asked}`, and that catalog lacks it"));
        }
        let Some(target) = locked.target else {
            if dialect.leaves_out_development && declared.kind == Kind::Development {
                return None;
            }
            // A manager may leave these out for a reason of its own, such as the platform or a flag.
            let may_lack = declared.kind == Kind::Peer
                || (declared.kind == Kind::Optional
                    && matches!(dialect.manager, Manager::Npm | Manager::Bun));
            return problem(
                !may_lack,
                format!("is asked for as `{asked}`, and has no entry in the lockfile"),
            );
        };
        if self.fit(declared.range, target) != Fit::Yes {
            return problem(
                declared.kind != Kind::Peer,
                format!("is asked for as `{asked}`, and the lockfile has {}", self.describe(target)),
            );
        }
        if let Some(range) = respelled {
            // Nothing but the specifier tells which branch or tag a commit was taken from.
            let is_git = |range| spec::source_of(range) == Source::Git;
            let is_other_branch = is_git(range)
                && is_git(declared.range)
                && address::repository(range).1 != address::repository(declared.range).1;
            return told(
                is_other_branch
                    && address::repository(declared.range).1
                        != target.resolved().and_then(|it| address::repository(it).1),
            );
        }
        let is_moved = match dialect.manager {
            // Of the kinds, Yarn berry records only `optional`, and Yarn classic none.
            Manager::YarnBerry => {
                self.declared.iter().any(|it| it.kind == Kind::Optional) != (locked.kind == Kind::Optional)
                    && declared.kind != Kind::Development
            }
            Manager::Pnpm if declared.kind == Kind::Peer => {
                !matches!(locked.kind, Kind::Production | Kind::Peer)
            }
            Manager::Pnpm | Manager::Npm => declared.kind != locked.kind,
            _ => self.declared.iter().all(|it| it.kind != locked.kind),
        };
        let fields = [declared.kind, locked.kind].map(Kind::manifest_field);
        problem(
            dialect.compares_text,
            format!("is in `{}`, and in `{}` in the lockfile", fields[0], fields[1]),
        )
        .filter(|_| is_moved)
    }

    /// Peer declarations, which npm, Bun and Yarn berry record.
    fn peer(&self) -> Option<Problem> {
        let Dialect { manager, compares_text, .. } = self.comparison.dialect;
        let declared =
            self.declared.iter().find(|declared| declared.kind == Kind::Peer).map(|declared| declared.range);
        let locked =
            self.locked.iter().find(|locked| locked.kind == Kind::Peer).and_then(|locked| locked.range);
        let predicate = match (declared, locked) {
            _ if !matches!(manager, Manager::Npm | Manager::Bun | Manager::YarnBerry) => return None,
            (Some(declared), Some(locked)) if declared != locked => {
                format!("is a peer of `{declared}`, and of `{locked}` in the lockfile")
            }
            // Bun drops a peer that is declared as something else too.
            (Some(_), None) if manager != Manager::Bun || self.declared.len() == 1 => {
                "is a peer, and is none in the lockfile".to_owned()
            }
            (None, Some(_)) if !self.is_optional_peer => "is a peer only in the lockfile".to_owned(),
            _ => return None,
        };
        problem(compares_text, predicate)
    }

    /// Whether the lockfile's range is the manifest's, as the manager would write it.
    fn is_spelled(&self, declared: &Declared<'_>, locked: &str) -> bool {
        let Comparison { dialect, settings, .. } = *self.comparison;
        let plain = |range| str::trim(range).trim_start_matches("npm:");
        let is_same = |range: &str| {
            plain(locked) == range.trim().trim_start_matches("npm:")
                || (range.is_empty() && plain(locked) == "*")
        };
        match dialect.manager {
            Manager::Pnpm => {
                let is_path = |range: &str| range.starts_with("link:") || range.starts_with("file:");
                let overrides = settings.overrides_of(self.name);
                let is_forced = overrides
                    .iter()
                    .any(|it| it.value.spec == locked || (is_path(&it.value.spec) && is_path(locked)));
                // Overrides that refer to a catalog are resolved in the table, and may not be here.
                declared.range == locked
                    || is_forced
                    || (!overrides.is_empty() && locked.starts_with("catalog:"))
            }
            Manager::YarnBerry => {
                is_same(declared.range)
                    || settings.through_catalog(self.name, declared.range).is_some_and(is_same)
            }
            // Bun 1.1 records a sibling by its path.
            Manager::Bun
                if self.comparison.manifests.contains_key(locked.trim_start_matches("workspace:")) =>
            {
                true
            }
            _ => self.declared.iter().any(|declared| is_same(declared.range)),
        }
    }

    fn fit(&self, range: &str, target: Node<'_>) -> Fit {
        let Comparison { dialect, settings, .. } = *self.comparison;
        if settings.forces(self.name, target) {
            return Fit::Yes;
        }
        // Yarn classic's resolutions do not reach what a manifest asks for itself.
        let is_forced = settings.overrides_of(self.name).iter().any(|it| it.surely_applies(self.workspace));
        if is_forced && dialect.manager != Manager::YarnClassic {
            return Fit::OtherVersion;
        }
        let range = settings.through_catalog(self.name, range).unwrap_or(range);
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
            _ => settings.fit(self.name, range, target, self.workspace.path()),
        }
    }

    fn manifest_of(&self, node: Node<'_>) -> Option<&'c Document<'c>> {
        self.comparison.manifests.get(node.path()?).copied()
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
    fn already_locked(&self) -> Option<Node<'c>> {
        let Comparison { dialect, by_key, members, .. } = self.comparison;
        let keys: Vec<String> = if dialect.manager == Manager::Bun {
            vec![format!("{}/{}", self.workspace.name(), self.name), self.name.to_owned()]
        } else {
            let folders =
                std::iter::successors(self.workspace.path(), |folder| Some(folder.rsplit_once('/')?.0));
            folders
                .chain(["."])
                .map(|folder| path::join(folder, &format!("node_modules/{}", self.name)))
                .collect()
        };
        keys.iter().find_map(|key| by_key.get(&**key)).or(members.get(self.name)).copied()
    }
}
