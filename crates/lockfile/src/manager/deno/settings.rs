//! Deno's settings, in `deno.json` and the root's `package.json`.

use std::rc::Rc;

use super::PROFILE;
use crate::Result;
use crate::manager::common::settings::{self, npmrc_registries};
use crate::project::{Document, Documents, MANIFEST};
use crate::settings::{Selector, Settings};

/// The root's `deno.json`; empty if it has none.
fn configuration(documents: &Documents<'_>) -> Result<Rc<Document>> {
    documents.first(".", PROFILE.configuration)?.map_or_else(|| documents.or_empty("deno.json"), Ok)
}

pub(super) fn member_globs(documents: &Documents<'_>) -> Result<Vec<String>> {
    let configuration = configuration(documents)?;
    let members =
        [configuration.texts(&["workspace"]), configuration.texts(&["workspace", "members"])].concat();
    let mut globs = settings::workspace_globs(&*documents.or_empty(MANIFEST)?);
    globs.extend(
        members.iter().map(|member| member.trim_start_matches("./").trim_end_matches('/').to_owned()),
    );
    Ok(globs)
}

pub(super) fn read(documents: &Documents<'_>) -> Result<Settings> {
    let (root, configuration) = (documents.or_empty(MANIFEST)?, configuration(documents)?);
    let holders = [(&configuration, &[][..]), (&root, &[]), (&root, &["workspaces"])];
    let is_nested = configuration.get(&["allowScripts", "allow"]).is_some();
    let allowed = &["allowScripts", "allow"][..1 + usize::from(is_nested)];
    Ok(Settings {
        workspaces: member_globs(documents)?,
        catalogs: holders.iter().flat_map(|(document, keys)| settings::catalogs(document, keys)).collect(),
        overrides: settings::overrides(&root, &["overrides"], true, |key| vec![key]),
        trusted_builds: (configuration.flag(allowed) != Some(true)).then(|| names(&configuration, allowed)),
        denied_builds: names(&configuration, &["allowScripts", "deny"]),
        registries: npmrc_registries(documents)?,
        ..Settings::default()
    })
}

fn names(configuration: &Document, keys: &[&str]) -> Vec<String> {
    let listed = configuration.texts(keys).into_iter().filter(|item| item != "false");
    listed.map(|item| Selector::parse(item.trim_start_matches("npm:")).name).collect()
}
