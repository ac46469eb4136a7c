//! Fitting the neutral settings to the target, once the packages are known.

use super::Report;
use crate::project::{Changes, Files, WorkspacePatterns};
use crate::revision::{Abilities, Origin, Revision, Target};
use crate::settings::{Loss, Patch, Selector, Settings};
use crate::syntax::Data;
use crate::{Graph, Manager, Result, path, spec};

const MANIFEST: &str = "package.json";

pub(super) struct Translation<'a> {
    pub source: &'a Graph,
    pub target: Target,
    pub abilities: Abilities,
    pub revision: &'a mut Revision,
    pub settings: &'a mut Settings,
    pub report: &'a mut Report,
}

impl Translation<'_> {
    pub fn run(mut self, project: &Changes<'_>) -> Result<()> {
        self.patches();
        self.extensions();
        self.catalogs();
        self.workspaces(project)?;
        let mut scopes = foldhash::HashSet::default();
        // A named registry is reached through specifiers, and routes nothing.
        self.settings.registries.retain(|it| it.name.is_empty() || it.name.starts_with('@'));
        self.settings.registries.retain(|registry| scopes.insert(registry.name.clone()));
        Ok(())
    }

    /// One patch for each exact version that one applies to.
    fn patches(&mut self) {
        let mut written = std::mem::take(&mut self.settings.patches);
        written.sort_by_key(|patch| {
            (
                patch.package.range.is_none(),
                !patch.package.range.as_deref().is_some_and(crate::semver::is_version),
            )
        });
        let mut used = vec![false; written.len()];
        for package in self
            .revision
            .packages
            .iter_mut()
            .filter(|own| own.path().is_none() && own.origin != Origin::Bundled)
        {
            let Some(index) =
                written.iter().position(|patch| patch.package.matches(&package.name, &package.version))
            else {
                let node = package.node.map(|node| self.source.node(node));
                if node.is_some_and(crate::Node::has_own_patch) {
                    let message =
                        format!("`{package}` is patched, but the project's settings name no patch for it");
                    self.report.losses.push(Loss::new(
                        "patch",
                        message,
                        "install with the present manager first",
                    ));
                }
                continue;
            };
            used[index] = true;
            let exact = Selector { name: package.name.clone(), range: Some(package.version.clone()) };
            let patch = Patch { package: exact, ..written[index].clone() };
            if !self.abilities.patches {
                let message = format!("{} does not apply `{}` to `{package}`", self.target, patch.path);
                self.report.losses.push(Loss::new(
                    "patch",
                    message,
                    "apply it from a `postinstall` script, as `patch-package` does",
                ));
                continue;
            }
            let patches = &mut self.settings.patches;
            package.patch = patches.iter().position(|own| *own == patch).or(Some(patches.len()));
            patches.extend((package.patch == Some(patches.len())).then_some(patch));
        }
        for (patch, _) in written.iter().zip(used).filter(|(_, used)| !used) {
            self.report.warn(
                "unused-patch",
                format!("`{}` applies to no locked package, and is no longer named", patch.path),
            );
        }
    }

    fn extensions(&mut self) {
        if self.abilities.extensions {
            return;
        }
        for (selector, fields) in std::mem::take(&mut self.settings.extensions) {
            let selector = Selector::parse(&selector);
            let added = ["dependencies", "optionalDependencies", "peerDependencies"]
                .map(|field| fields.at(&[field]).pairs());
            let added: Vec<&str> = added.into_iter().flatten().map(|(name, _)| name).collect();
            if !added.is_empty()
                && self.revision.packages.iter().any(|own| selector.matches(&own.name, &own.version))
            {
                let message = format!(
                    "{} has no package extensions, so `{selector}` loses `{}`",
                    self.target.manager(),
                    added.join("`, `")
                );
                self.report.losses.push(Loss::new(
                    "extension",
                    message,
                    "declare them in the root's manifest, where Node finds them",
                ));
            }
        }
    }

    /// Entries that are no plain ranges were spelled out in the manifests.
    fn catalogs(&mut self) {
        for catalog in &mut self.settings.catalogs {
            catalog.entries.retain(|entry| {
                self.abilities.catalogs && spec::source_of(&entry.value) == crate::Source::Registry
            });
        }
        self.settings.catalogs.retain(|catalog| !catalog.entries.is_empty());
    }

    /// Keeps the globs if the target will find just the members by them.
    fn workspaces(&mut self, project: &Changes<'_>) -> Result<()> {
        let mut members: Vec<&str> =
            self.revision.workspaces().skip(1).filter_map(|(_, own)| own.path()).collect();
        members.sort_unstable();
        let globs = &mut self.settings.workspaces;
        let excludes = !self.abilities.ignores_exclusions;
        globs.retain(|glob| path::join(".", glob) != "." && (excludes || !glob.starts_with('!')));
        let mut matched = Vec::new();
        for folder in WorkspacePatterns::new(globs.iter().map(String::as_str)).expand(project)? {
            matched.extend(project.read(&path::join(&folder, MANIFEST))?.map(|_| folder));
        }
        let is_dead_path = |glob: &String| {
            !glob.contains(['*', '?', '{', '[', '(', '!'])
                && members.binary_search(&&*path::join(".", glob)).is_err()
        };
        globs.retain(|glob| !is_dead_path(glob));
        if matched != members {
            *globs = members.into_iter().map(str::to_owned).collect();
            let message = "the workspace globs would not match just the locked members, so those are now listed by path";
            self.report.warn("listed-workspaces", message);
        }
        Ok(())
    }
}

/// Names the target in the root's manifest: where a manager was named, and where the lockfile alone would
/// not tell tools which manager and release to run.
pub(super) fn name_manager(
    target: Target,
    abilities: Abilities,
    keeps_old: bool,
    project: &mut Changes<'_>,
) -> Result<()> {
    let manifest = project.data(MANIFEST)?;
    if abilities.is_unnamed {
        project.unset(MANIFEST, &["devEngines", "packageManager"])?;
        return project.unset(MANIFEST, &["packageManager"]);
    }
    let shares_command = Manager::ALL
        .iter()
        .any(|&other| other != target.manager() && Target::from(other).command() == target.command());
    let is_ambiguous = keeps_old || shares_command || target != Target::from(target.manager());
    if manifest.get("packageManager").is_some() || is_ambiguous {
        project.set(MANIFEST, &["packageManager"], target.to_string())?;
    }
    if !manifest.at(&["devEngines", "packageManager"]).is_empty() {
        project.set(MANIFEST, &["devEngines", "packageManager"], Data::map([("name", target.command())]))?;
    }
    Ok(())
}
