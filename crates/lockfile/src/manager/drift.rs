//! Holding a project to the frozen install of every release that it may use. The strictest counts.

use foldhash::HashSet;

use super::common::frozen::{Drift, DriftKind, Frozen};
use super::release::{assumed_note, settings_by_release};
use super::{Profile, model};
use crate::project::{Documents, Files};
use crate::settings::Release;
use crate::{Result, View};

/// What a frozen install refuses or would write differently, for the workspaces of `view`. `None` if the
/// project has no manifest to hold the lockfile against.
pub fn drift(view: &View<'_>, files: &dyn Files) -> Result<Option<Vec<Drift>>> {
    let Some(lockfile) = view.graph().lockfile() else { return Ok(None) };
    let (model, documents) = (model(lockfile.manager), Documents::of_graph(files, view.graph()));
    let root = documents.first(".", model.profile().manifests)?;
    if root.is_none() && !model.is_project_without_manifest(&documents)? {
        return Ok(None);
    }
    let mut verdicts = Vec::new();
    for settings in settings_by_release(view.graph(), &documents)? {
        let frozen = Frozen::new(view, lockfile, &documents, settings, root.as_deref());
        model.frozen(&frozen)?;
        for ignored in &settings.ignored {
            let release = format!("{}@{}", model.profile().command, settings.release);
            let message = format!("`{}` has no effect in {release}: {}", ignored.name, ignored.value);
            frozen.add(DriftKind::IgnoredSetting, &ignored.place, None, message);
        }
        verdicts.push((settings.release, frozen.into_found()));
    }
    let note = disagreement(model.profile(), &verdicts).map(|message| Drift {
        kind: DriftKind::AssumedRelease,
        file: lockfile.path.clone(),
        line: None,
        package: None,
        version: None,
        message,
    });
    Ok(Some(strictest(verdicts).into_iter().chain(note).collect()))
}

/// Says so if some of the releases refuse the project, and others accept it.
fn disagreement(profile: &Profile, verdicts: &[(Release, Vec<Drift>)]) -> Option<String> {
    let (refusing, accepting): (Vec<_>, Vec<_>) =
        verdicts.iter().partition(|(_, found)| found.iter().any(|drift| drift.kind.is_refused()));
    let ((assumed, _), (lenient, _)) = refusing.last().zip(accepting.last())?;
    let others = format!("{}@{lenient} accepts the lockfile", profile.command);
    Some(assumed_note(profile, *assumed, &others).to_string())
}

/// Each finding once, as the release that minds it most has it.
fn strictest(verdicts: Vec<(Release, Vec<Drift>)>) -> Vec<Drift> {
    let mut all: Vec<Drift> = verdicts.into_iter().rev().flat_map(|(_, found)| found).collect();
    all.sort_by_key(|drift| !drift.kind.is_refused());
    let mut said = HashSet::default();
    all.retain(|drift| {
        let subject = if drift.kind == DriftKind::IgnoredSetting { "" } else { &drift.message };
        said.insert((drift.file.clone(), drift.line, subject.to_owned()))
    });
    all
}
