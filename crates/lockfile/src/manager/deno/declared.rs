//! What the project's files require, in the sets that the lockfile's `workspace` section has.
//! <https://github.com/denoland/deno/blob/main/libs/resolver/lockfile.rs>

use std::collections::BTreeMap;

use super::settings::{configuration, import_map};
use super::{members, requirement};
use crate::project::{Document, Documents, MANIFEST};
use crate::settings::{Place, Settings};
use crate::syntax::{Data, Entry, Value};
use crate::{Result, path};

/// Requirements in Deno's own spelling, each with where it is first asked for.
pub(super) type Requirements = BTreeMap<String, Place>;

/// The fields of a linked folder's manifest that are recorded as requirements.
pub(super) const LINK_FIELDS: [&str; 3] = ["dependencies", "optionalDependencies", "peerDependencies"];

/// A folder that stands in for a published package.
pub(super) struct Link {
    /// `npm:NAME@VERSION` or `jsr:NAME@VERSION`.
    pub key: String,
    pub place: Place,
    /// By [`LINK_FIELDS`].
    pub requirements: [Requirements; 3],
    pub peer_marks: Data,
}

/// What the manifest in `folder` requires. Deno takes neither optional dependencies nor peers from it.
pub(super) fn in_manifest(
    documents: &Documents<'_>,
    folder: &str,
    settings: &Settings,
) -> Result<Requirements> {
    let manifest = documents.or_empty(&path::join(folder, MANIFEST))?;
    let mut found = in_field(&manifest, "devDependencies", settings);
    found.extend(in_field(&manifest, "dependencies", settings));
    Ok(found)
}

fn in_field(manifest: &Document, field: &str, settings: &Settings) -> Requirements {
    let required = |entry: &Entry<'_>| {
        let range = entry.value.as_str()?;
        let range = settings.in_catalog(&entry.key, range).unwrap_or(range);
        Some((requirement::of_dependency(&entry.key, range)?, manifest.place(entry)))
    };
    manifest.entries(&[field]).iter().filter_map(required).collect()
}

/// What the `deno.json` in `folder` requires.
pub(super) fn in_configuration(
    documents: &Documents<'_>,
    folder: &str,
    settings: &Settings,
) -> Result<Requirements> {
    let own = import_map(documents, folder)?;
    let mut found = in_import_map(&own, settings);
    for option in
        ["jsxImportSource", "jsxImportSourceTypes", "types"].map(|option| ["compilerOptions", option])
    {
        let required = own.texts(&option).into_iter().filter_map(|import| requirement::of_import(&import));
        found.extend(required.map(|requirement| (requirement, own.place_of(&option))));
    }
    Ok(found)
}

fn in_import_map(map: &Document, settings: &Settings) -> Requirements {
    let required = |entry: &Entry<'_>| {
        let (name, target) = (entry.key.trim_end_matches('/'), entry.value.as_str()?);
        let requirement = match settings.in_catalog(name, target) {
            Some(range) => requirement::of_dependency(name, range),
            None => requirement::of_import(target),
        };
        Some((requirement?, map.place(entry)))
    };
    let scoped = map.entries(&["scopes"]).iter().flat_map(|scope| scope.value.entries());
    scoped.chain(map.entries(&["imports"])).filter_map(required).collect()
}

/// The linked folders, once for each of their two manifests that has a name. The project's catalogs are not theirs.
pub(super) fn links(documents: &Documents<'_>) -> Result<Vec<Link>> {
    let (mut links, no_catalogs) = (Vec::new(), Settings::default());
    for folder in members::links(documents)? {
        let manifest = documents.or_empty(&path::join(&folder, MANIFEST))?;
        if let Some(key) = link_key("npm", &manifest) {
            let requirements = LINK_FIELDS.map(|field| in_field(&manifest, field, &no_catalogs));
            let peer_marks = manifest.get(&["peerDependenciesMeta"]).map(Data::from).unwrap_or_default();
            links.push(Link { key, place: manifest.place_of(&["name"]), requirements, peer_marks });
        }
        let own = configuration(documents, &folder)?;
        if let Some(key) = link_key("jsr", &own) {
            let requirements =
                [in_configuration(documents, &folder, &no_catalogs)?, BTreeMap::new(), BTreeMap::new()];
            links.push(Link { key, place: own.place_of(&["name"]), requirements, peer_marks: Data::Null });
        }
    }
    Ok(links)
}

fn link_key(scheme: &str, manifest: &Document) -> Option<String> {
    let version = manifest.text(&["version"]).map_or(String::new(), |version| format!("@{version}"));
    Some(format!("{scheme}:{}{version}", manifest.text(&["name"])?))
}

/// A list of the lockfile's. Earlier formats spell requirements as the project does.
pub(super) fn recorded(lockfile: &Document, list: Option<&Value<'_>>) -> Requirements {
    let required = |item: &Value<'_>| {
        let text = item.as_str()?;
        let place = Place {
            file: lockfile.file.clone(),
            line: lockfile.line(item.span.start),
            span: item.span.clone(),
        };
        Some((requirement::of_import(text).unwrap_or_else(|| text.to_owned()), place))
    };
    list.map_or(&[][..], Value::items).iter().filter_map(required).collect()
}
