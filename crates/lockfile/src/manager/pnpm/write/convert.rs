//! What pnpm needs besides the packages when a project is converted to it.

use std::collections::BTreeSet;

use super::document::Document;
use super::key::Generation;
use super::settings::{self, PNPM_ONLY, WORKSPACE_FILE};
use super::{checksum, tooling};
use crate::manager::common::npmrc::Npmrc;
use crate::project::{Changes, Files};
use crate::revision::Job;
use crate::settings::Loss;
use crate::syntax::json_out::{MapMut, string};
use crate::syntax::{Data, Value};
use crate::{Kind, Manager, Result};

/// `ignored` are the optional dependencies that are not to be had.
pub(super) fn finish<'a>(
    document: &mut Document<'a>,
    job: &Job<'a>,
    ignored: &[&str],
    project: &mut Changes<'_>,
    losses: &mut Vec<Loss>,
) -> Result<()> {
    let target = job.target;
    let is_upgrade = job.source.lockfile().is_some_and(|lockfile| lockfile.manager == Manager::Pnpm);
    if is_upgrade {
        keep_own_records(document, Document::parse(job.source.source_text())?, job, project)?;
        losses.retain(|loss| loss.code() != PNPM_ONLY);
    }
    if !ignored.is_empty() {
        let (file, keys) = &settings::places("ignoredOptionalDependencies")[usize::from(target.since(10, 0))];
        let old = project.data(file)?;
        let names = Data::list(old.at(keys).texts().chain(ignored.iter().copied()).collect::<BTreeSet<_>>());
        document.project.set("ignoredOptionalDependencies", Value::from(&names));
        project.set(file, keys, names)?;
    }
    if is_upgrade {
        settings::restore_layout(job.files, project)?;
    }
    tooling::lock_pnpm(&mut document.tooling, job, project)
}

/// The workspaces' optional dependencies that are not to be had. A frozen install fails unless pnpm ignores them.
pub(super) fn unavailable_optionals<'a>(job: &Job<'a>, losses: &mut Vec<Loss>) -> Vec<&'a str> {
    let declared = job.revision.workspaces().flat_map(|(_, workspace)| &workspace.dependencies);
    let missing =
        declared.filter(|own| own.kind == Kind::Optional && own.to.is_none() && own.effective != "-");
    let names: BTreeSet<&str> = missing.map(|own| &*own.name).filter(|_| job.target.since(9, 0)).collect();
    for &name in &names {
        let message = format!("the optional `{name}` is not in the registry, so pnpm is told to ignore it");
        let remedy = "take it off `ignoredOptionalDependencies` once it is published";
        losses.push(Loss::new("unlocked", message, remedy).excusing(name));
    }
    names.into_iter().collect()
}

pub(super) fn write_peer_setting(
    job: &Job<'_>,
    installs_peers: bool,
    project: &mut Changes<'_>,
) -> Result<()> {
    let (flag, workspace) = (installs_peers.to_string(), project.data(WORKSPACE_FILE)?);
    if job.target.since(10, 0) && (!installs_peers || workspace.get("autoInstallPeers").is_some()) {
        project.set(WORKSPACE_FILE, &["autoInstallPeers"], installs_peers)?;
    }
    if Npmrc::read(project)?.get("auto-install-peers").is_some_and(|own| own != flag) {
        Npmrc::remove(project, "auto-install-peers")?;
    }
    if !installs_peers && !job.target.since(10, 0) {
        Npmrc::add(project, "auto-install-peers", &flag)?;
    }
    Ok(())
}

/// What only an earlier pnpm lockfile can supply: records of settings that stay in the project as they are.
fn keep_own_records<'a>(
    new: &mut Document<'a>,
    old: Document<'a>,
    job: &Job<'_>,
    project: &Changes<'_>,
) -> Result<()> {
    if job.target.since(11, 0) {
        new.tooling = old.tooling;
    }
    if new.generation < Generation::V9 {
        return Ok(());
    }
    if let Some(ignored) = old.project.get("ignoredOptionalDependencies") {
        new.project.set("ignoredOptionalDependencies", ignored.clone());
    }
    let hooks = project.read(".pnpmfile.cjs")?.map(|bytes| checksum::hooks(&bytes, job.target.since(10, 0)));
    let recorded = old.project.get("pnpmfileChecksum").and_then(Value::as_str).map(str::to_owned);
    let is_same_kind = |recorded: &String| recorded.starts_with("sha256-") == job.target.since(10, 0);
    if let Some(hash) = recorded.filter(is_same_kind).or(hooks) {
        new.project.set("pnpmfileChecksum", string(hash));
    }
    Ok(())
}
