//! What `bun install --frozen-lockfile` refuses.
//!
//! It resolves what has changed in the manifests, and refuses if the tree comes out differently. Since 1.4 it
//! also refuses any change of the overrides or catalogs.
//! <https://github.com/oven-sh/bun/blob/main/src/install/PackageManager/install_with_manager.rs>

use foldhash::HashSet;

use super::overrides::{self, knows_scopes};
use super::settings::{PATCHES, links_workspaces};
use super::{PROFILE, members};
use crate::graph::arena::Fact;
use crate::manager::common::frozen::dependencies::{Declared, Dependency, Locked, is_same_range};
use crate::manager::common::frozen::recorded::{self, Table};
use crate::manager::common::frozen::{Dialect, DriftKind, Fit, Frozen, Peers, workspaces};
use crate::manager::common::settings;
use crate::project::{Document, MANIFEST};
use crate::settings::{Place, Release, Setting};
use crate::{Edge, Kind, Node, Result, Source, path, semver, spec};

pub(super) fn check(frozen: &Frozen<'_>) -> Result<()> {
    if frozen.format() > 1 && !frozen.release.since(1, 4) {
        let message = format!("Bun reads format {} only since 1.4", frozen.format());
        frozen.add_at(DriftKind::Settings, (&frozen.lockfile.path, 1), None, message);
    }
    let lockfile = recorded::json_without_packages(frozen)?;
    recorded_overrides(frozen, lockfile.as_ref());
    if let Some(lockfile) = &lockfile {
        recorded_catalogs(frozen, lockfile);
        recorded_patches(frozen, lockfile);
        missing_peers(frozen);
    }
    if !frozen.release.since(1, 4) {
        removing_overrides(frozen);
    }
    patch_files(frozen)?;
    linked_folders(frozen)?;
    let members = locked_members(frozen)?;
    absent_members(frozen, &members)?;
    workspaces::compare(frozen, &Rules { release: frozen.release }, &members, PROFILE.manifests)
}

/// A member gives way to a package of its name that the root takes from elsewhere, and may then go unrecorded.
fn locked_members(frozen: &Frozen<'_>) -> Result<Vec<String>> {
    let locked: HashSet<&str> = frozen.graph.workspaces().filter_map(Node::path).collect();
    let fetched = frozen.graph.root().dependencies().filter(|edge| !edge.to().source().is_local());
    let taken: HashSet<&str> = fetched.map(Edge::name).collect();
    let mut members = Vec::new();
    for folder in members::on_disk(frozen.documents, frozen.release)? {
        let manifest = frozen.documents.or_empty(&path::join(&folder, MANIFEST))?;
        if locked.contains(&*folder) || manifest.text(&["name"]).is_none_or(|name| !taken.contains(name)) {
            members.push(folder);
        }
    }
    Ok(members)
}

/// Before 1.4, Bun takes pnpm's `-` for a tag, and finds no such version.
fn removing_overrides(frozen: &Frozen<'_>) {
    let rules = frozen.root.map(|root| overrides::rules(root, overrides::field(root))).unwrap_or_default();
    let removing: Vec<_> = rules.iter().filter(|rule| rule.range == "-").collect();
    let used: HashSet<&str> =
        frozen.graph.edges().take_while(|_| !removing.is_empty()).map(Edge::name).collect();
    for rule in removing.into_iter().filter(|rule| used.contains(&*rule.key)) {
        let message = format!("the override of `{}` is `-`, which Bun takes for a tag", rule.key);
        frozen.add(DriftKind::Settings, &rule.place, Some(&rule.key), message);
    }
}

/// What it means that a recorded setting differs, though every version still fits.
fn changed_setting(release: Release) -> DriftKind {
    if knows_scopes(release) { DriftKind::Settings } else { DriftKind::Stale }
}

