//! Whether the lockfile is the one that the manifests and settings would give, by each manager's own rule.
//!
//! What a manager's frozen install refuses, or installs wrongly, is an error; where releases that share a
//! format disagree, the strictest counts. What it installs rightly
//! and would still rewrite is `stale-lockfile`. `tests/drift` holds this against the real managers.

mod deno;
mod dependencies;
mod document;
mod fit;
mod recorded;
mod settings;
mod workspaces;

use std::path::Path;

use foldhash::HashSet;
use lockwright_lockfile::internal::{Files, LOCKFILE_NAMES, semver};
use lockwright_lockfile::{Edge, Manager, Node, Result, View};

use super::Rule;
use super::findings::Findings;
use document::{Document, Texts};
pub(super) use fit::Fit;
pub(super) use settings::Settings;

/// Returns the project's settings, if it has a manifest.
pub(super) fn check(
    view: &View<'_>,
    files: &dyn Files,
    findings: &mut Findings<'_>,
) -> Result<Option<Settings>> {
    let Some(lockfile) = view.graph().lockfile() else { return Ok(None) };
    let texts = Texts::new(files);
    let manifest = texts.manifest(".", lockfile.manager)?;
    let root = manifest.as_ref().map(|text| text.parse()).transpose()?;
    let configuration = texts.configuration(".", lockfile.manager)?;
    let configuration = configuration.as_ref().map(|text| text.parse()).transpose()?;
    if root.is_none() && (configuration.is_none() || lockfile.manager == Manager::YarnBerry) {
        let message = "there is no `package.json`, so drift and ranges are not checked".to_owned();
        findings.add(Rule::NotChecked, (findings.lockfile, None), None, message);
        return Ok(None);
    }
    let project = Sources { files, root: root.as_ref(), configuration: configuration.as_ref() };
    let recorded_text = recorded::text(view.graph());
    let recorded = recorded_text.as_ref().map(|text| text.parse()).transpose()?;
    let settings = Settings::read(view.graph(), &project)?;
    if let Some(recorded) = &recorded {
        recorded::check(lockfile, recorded, &project, &settings, findings)?;
    }
    if lockfile.manager == Manager::YarnClassic {
        unlocked_resolutions(view, &settings, findings);
    }
    match &recorded {
        Some(recorded) if lockfile.manager == Manager::Deno => {
            deno::check(view, recorded, &project, &settings, findings)?
        }
        _ => workspaces::check(view, lockfile, recorded.as_ref(), &project, &settings, findings)?,
    }
    Ok(Some(settings))
}

/// Yarn classic locks the target of each resolution, needed or not.
fn unlocked_resolutions(view: &View<'_>, settings: &Settings, findings: &mut Findings<'_>) {
    let graph = view.graph();
    let names: HashSet<&str> = graph.nodes().map(Node::name).chain(graph.edges().map(Edge::name)).collect();
    for (key, setting) in
        settings.override_table.iter().filter(|(_, it)| semver::parse_range(&it.spec).is_some())
    {
        if let Some((name, _)) = settings::selectors(key).pop().filter(|(name, _)| !names.contains(name)) {
            let message = format!("the resolution of `{key}` is not in the lockfile");
            findings.add(
                Rule::StaleLockfile,
                (&setting.file, Some(setting.line)),
                Some((name, None)),
                message,
            );
        }
    }
}

/// The files that a lockfile is made from.
struct Sources<'s> {
    files: &'s dyn Files,
    /// The root's manifest.
    root: Option<&'s Document<'s>>,
    /// `pnpm-workspace.yaml`, `.yarnrc.yml` or `deno.json`.
    configuration: Option<&'s Document<'s>>,
}

pub(super) fn several_lockfiles(root: &Path, findings: &mut Findings<'_>) {
    let Some((ours, _)) = LOCKFILE_NAMES.into_iter().find(|(_, name)| *name == findings.lockfile) else {
        return;
    };
    for (_, other) in
        LOCKFILE_NAMES.into_iter().filter(|(manager, name)| *manager != ours && root.join(name).is_file())
    {
        let message =
            format!("`{other}` is of another manager than `{}`, and is not checked", findings.lockfile);
        findings.add(Rule::SeveralLockfiles, (other, None), None, message);
    }
}
