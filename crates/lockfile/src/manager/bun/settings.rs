//! Bun's settings, in the manifests, `bunfig.toml` and `.npmrc`, as one release reads them.

use super::bunfig::Bunfig;
use super::{members, overrides};
use crate::manager::common::reading::unknown;
use crate::manager::common::settings::{self, ignore_field, npmrc_registries};
use crate::project::{Document, Documents, MANIFEST};
use crate::settings::{Release, Setting, Settings};
use crate::{Graph, Node, Result, path};

pub(super) const PATCHES: &str = "patchedDependencies";
pub(super) const TRUSTED: &str = "trustedDependencies";

/// The keys of `.npmrc` that Bun reads too, and that decide what is installed or run.
const NPMRC_OPTIONS: [&str; 7] = [
    "hoist-pattern",
    "ignore-scripts",
    "include",
    "link-workspace-packages",
    "node-linker",
    "omit",
    "public-hoist-pattern",
];

pub(super) fn read(documents: &Documents<'_>, release: Release, graph: &Graph) -> Result<Settings> {
    let (root, bunfig) = (documents.or_empty(MANIFEST)?, Bunfig::read(documents.files)?);
    let in_npmrc =
        documents.npmrc()?.0.iter().filter(|it| NPMRC_OPTIONS.contains(&it.key.trim_end_matches("[]")));
    let mut settings = Settings {
        patches: settings::patches(&root, &[PATCHES]),
        trusted_builds: trusted(documents, graph.workspaces().filter_map(Node::path))?,
        registries: [bunfig.registries, npmrc_registries(documents)?].concat(),
        options: in_npmrc.map(Setting::from).chain(bunfig.options).collect(),
        unoverridden: &["npm:", "workspace:"],
        unknown: unknown::settings_of(graph),
        ..settings::with_workspaces(&root)
    };
    settings.places.builds = root.entry(&[TRUSTED]).map(|entry| root.place(entry));
    if !members::heeds_exclusions(release)
        && let Some(exclusion) = settings.workspaces.iter().find(|glob| glob.starts_with('!'))
    {
        let place = root.place_of(&["workspaces"]);
        settings.ignored.push(Setting::new(exclusion, "exclusions in `workspaces` came with Bun 1.3", place));
    }
    overrides::read(&mut settings, documents, release, graph)?;
    read_catalogs(&mut settings, &root, release);
    Ok(settings)
}

/// <https://github.com/oven-sh/bun/blob/main/docs/pm/catalogs.mdx>
fn read_catalogs(settings: &mut Settings, root: &Document, release: Release) {
    const FIELDS: [&str; 2] = ["catalog", "catalogs"];
    let is_nested = FIELDS.iter().any(|field| root.get(&["workspaces", field]).is_some());
    let flaw = match root.get(&["workspaces"]) {
        None => Some("it needs a `workspaces` field beside it"),
        Some(_) if is_nested => Some("the catalogs in `workspaces` take its place"),
        Some(_) => (release < Release([1, 2, 19])).then_some("it came with Bun 1.2.19"),
    };
    match flaw {
        Some(cause) => FIELDS.iter().for_each(|field| ignore_field(settings, root, &[field], cause)),
        None => settings.catalogs = settings::catalogs(root, &[]),
    }
    if release < Release([1, 2, 14]) {
        FIELDS.iter().for_each(|field| {
            ignore_field(settings, root, &["workspaces", field], "it came with Bun 1.2.14")
        });
    } else if is_nested {
        settings.catalogs = settings::catalogs(root, &["workspaces"]);
    }
    settings.catalogs.retain(|catalog| !catalog.entries.is_empty());
}

/// A package that any of the workspaces in `folders` trusts is trusted. `None` if none has a list.
pub(super) fn trusted<'f>(
    documents: &Documents<'_>,
    folders: impl Iterator<Item = &'f str>,
) -> Result<Option<Vec<String>>> {
    let (mut names, mut seen) = (None, foldhash::HashSet::default());
    for folder in folders.map(|folder| path::join(".", folder)).filter(|it| it == "." || path::is_inside(it))
    {
        if let Some(manifest) =
            documents.first(&folder, &[MANIFEST])?.filter(|it| it.get(&[TRUSTED]).is_some())
        {
            let own = manifest.texts(&[TRUSTED]).into_iter().filter(|name| seen.insert(name.clone()));
            names.get_or_insert_with(Vec::new).extend(own);
        }
    }
    Ok(names)
}

/// Whether a plain range may mean a member.
pub(super) fn links_workspaces(settings: &Settings) -> bool {
    let option = settings.option("linkWorkspacePackages").or(settings.option("link-workspace-packages"));
    option.is_none_or(|option| option.value != "false")
}