fn recorded_overrides(frozen: &Frozen<'_>, lockfile: Option<&Document>) {
    let entry =
        |key: String, range: &str, place: &Place| (key.clone(), Setting::new(key, range, place.clone()));
    let in_binary = Place { file: frozen.lockfile.path.clone(), ..Place::default() };
    let mut locked: Table = match lockfile {
        Some(lockfile) => {
            let rules = overrides::rules(lockfile, "overrides").into_iter();
            rules.map(|rule| entry(overrides::key(&rule), &rule.range, &rule.place)).collect()
        }
        None => frozen
            .graph
            .root()
            .facts(Fact::Recorded)
            .map(|(name, range)| entry(name.into(), range, &in_binary))
            .collect(),
    };
    let mut wanted = Table::new();
    for forced in frozen.expected.overrides() {
        // A reference is recorded by its value, and a catalog by its name.
        let range = if forced.rule.range.starts_with('$') { &forced.range } else { &forced.rule.range };
        wanted.extend([entry(overrides::key(forced.rule), range, &forced.rule.place)]);
    }
    if !knows_scopes(frozen.release) {
        // These releases record rules that they pass over, and the first of them only those in use.
        let used: HashSet<&str> = frozen.graph.edges().map(Edge::name).collect();
        [&mut wanted, &mut locked]
            .into_iter()
            .for_each(|table| table.retain(|name, _| used.contains(&**name)));
    }
    recorded::compare(frozen, changed_setting(frozen.release), "override of", &wanted, &locked);
}

fn recorded_catalogs(frozen: &Frozen<'_>, lockfile: &Document) {
    let locked = recorded::catalog_table(&settings::catalogs(lockfile, &[]));
    // A lockfile may lack entries that nothing uses, as a pruned one does.
    let wanted = recorded::catalog_table(&frozen.settings.catalogs).into_iter();
    let (shared, unrecorded): (Table, Table) = wanted.partition(|(key, _)| locked.contains_key(key));
    recorded::compare(frozen, changed_setting(frozen.release), "catalog entry", &shared, &locked);
    recorded::compare(frozen, DriftKind::Stale, "catalog entry", &unrecorded, &Table::new());
}

/// The lockfile has the patches that are in use, and no hash of them.
fn recorded_patches(frozen: &Frozen<'_>, lockfile: &Document) {
    let locked = recorded::table(lockfile, lockfile.entries(&[PATCHES]));
    let mut wanted =
        frozen.root.map(|root| recorded::table(root, root.entries(&[PATCHES]))).unwrap_or_default();
    if !wanted.is_empty() {
        let packages: HashSet<String> = frozen.graph.nodes().map(|node| node.to_string()).collect();
        wanted.retain(|package, _| locked.contains_key(package) || packages.contains(package));
    }
    recorded::compare(frozen, DriftKind::Stale, "patch of", &wanted, &locked);
}

/// Bun hashes every patch before it looks at which are needed.
fn patch_files(frozen: &Frozen<'_>) -> Result<()> {
    if frozen.settings.patches.is_empty()
        && frozen.graph.warnings().iter().any(|it| it.code() == "unknown-patches")
    {
        // Bun 1.1 then looks for a patched copy that it never made.
        let kind = if frozen.release.since(1, 2) { DriftKind::Stale } else { DriftKind::Settings };
        frozen.add_at(
            kind,
            (&frozen.lockfile.path, 0),
            None,
            "the lockfile has patches, and the manifest none".to_owned(),
        );
    }
    for patch in frozen.settings.patches.iter().filter(|patch| path::is_inside(&patch.path)) {
        let cause = match frozen.documents.files.read(&patch.path)? {
            None => "which the project does not have",
            Some(bytes) if bytes.is_empty() => "which is empty",
            Some(_) => continue,
        };
        let message = format!("the patch of `{}` is `{}`, {cause}", patch.package, patch.path);
        frozen.add(DriftKind::Settings, &patch.place, Some(&patch.package.name), message);
    }
    Ok(())
}

/// Before 1.4, Bun cannot load a text lockfile in which a required peer has no entry.
fn missing_peers(frozen: &Frozen<'_>) {
    let peers =
        frozen.view.unresolved().filter(|wanted| wanted.kind() == Kind::Peer && !wanted.is_optional());
    for peer in peers.filter(|peer| !frozen.release.since(1, 4) && !peer.from().source().is_local()) {
        let predicate = format!("needs the peer `{}`, for which Bun before 1.4 needs an entry", peer.name());
        frozen.entry(DriftKind::Manifest, peer.from(), &predicate);
    }
}

