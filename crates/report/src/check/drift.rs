//! The findings of the manager's frozen rules, under the rules of `check`.

use lockwright_lockfile::internal::frozen::{self, DriftKind, Expected};
use lockwright_lockfile::internal::{Documents, MANIFEST, lockfile_names, settings};
use lockwright_lockfile::{Files, Result, View};

use super::Rule;
use super::findings::Findings;

/// Returns what the project's settings make of a dependency, if it has a manifest.
pub(super) fn check<'g>(
    view: &View<'g>,
    files: &dyn Files,
    findings: &mut Findings<'_>,
) -> Result<Option<Expected<'g>>> {
    let graph = view.graph();
    let Some(found) = frozen::drift(view, files)? else {
        if graph.lockfile().is_some() {
            let message = "there is no `package.json`, so drift and ranges are not checked".to_owned();
            findings.add(Rule::NotChecked, (findings.lockfile, None), None, message);
        }
        return Ok(None);
    };
    for drift in found {
        let rule = match drift.kind {
            DriftKind::Manifest => Rule::ManifestDrift,
            DriftKind::Settings => Rule::SettingsDrift,
            DriftKind::Stale => Rule::StaleLockfile,
            DriftKind::IgnoredSetting => Rule::IgnoredSetting,
            DriftKind::AssumedRelease => Rule::AssumedRelease,
            DriftKind::NotChecked => Rule::NotChecked,
        };
        let package = drift.package.as_deref().map(|name| (name, drift.version.as_deref()));
        findings.add(rule, (&drift.file, drift.line), package, drift.message);
    }
    let root = Documents::new(files).get(MANIFEST)?;
    Ok(Some(Expected::new(graph, settings(graph, files)?, root.as_deref())))
}

pub(super) fn several_lockfiles(files: &dyn Files, findings: &mut Findings<'_>) {
    let Some((ours, _)) = lockfile_names().find(|(_, name)| *name == findings.lockfile) else {
        return;
    };
    for (_, other) in
        lockfile_names().filter(|(manager, name)| *manager != ours && !matches!(files.read(name), Ok(None)))
    {
        let message =
            format!("`{other}` is of another manager than `{}`, and is not checked", findings.lockfile);
        findings.add(Rule::SeveralLockfiles, (other, None), None, message);
    }
}
