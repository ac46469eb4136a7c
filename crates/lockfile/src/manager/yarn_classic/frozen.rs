//! What `yarn install --frozen-lockfile` refuses, and what it resolves anew without a word. It only asks whether the
//! root's own patterns are locked: `bailout` in <https://github.com/yarnpkg/yarn/blob/v1.22.22/src/cli/commands/install.js>.

use std::cell::LazyCell;

use foldhash::HashSet;

use super::{PROFILE, members, resolutions};
use crate::address::redact;
use crate::manager::common::frozen::{Dialect, DriftKind, Fit, Frozen, label, workspaces};
use crate::manager::yarn_common::frozen::{entry_key, is_plainly_overridden, resolutions_of_member};
use crate::manager::yarn_common::settings::pinned_release;
use crate::manager::yarn_common::{RESOLUTIONS, manifest_of};
use crate::project::{Document, Manifest};
use crate::settings::Override;
use crate::{Kind, Node, Result, Source, path, semver, spec};

/// The names and ranges in the lockfile's keys.
type Patterns<'g> = HashSet<(&'g str, &'g str)>;

pub(super) fn check(frozen: &Frozen<'_>) -> Result<()> {
    let patterns = LazyCell::new(|| patterns(frozen));
    if let Some(root) = frozen.root {
        release(frozen, root);
        members(frozen, root)?;
        if !root.entries(&[RESOLUTIONS]).is_empty() {
            resolutions_with_versions(frozen, root, &patterns);
        }
    }
    for rule in
        frozen.settings.overrides.iter().filter(|rule| spec::source_of(&rule.range) == Source::Registry)
    {
        if !patterns.contains(&(&rule.package.name, &rule.range)) {
            unlocked_resolution(frozen, rule);
        }
    }
    for node in
        frozen.view.nodes().filter(|node| node.source() == Source::Directory && !node.scopes().is_empty())
    {
        copied_folder(frozen, node, &patterns)?;
    }
    workspaces::compare(frozen, &Rules, &workspaces::of_graph(frozen.graph), PROFILE.manifests)
}

fn patterns<'g>(frozen: &Frozen<'g>) -> Patterns<'g> {
    let keys = frozen
        .graph
        .nodes()
        .filter(|node| node.source() != Source::Workspace)
        .map(|node| entry_key(frozen, node));
    keys.flat_map(|key| key.split(','))
        .filter_map(|it| spec::split_name(it.trim().trim_matches('"')))
        .collect()
}

fn release(frozen: &Frozen<'_>, root: &Document) {
    if let Some(release) =
        pinned_release(root).filter(|it| it.major() > 1 && frozen.graph.choice.release.is_none())
    {
        let message = format!("yarn@{release} does not write the lockfile of Yarn 1");
        frozen.add(DriftKind::Settings, &root.place_of(&["packageManager"]), None, message);
    }
}

fn members(frozen: &Frozen<'_>, root: &Document) -> Result<()> {
    let files = frozen.documents.files;
    let Some(manifest) = Manifest::read(files, ".")?.filter(|it| it.workspaces().len() > 0) else {
        return Ok(());
    };
    if root.flag(&["private"]) != Some(true) {
        let message = "Yarn 1 has `workspaces` only in a project that is `private`".to_owned();
        frozen.add(DriftKind::Settings, &root.place_of(&["workspaces"]), None, message);
    }
    if let Some(switch) = frozen.settings.option("workspaces-experimental").filter(|it| it.value == "false") {
        frozen.add(
            DriftKind::Settings,
            &switch.place,
            None,
            "the project has `workspaces`, and they are turned off".to_owned(),
        );
    }
    let (matched, mut names) = (members::matched(files, &manifest)?, HashSet::default());
    for member in &matched {
        let (folder, name) = (member.folder(), member.name().unwrap_or(""));
        if !members::is_member(member) {
            let message =
                format!("Yarn 1 passes over the workspace `{folder}`, which lacks a name or a version");
            frozen.add_at(DriftKind::IgnoredSetting, (&manifest_of(folder), 1), None, message);
        } else if !names.insert(name) {
            let message = format!("another workspace has the name `{name}` too");
            frozen.add_at(DriftKind::Manifest, (&manifest_of(folder), 1), Some(name), message);
        }
    }
    Ok(())
}

