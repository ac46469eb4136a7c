//! What npm needs besides the lockfile when a project is converted to it.

use std::borrow::Cow;

use super::flags::Flags;
use super::installation::Record;
use super::settings::{self, Extensions};
use super::{Installation, overrides};
use crate::manager::common::root_manifest;
use crate::project::Changes;
use crate::revision::hoist::{Package, ROOT, Role, Site, Slot, SlotId, Tree};
use crate::revision::{Entry, Job};
use crate::settings::Loss;
use crate::syntax::json_out::{map, string};
use crate::{Kind, Result, semver};

pub(super) fn write_settings(job: &Job<'_>, project: &mut Changes<'_>, losses: &mut Vec<Loss>) -> Result<()> {
    settings::write(job, project, losses)?;
    if job.revision[ROOT].name.is_empty() {
        job.note("named the root `root`, so that npm's lockfile does not depend on the name of its folder");
        project.set(root_manifest::ROOT, &["name"], "root")?;
    }
    Extensions::of(job).write(project)
}

/// Writes the overrides with which npm leaves the tree as it is, and names what it will still do otherwise.
pub(super) fn keep_versions(
    job: &Job<'_>,
    tree: &Tree<'_>,
    packages: &[Package<'_>],
    project: &mut Changes<'_>,
    losses: &mut Vec<Loss>,
) -> Result<()> {
    let flags = Flags::of(tree, packages, &[]);
    let needed: Vec<SlotId> = (0..flags.len()).filter(|&id| flags[id].is_needed()).collect();
    overrides::write(job, (tree, packages, &needed), project, losses)?;
    report_limits(job, tree, packages, &needed, losses);
    Ok(())
}

/// Gives an entry to each optional dependency on a version that the registry lacks. npm skips it as it would
/// without one, but `npm ci` would call it missing.
pub(super) fn add_unpublished(
    job: &Job<'_>,
    Installation { packages, records, tree, .. }: &mut Installation<'_>,
) {
    let is_new = |id| {
        job.revision.packages.get(id).is_some_and(|own: &crate::revision::Package| own.entry == Entry::New)
    };
    let mut wanted = Vec::new();
    for (id, slot) in tree.slots.iter().enumerate().filter(|(_, slot)| !matches!(slot.site, Site::Link(_))) {
        let absent = packages[slot.package]
            .needs
            .iter()
            .filter(|need| need.kind == Kind::Optional && need.to.is_none());
        let exact = absent.filter(|need| !need.bundled && semver::is_version(need.range));
        wanted.extend(
            exact
                .filter(|_| is_new(slot.package) && packages[slot.package].role != Role::Bundled)
                .map(|need| (id, (need.name, need.range))),
        );
    }
    if wanted.is_empty() {
        return;
    }
    let answers = job.registry.manifests(&wanted.iter().map(|&(_, package)| package).collect::<Vec<_>>());
    for ((dependent, (name, version)), _) in
        wanted.into_iter().zip(answers).filter(|(_, answer)| matches!(answer, Ok(None)))
    {
        let parent = match tree.find_package(dependent, name) {
            None => Tree::ROOT,
            Some(found) if packages[found].version == version || tree.child(dependent, name).is_some() => {
                continue;
            }
            Some(_) => dependent,
        };
        job.note(format!(
            "the registry lacks the optional `{name}@{version}`, which is locked without a hash"
        ));
        tree.add(Slot { parent: Some(parent), name, package: packages.len(), site: Site::Copy });
        packages.push(Package { name, version, role: Role::Registry, path: "".into(), needs: Vec::new() });
        records.push(Record {
            entry: Some(Cow::Owned(map([("version", string(version))]))),
            ..Record::default()
        });
    }
}

/// Names what npm will do otherwise than the tree says.
fn report_limits(
    job: &Job<'_>,
    tree: &Tree<'_>,
    packages: &[Package<'_>],
    needed: &[SlotId],
    losses: &mut Vec<Loss>,
) {
    for need in &packages[ROOT].needs {
        let member =
            tree.find_package(Tree::ROOT, need.name).filter(|&id| packages[id].role == Role::Workspace);
        if let Some(member) =
            member.filter(|&member| !need.is_peer() && need.to.is_some_and(|to| to != member))
        {
            let message = format!(
                "npm gives the root the workspace `{}` for its dependency `{}`",
                packages[member], need.name
            );
            losses.push(
                Loss::new("changed-version", message, "depend on it under an alias").excusing(need.name),
            );
        }
    }
    for slot in needed.iter().map(|&id| &tree.slots[id]).filter(|slot| slot.site == Site::Folder) {
        let (package, manifest) = (&packages[slot.package], &job.revision[slot.package].facts.manifest);
        let declared = Kind::ALL.iter().flat_map(|kind| manifest.at(&[kind.manifest_field()]).pairs());
        let mut unlocked = declared.filter(|(name, _)| package.needs.iter().all(|need| need.name != *name));
        if let Some((name, _)) =
            unlocked.next().filter(|_| package.role != Role::Workspace && slot.parent.is_some())
        {
            let message = format!(
                "npm installs all dependencies of the folder `{package}`, and `{name}` is not locked"
            );
            losses.push(Loss::new("folder-dependencies", message, "run `npm install` to add them"));
        }
    }
}
