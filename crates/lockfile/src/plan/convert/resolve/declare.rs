//! Declaring in a workspace's manifest what the source supplied unasked, at the version that it had.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::Resolver;
use super::overrides::Rules;
use crate::plan::convert::HoistedImport;
use crate::project::MANIFEST;
use crate::revision::{Dependency, Id, Origin, Package};
use crate::syntax::Data;
use crate::{Kind, Result, path};

/// The range by which `name` reaches just this package, if there is one that any manifest can use.
pub(super) fn exact_range(name: &str, package: &Package) -> Option<String> {
    match &package.origin {
        Origin::Registry { .. } if package.name == name => Some(package.version.clone()),
        Origin::Registry { .. } => Some(format!("npm:{}@{}", package.name, package.version)),
        Origin::Workspace { .. } if package.name == name => Some("workspace:*".into()),
        Origin::Tarball { url } if !url.starts_with("file:") => Some(url.clone()),
        Origin::Git { repository, commit } => {
            Some(format!("git+{}#{commit}", repository.trim_start_matches("git+")))
        }
        _ => None,
    }
}

impl Resolver<'_, '_> {
    /// Declares the imports that a range can name, and marks them. Their ranges are respelled afterwards.
    pub(super) fn declare_imports(&mut self, imports: &mut [HoistedImport]) -> Result<()> {
        let mut by_name: HashMap<&str, Vec<Id>> = HashMap::default();
        self.packages.iter().enumerate().for_each(|(id, own)| by_name.entry(&own.name).or_default().push(id));
        let workspaces = self.packages.iter().enumerate().take_while(|(_, own)| own.is_workspace());
        let by_path: HashMap<_, _> = workspaces.map(|(id, own)| (own.path(), id)).collect();
        let mut added: BTreeMap<Id, Vec<Dependency>> = BTreeMap::new();
        for import in imports {
            let node = self.lookup.graph.node(import.node);
            let alike = (by_name.get(node.name()).into_iter().flatten().copied()).filter(|&id| {
                self.packages[id].version == import.version || self.packages[id].node == Some(node.id())
            });
            let to = alike.min_by_key(|&id| {
                (self.packages[id].node != Some(node.id()), self.packages[id].origin == Origin::Bundled)
            });
            let Some((to, &workspace)) = to.zip(by_path.get(&Some(&*import.workspace))) else { continue };
            let Some(range) = exact_range(&import.name, &self.packages[to]) else { continue };
            let dependency = Dependency::new(&import.name, &range, import.kind);
            added.entry(workspace).or_default().push(Dependency { to: Some(to), ..dependency });
            import.is_declared = true;
        }
        added.into_iter().try_for_each(|(workspace, added)| self.add_to_manifest(workspace, added))
    }

    /// As [`add_to_manifest`](Self::add_to_manifest), once the overrides are settled.
    pub(super) fn add_overridden(&mut self, workspace: Id, mut added: Vec<Dependency>) -> Result<()> {
        Rules::new(&self.settings.overrides).apply_to(&self.packages[workspace], &mut added);
        self.add_to_manifest(workspace, added)
    }

    /// A field that was sorted stays so, as the managers keep it.
    fn add_to_manifest(&mut self, workspace: Id, mut added: Vec<Dependency>) -> Result<()> {
        let file = path::join(self.packages[workspace].path().unwrap_or("."), MANIFEST);
        let manifest = self.project.data(&file)?;
        for kind in [Kind::Production, Kind::Development] {
            let mut entries = manifest.at(&[kind.manifest_field()]).entries().to_vec();
            let (count, is_sorted) = (entries.len(), entries.is_sorted_by(|a, b| a.0 <= b.0));
            let own = added.iter().filter(|own| own.kind == kind);
            entries.extend(own.map(|own| (own.name.clone(), Data::from(&own.range))));
            if is_sorted {
                entries.sort_by(|a, b| a.0.cmp(&b.0));
            }
            if entries.len() > count {
                self.project.set(&file, &[kind.manifest_field()], Data::Map(entries))?;
            }
        }
        let package = &mut self.packages[workspace];
        package.dependencies.append(&mut added);
        package.dependencies.sort_by_key(|own| (own.kind == Kind::Development, own.kind == Kind::Optional));
        package.facts.manifest = self.project.data(&file)?;
        Ok(())
    }
}
