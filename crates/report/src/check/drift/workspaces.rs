//! The workspaces on disk, against those that the lockfile knows.

use std::collections::{BTreeMap, BTreeSet};

use lockwright_lockfile::internal::syntax::Value;
use lockwright_lockfile::internal::workspace_members;
use lockwright_lockfile::{Kind, Lockfile, Manager, Node, Result, View};

use super::dependencies::{Comparison, Dialect};
use super::document::{Document, Text, Texts};
use super::{Settings, Sources};
use crate::check::Rule;
use crate::check::findings::{Findings, is_whole};

pub(super) fn check(
    view: &View<'_>,
    lockfile: &Lockfile,
    recorded: Option<&Document<'_>>,
    project: &Sources<'_>,
    settings: &Settings,
    findings: &mut Findings<'_>,
) -> Result<()> {
    let (graph, manager) = (view.graph(), lockfile.manager);
    let texts = member_texts(view, lockfile, recorded, project)?;
    let parsed =
        texts.iter().map(|(folder, text)| Ok((&**folder, text.parse()?))).collect::<Result<Vec<_>>>()?;
    let members = parsed.iter().map(|(folder, manifest)| (*folder, manifest));
    let manifests: BTreeMap<&str, &Document<'_>> =
        members.chain(project.root.map(|root| (".", root))).collect();
    let locked: BTreeMap<&str, Node<'_>> =
        graph.workspaces().map(|node| (node.path().unwrap_or("."), node)).collect();
    let comparison = Comparison::new(graph, Dialect::of(lockfile, recorded, settings), settings, &manifests);

    // Bun 1.2 refuses a member that is gone, and 1.5 does not. Without a stated release, the lockfile hints at one.
    let stated = project.root.and_then(|root| root.text(&["packageManager"])?.strip_prefix("bun@"));
    let is_early = |release: &str| ["1.0.", "1.1.", "1.2."].iter().any(|early| release.starts_with(early));
    let is_early_bun = manager == Manager::Bun
        && stated.map_or_else(|| recorded.is_none_or(|it| it.get(&["configVersion"]).is_none()), is_early);
    for (&folder, &node) in locked.iter().filter(|(_, node)| view.contains(**node)) {
        let Some(manifest) = manifests.get(folder) else {
            let is_needed = node
                .dependents()
                .any(|edge| edge.from().path().is_some_and(|from| manifests.contains_key(from)));
            let rule =
                if manager == Manager::YarnBerry || is_early_bun || (is_needed && manager != Manager::Pnpm) {
                    Rule::ManifestDrift
                } else {
                    Rule::StaleLockfile
                };
            if folder != "." {
                findings.entry(rule, node, "is in the lockfile, and is no workspace of the project");
            }
            continue;
        };
        identity(manager, node, manifest, findings);
        commands(lockfile, node, manifest, findings);
        comparison.workspace(node, manifest, findings);
        if let Some(importer) =
            recorded.filter(|_| manager == Manager::Pnpm).and_then(|it| it.get(&["importers", folder]))
        {
            pnpm_importer(importer, manifest, findings);
        }
    }
    let is_whole = is_whole(view);
    for (folder, manifest) in manifests.iter().filter(|(folder, _)| is_whole && !locked.contains_key(*folder))
    {
        let mut fields = [Kind::Production, Kind::Development, Kind::Optional].into_iter();
        let is_empty = fields.all(|kind| manifest.entries(&[kind.manifest_field()]).is_empty());
        let rule =
            if manager == Manager::Pnpm && is_empty { Rule::StaleLockfile } else { Rule::ManifestDrift };
        let name = manifest.text(&["name"]).map(|name| (name, None));
        findings.add(
            rule,
            (manifest.file, Some(1)),
            name,
            format!("the workspace `{folder}` is not in the lockfile"),
        );
    }
    Ok(())
}

