//! What `pnpm install --frozen-lockfile` refuses: a lockfile that was made from other settings or other manifests.

mod folders;
mod hooked;
mod importers;
mod recorded;

use super::read::Record;
use super::settings::{self, Config, has_setting, overrides};
use super::{PROFILE, members};
use crate::manager::common::frozen::{DriftKind, Frozen, is_whole};
use crate::project::{Document, Files};
use crate::settings::{Release, Settings};
use crate::{Graph, Kind, Node, Result, Source, path};
use hooked::Hooks;

/// One lockfile, with the settings that it should have been made from.
struct Locked<'l> {
    frozen: &'l Frozen<'l>,
    record: &'l Record,
    config: &'l Config,
    settings: &'l Settings,
    hooks: Hooks<'l>,
}

impl<'l> Locked<'l> {
    fn new(frozen: &'l Frozen<'l>, record: &'l Record, config: &'l Config, settings: &'l Settings) -> Self {
        Self { frozen, record, config, settings, hooks: Hooks::new(config, settings) }
    }

    /// `kind` from the release `since` on, and before that only a lockfile that would be written differently.
    fn refused_since(&self, (major, minor): (u32, u32), kind: DriftKind) -> DriftKind {
        if self.frozen.release.since(major, minor) { kind } else { DriftKind::Stale }
    }

    fn installs_peers(&self) -> bool {
        let recorded = self.record.text("autoInstallPeers").map(|value| value == "true");
        let configured = self.config.flag("autoInstallPeers").filter(|_| self.frozen.release.since(7, 0));
        recorded.or(configured).unwrap_or(self.frozen.release.since(8, 0))
    }

    /// The workspaces and folders are those of this lockfile.
    fn compare<'n>(&self, nodes: impl Iterator<Item = Node<'n>> + Clone) -> Result<()> {
        recorded::compare(self)?;
        for node in nodes.clone().filter(|node| node.source() == Source::Workspace) {
            if let Some(manifest) = manifest_of(self.frozen, node)? {
                importers::compare(self, node, &manifest)?;
            }
        }
        recorded::compare_entries(self, nodes.clone());
        folders::compare(self, nodes)
    }
}

pub(super) fn check(frozen: &Frozen<'_>) -> Result<()> {
    let records = Record::all(frozen.graph);
    let Some(first) = records.first() else { return Ok(()) };
    let config = Config::read(frozen.documents, frozen.release)?;
    if !recorded::is_readable(frozen, first) {
        return Ok(());
    }
    if first.is_one_of_several {
        return check_each_member(frozen, &config, records);
    }
    let members = members::folders(frozen.documents, &config)?;
    let is_member = |node: &Node<'_>| {
        let folder = node.path().filter(|folder| node.source() == Source::Workspace && *folder != ".");
        folder.is_none_or(|folder| members.binary_search_by(|member| member.as_str().cmp(folder)).is_ok())
    };
    let own = own_settings(frozen, &config, frozen.root, frozen.settings);
    let locked = Locked::new(frozen, first, &config, own.as_ref().unwrap_or(frozen.settings));
    locked.compare(frozen.view.nodes().filter(is_member))?;
    for gone in frozen.graph.workspaces().filter(|node| frozen.view.contains(*node) && !is_member(node)) {
        report_gone(&locked, gone)?;
    }
    if is_whole(frozen.view) {
        let known: foldhash::HashSet<&str> = frozen.graph.workspaces().filter_map(Node::path).collect();
        for folder in members.iter().filter(|folder| !known.contains(folder.as_str())) {
            report_new(&locked, folder)?;
        }
    }
    Ok(())
}

/// The settings of a member with a lockfile of its own, if `packageConfigs` changes them.
fn own_settings(
    frozen: &Frozen<'_>,
    config: &Config,
    manifest: Option<&Document>,
    shared: &Settings,
) -> Option<Settings> {
    let name = manifest?.text(&["name"]).filter(|_| config.is_separate() && frozen.release.since(11, 0))?;
    Some(Settings { overrides: overrides::of_member(config, name)?, ..shared.clone() })
}

