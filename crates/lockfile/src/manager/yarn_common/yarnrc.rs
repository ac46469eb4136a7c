//! The settings that Yarn berry and Yarn 6 spell alike, in `.yarnrc.yml` and the manifests.

use super::{INSTALLED, MANIFEST, manifest_of, project};
use crate::manager::common::settings;
use crate::project::{Changes, Document};
use crate::settings::{Setting, Settings};
use crate::spec::{percent_decode, split_name};
use crate::syntax::Value;
use crate::{Graph, Kind, Node, Result, address};

pub(crate) const RC: &str = ".yarnrc.yml";

/// The other keys that decide what is installed, from where, or what is run.
const OPTIONS: [&str; 16] = [
    "approvedGitRepositories",
    "checksumBehavior",
    "compressionLevel",
    "defaultProtocol",
    "enableHardenedMode",
    "enableImmutableInstalls",
    "enableStrictSsl",
    "enableTransparentWorkspaces",
    "injectEnvironmentFiles",
    "nodeLinker",
    "npmMinimalAgeGate",
    "npmPreapprovedPackages",
    "plugins",
    "supportedArchitectures",
    "unsafeHttpWhitelist",
    "yarnPath",
];

/// Catalogs, extensions, script permissions and options. `runs_scripts` is the release's default.
pub(crate) fn read_into(settings: &mut Settings, root: &Document, rc: &Document, runs_scripts: bool) {
    settings.catalogs = settings::catalogs(rc, &[]);
    settings::read_extensions(settings, rc, &["packageExtensions"]);
    let runs_all = rc.flag(&["enableScripts"]).unwrap_or(runs_scripts);
    settings.trusted_builds = (!runs_all).then(|| built(root, true));
    settings.denied_builds = built(root, false);
    let builds = [(root, "dependenciesMeta"), (rc, "enableScripts")].into_iter();
    settings.places.builds = builds.filter_map(|(file, key)| Some(file.place(file.entry(&[key])?))).next();
    let options = rc.entries(&[]).iter().filter(|entry| OPTIONS.contains(&&*entry.key));
    settings.options =
        options.map(|entry| Setting { value: on_one_line(&entry.value), ..rc.setting(entry) }).collect();
}

fn on_one_line(value: &Value<'_>) -> String {
    let entries = value.entries().iter().map(|entry| format!("{}: {}", entry.key, on_one_line(&entry.value)));
    let parts: Vec<String> = value.items().iter().map(on_one_line).chain(entries).collect();
    value.as_str().map_or_else(|| format!("[{}]", parts.join(", ")), address::redact)
}

fn built(root: &Document, verdict: bool) -> Vec<String> {
    let names = root.entries(&["dependenciesMeta"]).iter().map(|entry| entry.key.to_string());
    names.filter(|name| root.flag(&["dependenciesMeta", name, "built"]) == Some(verdict)).collect()
}

/// A range of `name` without the patches and the protocol that only Yarn knows.
pub(crate) fn plain(name: &str, range: &str) -> String {
    let mut range = range.to_owned();
    while let Some((source, _)) = range.strip_prefix("patch:").and_then(|rest| rest.split_once('#')) {
        range = match split_name(&percent_decode(source)) {
            Some((own, range)) if own == name => range.to_owned(),
            Some((own, range)) => format!("npm:{own}@{}", range.trim_start_matches("npm:")),
            None => "*".to_owned(),
        };
    }
    match range.strip_prefix("npm:") {
        Some(bare) if split_name(bare).is_none() && !bare.starts_with('@') => bare.to_owned(),
        _ => range,
    }
}

/// Takes out of the project what its settings hold.
pub(crate) fn clear(graph: &Graph, files: &mut Changes<'_>) -> Result<()> {
    project::clear(files)?;
    // `yarnPath` would start this release whatever `packageManager` says.
    for key in ["catalog", "catalogs", "packageExtensions", "enableScripts", "yarnPath"] {
        files.unset(RC, &[key])?;
    }
    for (name, _) in files.data(MANIFEST)?.at(&["dependenciesMeta"]).entries() {
        files.unset(MANIFEST, &["dependenciesMeta", name, "built"])?;
    }
    for file in graph.workspaces().filter_map(Node::path).map(manifest_of) {
        let manifest = files.data(&file)?;
        for field in INSTALLED.map(Kind::manifest_field) {
            for (name, range) in
                manifest.at(&[field]).pairs().filter(|(_, range)| range.starts_with("patch:"))
            {
                files.set(&file, &[field, name], plain(name, range))?;
            }
        }
    }
    Ok(())
}