/// Bun copies a `file:` folder, and installs for it what the lockfile says, whatever its manifest says by now.
fn linked_folders(frozen: &Frozen<'_>) -> Result<()> {
    let is_copied = |edge: Edge<'_>| {
        edge.from().source() == Source::Workspace
            && !edge.is_optional()
            && edge.range().is_some_and(|it| it.starts_with("file:"))
    };
    for node in frozen
        .view
        .nodes()
        .filter(|node| node.source() == Source::Directory && node.dependents().any(is_copied))
    {
        let Some(folder) = node.path().filter(|folder| path::is_inside(folder)) else { continue };
        let Some(manifest) = frozen.documents.first(folder, &[MANIFEST])? else {
            frozen.entry(DriftKind::Manifest, node, "is in the lockfile, and its folder has no manifest");
            continue;
        };
        let locked: HashSet<_> = node.dependencies().map(|edge| (edge.name(), edge.range())).collect();
        let declared = manifest.entries(&["dependencies"]).iter();
        for entry in declared.filter(|entry| !locked.contains(&(&*entry.key, entry.value.as_str()))) {
            let message =
                format!("`{}` is not locked as this folder asks for it, and Bun does not look", entry.key);
            frozen.add(DriftKind::Stale, &manifest.place(entry), Some(&entry.key), message);
        }
    }
    Ok(())
}

/// Since 1.4 a locked member may be missing from disk, as in a pruned checkout. No other may be.
fn absent_members(frozen: &Frozen<'_>, members: &[String]) -> Result<()> {
    let is_member = |folder: &str| members.binary_search_by(|member| member.as_str().cmp(folder)).is_ok();
    let locked: HashSet<&str> = frozen.graph.workspaces().filter_map(Node::path).collect();
    for folder in members::listed(&frozen.settings.workspaces).filter(|folder| !locked.contains(&**folder)) {
        if frozen.documents.first(&folder, &[MANIFEST])?.is_none() {
            let place = frozen.settings.places.workspaces.clone().unwrap_or_default();
            frozen.add(
                DriftKind::Manifest,
                &place,
                None,
                format!("the workspace `{folder}` has no manifest"),
            );
        }
    }
    for node in frozen.graph.workspaces().skip(1).filter(|node| frozen.view.contains(*node)) {
        if let Some(folder) = node.path().filter(|folder| !is_member(folder))
            && frozen.documents.first(folder, &[MANIFEST])?.is_some()
        {
            frozen.entry(DriftKind::Manifest, node, workspaces::GONE);
        }
    }
    Ok(())
}

struct Rules {
    release: Release,
}

impl Dialect for Rules {
    fn peers(&self) -> Peers {
        Peers::DeclaredAlone
    }

    fn installs_peer(&self, is_optional: bool) -> bool {
        !is_optional
    }

    /// A peer takes the version that another dependency brought, in range or not.
    fn refuses_unmet_peer(&self, dependency: &Dependency<'_>, locked: &Locked<'_>) -> bool {
        self.release.since(1, 4)
            && dependency.declared.iter().all(|declared| Some(declared.range) != locked.range)
            && locked.target.is_some_and(|target| target.dependents().all(|edge| edge.kind() == Kind::Peer))
    }

    fn installs_any_declaration(&self) -> bool {
        true
    }

    /// A tag that is new is looked up again.
    fn resolves_anew(&self, range: &str) -> bool {
        !range.contains(':')
            && spec::source_of(range) == Source::Registry
            && semver::parse_range(range).is_none()
    }

    fn refuses_unused_package(&self) -> bool {
        true
    }

    fn keeps_target(&self, edge: Edge<'_>) -> bool {
        let keeps_optional_peers = self.release.since(1, 2) && !self.release.since(1, 4);
        keeps_optional_peers || edge.kind() != Kind::Peer || !edge.is_optional()
    }