/// The manifests of the members that this lockfile should cover, by folder.
fn member_texts(
    view: &View<'_>,
    lockfile: &Lockfile,
    recorded: Option<&Document<'_>>,
    project: &Sources<'_>,
) -> Result<BTreeMap<String, Text>> {
    let manager = lockfile.manager;
    let graph_members =
        || view.graph().workspaces().skip(1).filter_map(Node::path).map(str::to_owned).collect();
    let folders: Vec<String> = match manager {
        // The reader found these on disk, or the format is from before workspaces.
        Manager::YarnClassic => graph_members(),
        Manager::Npm if matches!(&*lockfile.version, "0" | "1") => graph_members(),
        // Without `importers`, each project has a lockfile of its own.
        Manager::Pnpm if recorded.is_some_and(|it| it.get(&["importers"]).is_none()) => Vec::new(),
        Manager::Pnpm if has_own_lockfiles(project)? => Vec::new(),
        _ => workspace_members(project.files, Some(manager))?,
    };
    let texts = Texts::new(project.files);
    let read =
        |folder: String| texts.manifest(&folder, manager).map(|text| Some((folder, text?))).transpose();
    folders.into_iter().filter_map(read).collect()
}

fn has_own_lockfiles(project: &Sources<'_>) -> Result<bool> {
    let configured = project.configuration.and_then(|file| file.flag(&["sharedWorkspaceLockfile"]));
    let npmrc = project.files.read_text(".npmrc")?.unwrap_or_default().replace(' ', "");
    Ok(configured == Some(false) || npmrc.lines().any(|line| line == "shared-workspace-lockfile=false"))
}

fn identity(manager: Manager, node: Node<'_>, manifest: &Document<'_>, findings: &mut Findings<'_>) {
    let is_member = node.path() != Some(".");
    for (field, locked) in [("name", Some(node.name())), ("version", node.version())] {
        let Some((declared, locked)) = manifest.text(&[field]).zip(locked) else { continue };
        if declared == locked || locked.is_empty() || locked == "0.0.0-use.local" {
            continue;
        }
        let is_refused = field == "name" && (is_member || manager == Manager::YarnBerry);
        // Bun never updates the root's name.
        if is_member || manager != Manager::Bun {
            let rule = if is_refused { Rule::ManifestDrift } else { Rule::StaleLockfile };
            let message = format!("the {field} is `{declared}`, and `{locked}` in the lockfile");
            findings.add(
                rule,
                (manifest.file, Some(manifest.line_of(field))),
                Some((node.name(), None)),
                message,
            );
        }
    }
}

fn commands(lockfile: &Lockfile, node: Node<'_>, manifest: &Document<'_>, findings: &mut Findings<'_>) {
    let bare_name = node.name().rsplit('/').next();
    let named = manifest.entries(&["bin"]).iter().filter_map(|entry| entry.key.rsplit('/').next());
    let declared: BTreeSet<&str> = named.chain(manifest.text(&["bin"]).and(bare_name)).collect();
    let is_unrecorded =
        !declared.is_empty() && !node.has_bin() && matches!(&*lockfile.version, "2" | "3" | "4");
    let rule = match lockfile.manager {
        Manager::YarnBerry if declared != node.bins().map(|(command, _)| command).collect() => {
            Rule::ManifestDrift
        }
        Manager::Npm if is_unrecorded => Rule::StaleLockfile,
        Manager::Bun if is_unrecorded && node.path() != Some(".") => Rule::StaleLockfile,
        _ => return,
    };
    let message = "the commands of `bin` differ from those in the lockfile".to_owned();
    findings.add(rule, (manifest.file, Some(manifest.line_of("bin"))), Some((node.name(), None)), message);
}

/// pnpm also records which dependencies are injected, and which folder is published.
fn pnpm_importer(importer: &Value<'_>, manifest: &Document<'_>, findings: &mut Findings<'_>) {
    let injected = |holder: &Value<'_>| -> BTreeSet<String> {
        let entries = holder.get("dependenciesMeta").map_or(&[][..], |meta| meta.entries()).iter();
        entries
            .filter(|it| it.value.get("injected").is_some_and(|flag| flag.is_true()))
            .map(|it| it.key.to_string())
            .collect()
    };
    let published = importer.get("publishDirectory").and_then(|value| value.as_str());
    let differences = [
        ("dependenciesMeta", injected(importer) != injected(&manifest.value)),
        ("publishConfig", published.is_some() && published != manifest.text(&["publishConfig", "directory"])),
    ];
    for (field, _) in differences.into_iter().filter(|(_, differs)| *differs) {
        let message = format!("`{field}` differs from what the lockfile records");
        findings.add(Rule::ManifestDrift, (manifest.file, Some(manifest.line_of(field))), None, message);
    }
}