/// Yarn asks the registry for `NAME@RANGE@VALUE`, and stops.
fn resolutions_with_versions(frozen: &Frozen<'_>, root: &Document, patterns: &Patterns<'_>) {
    for entry in root.entries(&[RESOLUTIONS]) {
        let package = resolutions::names_in(&entry.key).pop().and_then(spec::split_name);
        if let Some(((name, asked), range)) = package.zip(entry.value.as_str())
            && semver::parse_range(range).is_some()
            && !patterns.contains(&(name, &format!("{asked}@{range}")))
        {
            let message = format!(
                "the resolution of `{}` has a version in its key, which Yarn 1 cannot resolve",
                entry.key
            );
            frozen.add(DriftKind::Settings, &root.place(entry), Some(name), message);
        }
    }
}

/// Yarn locks the target of each resolution, needed or not.
fn unlocked_resolution(frozen: &Frozen<'_>, rule: &Override) {
    let name = &rule.package.name;
    let mut edges = resolutions::matched(frozen.graph, &rule.key).into_iter();
    match edges.find(|edge| !frozen.expected.forces(name, edge.to())) {
        Some(edge) if is_plainly_overridden(frozen, edge) && edge.from().source() != Source::Workspace => {}
        Some(edge) => {
            let (from, to) = (label(edge.from()), label(edge.to()));
            let message =
                format!("`{name}` is overridden with `{}`, and `{from}` gets `{to}`", redact(&rule.range));
            frozen.add(DriftKind::Settings, &rule.place, Some(name), message);
        }
        None => {
            let message = format!("the resolution of `{}` is not in the lockfile", rule.key);
            frozen.add(DriftKind::Stale, &rule.place, Some(name), message);
        }
    }
}

/// Yarn reads the manifest of a `file:` folder anew, and resolves what the lockfile lacks.
fn copied_folder(frozen: &Frozen<'_>, node: Node<'_>, patterns: &Patterns<'_>) -> Result<()> {
    // A link has no version.
    let Some(folder) = node.path().filter(|folder| path::is_inside(folder) && node.version().is_some())
    else {
        return Ok(());
    };
    let Some(manifest) = frozen.documents.get(&manifest_of(folder))? else {
        let (above, name) = folder.rsplit_once('/').unwrap_or((".", folder));
        if !frozen.documents.files.folders(above)?.iter().any(|own| own == name) {
            frozen.entry(DriftKind::Manifest, node, &format!("comes from `{folder}`, which is missing"));
        }
        return Ok(());
    };
    for entry in
        [Kind::Production, Kind::Optional].iter().flat_map(|kind| manifest.entries(&[kind.manifest_field()]))
    {
        let (name, range) = (&*entry.key, entry.value.as_str().unwrap_or(""));
        let is_served = node.dependencies().any(|edge| edge.name() == name && edge.range() == Some(range))
            || frozen
                .graph
                .workspaces()
                .any(|it| it.name() == name && frozen.expected.fit(name, range, it, None) == Fit::Yes);
        if !is_served && spec::source_of(range) == Source::Registry {
            let is_locked = patterns.contains(&(name, range));
            let message = format!("`{name}` is asked for as `{}`, and is not in the lockfile", redact(range));
            frozen.add(
                if is_locked { DriftKind::Stale } else { DriftKind::Manifest },
                &manifest.place(entry),
                Some(name),
                message,
            );
        }
    }
    Ok(())
}

struct Rules;

impl Dialect for Rules {
    fn overrides_workspaces(&self) -> bool {
        false
    }

    fn workspace(&self, frozen: &Frozen<'_>, node: Node<'_>, manifest: &Document) -> Result<()> {
        resolutions_of_member(frozen, node, manifest);
        Ok(())
    }
}