    fn without_entry(&self, kind: Kind) -> Option<DriftKind> {
        Some(if matches!(kind, Kind::Optional | Kind::Peer) { DriftKind::Stale } else { DriftKind::Manifest })
    }

    /// Bun 1.1 records a sibling by its path.
    fn is_spelled(&self, dependency: &Dependency<'_>, _: &Declared<'_>, locked: &str) -> bool {
        dependency.comparison.manifest_in(locked.trim_start_matches("workspace:")).is_some()
            || dependency.declared.iter().any(|declared| is_same_range(declared.range, locked))
    }

    fn hoisted_keys(&self, workspace: Node<'_>, name: &str) -> Vec<String> {
        vec![format!("{}/{name}", workspace.name()), name.to_owned()]
    }

    fn gone_member(&self, is_needed: bool) -> DriftKind {
        if is_needed || !self.release.since(1, 4) { DriftKind::Manifest } else { DriftKind::Stale }
    }

    /// Bun never updates the root's name.
    fn other_identity(&self, field: &str, is_root: bool) -> Option<DriftKind> {
        (!is_root).then_some(if field == "name" { DriftKind::Manifest } else { DriftKind::Stale })
    }

    fn workspace(&self, frozen: &Frozen<'_>, node: Node<'_>, manifest: &Document) -> Result<()> {
        let is_recorded = frozen.format() > 1 && node.path() != Some(".");
        if is_recorded && !node.has_bin() && !workspaces::commands(node.name(), manifest).is_empty() {
            workspaces::report_commands(frozen, DriftKind::Stale, node, manifest);
        }
        if !self.release.since(1, 4) {
            early_refusals(frozen, node, manifest);
        }
        // Before 1.4 the range is looked up in the registry at once, and later only once it changes.
        let kind = if self.release.since(1, 4) { DriftKind::Stale } else { DriftKind::Settings };
        for edge in node.dependencies().filter(|edge| edge.to().source() == Source::Workspace) {
            if !links_workspaces(frozen.settings) && edge.range().and_then(semver::parse_range).is_some() {
                let message =
                    format!("`{}` is locked to a member, and `linkWorkspacePackages` is off", edge.name());
                frozen.add(
                    kind,
                    &manifest.place_of(&[edge.kind().manifest_field(), edge.name()]),
                    Some(edge.name()),
                    message,
                );
            }
        }
        Ok(())
    }
}

/// What releases before 1.4 refuse in a workspace's dependencies.
fn early_refusals(frozen: &Frozen<'_>, node: Node<'_>, manifest: &Document) {
    let has_catalog = |keys: &[&str]| frozen.root.is_some_and(|root| root.get(keys).is_some());
    let has_unnamed = has_catalog(&["catalog"]) || has_catalog(&["workspaces", "catalog"]);
    // Bun 1.2 locks both versions of a member's two declarations, and then cannot load them so.
    let minds_twins = frozen.release.since(1, 2)
        && !frozen.release.since(1, 3)
        && frozen.is_only_release()
        && node.path() != Some(".");
    for edge in node.dependencies().filter(|edge| edge.kind() != Kind::Peer) {
        let (name, range) = (edge.name(), edge.range().unwrap_or(""));
        let is_unmet = |range| frozen.expected.fit(name, range, edge.to(), node.path()) == Fit::OtherVersion;
        let cause = if range == "catalog:"
            && !has_unnamed
            && frozen.expected.through_catalog(name, range).is_some()
        {
            "is asked for as `catalog:`, which means `catalogs.default` only since Bun 1.4"
        } else if minds_twins
            && edge.kind() == Kind::Production
            && frozen.expected.overrides_of(name).is_empty()
            && manifest.text(&["devDependencies", name]).is_some_and(is_unmet)
        {
            "is asked for by two ranges that need two versions, which Bun 1.2 cannot install frozen"
        } else {
            continue;
        };
        let place = manifest.place_of(&[edge.kind().manifest_field(), name]);
        frozen.add(DriftKind::Manifest, &place, Some(name), format!("`{name}` {cause}"));
    }
}
