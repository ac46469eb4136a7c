//! npm's settings, in the root's `package.json` and `.npmrc`.

use crate::Result;
use crate::manager::common::settings::{self, npmrc_registries};
use crate::project::{Document, Documents, MANIFEST};
use crate::settings::{Loss, Selector, Settings};

pub(super) fn read(documents: &Documents<'_>) -> Result<Settings> {
    let root = documents.or_empty(MANIFEST)?;
    let mut settings = Settings {
        overrides: settings::overrides(&root, &["overrides"], true, |key| vec![key]),
        patches: settings::patches(&root, &["patchedDependencies"]),
        trusted_builds: root.get(&["allowScripts"]).map(|_| scripts(&root, "true")),
        denied_builds: scripts(&root, "false"),
        registries: npmrc_registries(documents)?,
        ..settings::with_workspaces(&root)
    };
    settings::read_extensions(&mut settings, &root, &["packageExtensions"]);
    for file in [".npm-extension.mjs", ".npm-extension.cjs"] {
        if documents.files.read(file)?.is_some() {
            let message = format!("only npm runs `{file}`, which changes the manifests of dependencies");
            settings.losses.push(Loss::new("hook", message, "say the same in `packageExtensions`"));
        }
    }
    Ok(settings)
}

fn scripts(root: &Document, verdict: &str) -> Vec<String> {
    let listed = root.entries(&["allowScripts"]).iter().filter(|entry| entry.value.as_str() == Some(verdict));
    let mut names: Vec<String> = listed.map(|entry| Selector::parse(&entry.key).name).collect();
    names.dedup();
    names
}
