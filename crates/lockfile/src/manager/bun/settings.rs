//! Bun's settings, in the manifests, `bunfig.toml` and `.npmrc`.

use super::write::settings::{registries_in, trusted};
use crate::manager::common::settings::{self, npmrc_registries};
use crate::project::{Documents, MANIFEST};
use crate::settings::{Place, Selector, Setting, Settings};
use crate::syntax::Data;
use crate::{Graph, Node, Result};

pub(super) fn read(documents: &Documents<'_>, graph: &Graph) -> Result<Settings> {
    let (files, root) = (documents.files, documents.or_empty(MANIFEST)?);
    let field = if root.get(&["overrides"]).is_some() { "overrides" } else { "resolutions" };
    let mut overrides = settings::overrides(&root, &[field], false, Selector::split);
    // Only version 3 is written by a Bun that applies rules with a dependent or a range.
    let is_modern = graph.lockfile().is_some_and(|it| it.version == "3" && !graph.source_text().is_empty());
    overrides.retain(|rule| is_modern || rule.parents.is_empty() && rule.package.range.is_none());
    let mut catalogs = settings::catalogs(&root, &["workspaces"]);
    if catalogs.is_empty() {
        catalogs = settings::catalogs(&root, &[]);
    }
    catalogs.retain(|catalog| !catalog.entries.is_empty());
    let place = Place { file: "bunfig.toml".into(), ..Place::default() };
    let own = registries_in(&files.read_text("bunfig.toml")?.unwrap_or_default()).into_iter();
    let own = own.map(|(scope, address)| Setting::new(scope, address, place.clone()));
    Ok(Settings {
        overrides,
        catalogs,
        patches: settings::patches(&root, &["patchedDependencies"]),
        trusted_builds: trusted(files, &Data::from(root.value()), graph.workspaces().filter_map(Node::path))?,
        registries: own.chain(npmrc_registries(documents)?).collect(),
        ..settings::with_workspaces(&root)
    })
}