fn check_each_member(frozen: &Frozen<'_>, workspace: &Config, records: &[Record]) -> Result<()> {
    let mut by_file: foldhash::HashMap<&str, Vec<Node<'_>>> = foldhash::HashMap::default();
    let by_folder: foldhash::HashMap<&str, &Record> =
        records.iter().map(|it| (it.folder.as_str(), it)).collect();
    for node in frozen.view.nodes() {
        let own =
            node.path().filter(|_| node.source() == Source::Workspace).map(|folder| by_folder.get(folder));
        match own {
            Some(None) => report_unlocked(frozen, node)?,
            Some(Some(record)) => by_file.entry(&record.file).or_default().push(node),
            None => by_file.entry(node.lockfile().unwrap_or(&frozen.lockfile.path)).or_default().push(node),
        }
    }
    for record in records {
        let Some(nodes) = by_file.get(record.file.as_str()) else { continue };
        let config = workspace.of_member(frozen.documents, &record.folder)?;
        let manifest = frozen.documents.first(&record.folder, PROFILE.manifests)?;
        let shared = settings::of_lockfile(frozen.documents, &config)?;
        let settings = own_settings(frozen, &config, manifest.as_deref(), &shared).unwrap_or(shared);
        if recorded::is_readable(frozen, record) {
            Locked::new(frozen, record, &config, &settings).compare(nodes.iter().copied())?;
        }
    }
    Ok(())
}

fn manifest_of(frozen: &Frozen<'_>, node: Node<'_>) -> Result<Option<std::rc::Rc<Document>>> {
    frozen.documents.first(node.path().unwrap_or("."), PROFILE.manifests)
}

fn declares(manifest: &Document, kinds: &[Kind]) -> bool {
    kinds.iter().any(|kind| !manifest.entries(&[kind.manifest_field()]).is_empty())
}

const INSTALLED: [Kind; 3] = [Kind::Production, Kind::Development, Kind::Optional];

fn report_unlocked(frozen: &Frozen<'_>, member: Node<'_>) -> Result<()> {
    if let Some(manifest) = manifest_of(frozen, member)?.filter(|manifest| declares(manifest, &INSTALLED)) {
        let message = format!("the workspace `{}` has no lockfile", member.path().unwrap_or("."));
        frozen.add_at(DriftKind::Manifest, (&manifest.file, 1), manifest.text(&["name"]), message);
    }
    Ok(())
}

/// A folder that is missing is let through, as in a container's partial copy. One that lacks its manifest is not.
fn report_gone(locked: &Locked<'_>, member: Node<'_>) -> Result<()> {
    let frozen = locked.frozen;
    let is_emptied = manifest_of(frozen, member)?.is_none()
        && is_folder(frozen.documents.files, member.path().unwrap_or("."))?;
    let kind =
        if is_emptied { locked.refused_since((11, 28), DriftKind::Manifest) } else { DriftKind::Stale };
    frozen.entry(kind, member, "is in the lockfile, and is no workspace of the project");
    Ok(())
}

fn report_new(locked: &Locked<'_>, folder: &str) -> Result<()> {
    let frozen = locked.frozen;
    let Some(manifest) = frozen.documents.first(folder, PROFILE.manifests)? else { return Ok(()) };
    let needs_peers =
        locked.installs_peers() && !frozen.release.since(12, 0) && declares(&manifest, &[Kind::Peer]);
    let kind =
        if needs_peers || declares(&manifest, &INSTALLED) { DriftKind::Manifest } else { DriftKind::Stale };
    let message = format!("the workspace `{folder}` is not in the lockfile");
    frozen.add_at(kind, (&manifest.file, 1), manifest.text(&["name"]), message);
    Ok(())
}

fn is_folder(files: &dyn Files, folder: &str) -> Result<bool> {
    let name = folder.rsplit('/').next().unwrap_or(folder);
    Ok(matches!(name, "." | "..") || files.folders(&path::join(folder, ".."))?.iter().any(|own| own == name))
}

/// Whether the release could have written the lockfile, going by the forms of what it records.
pub(super) fn could_write(graph: &Graph, release: Release) -> bool {
    let Some(record) = Record::all(graph).first() else { return true };
    let mut checksums = record.fields.iter().filter(|item| item.key.ends_with("Checksum"));
    let is_sha256 = release.since(10, 0);
    checksums.all(|checksum| checksum.value.starts_with("sha256-") == is_sha256)
        && record.patches.iter().all(|patch| (patch.hash.value.len() == 64) == is_sha256)
        && record.patches.iter().all(|patch| patch.path.is_none() == release.since(11, 0))
        && record.settings.iter().all(|item| has_setting(release, &item.key))
        && (release.since(12, 0)
            || ["integrityTarget", "autoDedupe"].iter().all(|key| record.get(key).is_none()))
        && (release.since(11, 0) || record.tooling.is_none())
}
