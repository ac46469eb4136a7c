//! Deno records each member's requirements as a set, and its frozen install compares those sets.

use std::collections::{BTreeMap, BTreeSet};

use super::{Deno, PROFILE};
use crate::manager::Model;
use crate::manager::common::frozen::fit::{Fit, version_fit};
use crate::manager::common::frozen::{DriftKind, Expected, Frozen, is_whole, recorded};
use crate::project::{Document, Documents};
use crate::syntax::Value;
use crate::{Kind, Result, Source, path, semver, spec};

/// The package with its scheme, and its range in a form that is the same for every spelling.
type Key = (String, String);
/// The requirement as written, with its file and line.
type Requirements = BTreeMap<Key, (String, String, u32)>;

pub(super) fn check(frozen: &Frozen<'_>) -> Result<()> {
    let Some(recorded) = &recorded::json(frozen)? else { return Ok(()) };
    if frozen.format() >= 5 {
        recorded::overrides(frozen, recorded, &["workspace", "packageJson", "overrides"], |_| true);
    }
    let Frozen { view, documents, .. } = *frozen;
    // Versions before 3, and projects with no dependencies, record no requirements.
    let is_recorded = recorded.get(&["workspace"]).is_some()
        || !matches!(recorded.text(&["version"]), None | Some("1" | "2" | "3"));
    if !is_recorded {
        return Ok(());
    }
    let mut folders = BTreeSet::from_iter(Deno.members(documents, frozen.release)?);
    folders.insert(".".to_owned());

    let (mut wanted, mut versions) = (BTreeMap::<&str, Requirements>::new(), BTreeMap::new());
    let mut siblings = Vec::new();
    for folder in &folders {
        let own = wanted.entry(folder).or_default();
        if let Some(manifest) = documents.first(folder, PROFILE.manifests)? {
            versions.extend(
                manifest
                    .text(&["name"])
                    .map(|name| (name.to_owned(), manifest.text(&["version"]).map(str::to_owned))),
            );
            of_manifest(&manifest, &frozen.expected, own, &mut siblings);
        }
        if let Some(configuration) = documents.first(folder, PROFILE.configuration)? {
            of_configuration(&configuration, folder, documents, own)?;
        }
    }
    for (name, range, file, line) in siblings {
        if versions.get(&name).is_none_or(|version| version_fit(&range, version.as_deref()) != Fit::Yes) {
            let message = format!("`{name}` is asked for as `workspace:{range}`, and no member fits");
            frozen.add_at(DriftKind::Manifest, (&file, line), Some(&name), message);
        }
    }
    let members =
        recorded.entries(&["workspace", "members"]).iter().map(|member| (&*member.key, &member.value));
    let locked: BTreeMap<&str, Requirements> = members
        .chain(recorded.get(&["workspace"]).map(|root| (".", root)))
        .map(|(folder, member)| (folder, of_lockfile(recorded, member)))
        .collect();
    let selected: BTreeSet<&str> = view.nodes().filter_map(|node| node.path()).collect();
    let is_whole = is_whole(view);
    for (ours, theirs, predicate) in
        [(&wanted, &locked, "is not in the lockfile"), (&locked, &wanted, "is only in the lockfile")]
    {
        for (folder, requirements) in ours.iter().filter(|(folder, _)| is_whole || selected.contains(*folder))
        {
            let lacking = requirements
                .iter()
                .filter(|(key, _)| theirs.get(folder).is_none_or(|it| !it.contains_key(*key)));
            for ((package, _), (text, file, line)) in lacking {
                let message = format!("the requirement `{text}` of `{folder}` {predicate}");
                frozen.add_at(DriftKind::Manifest, (file, *line), Some(&package[4..]), message);
            }
        }
    }
    Ok(())
}

fn add(requirements: &mut Requirements, text: &str, document: &Document, offset: usize) {
    let Some((scheme @ ("npm" | "jsr"), rest)) = text.split_once(':') else { return };
    let rest = rest.trim_start_matches('/');
    // A path within the package may follow the name and the range.
    let end =
        rest.match_indices('/').nth(usize::from(rest.starts_with('@'))).map_or(rest.len(), |(at, _)| at);
    let (name, range) = spec::split_name(&rest[..end]).unwrap_or((&rest[..end], "*"));
    let normal = semver::parse_range(range).map_or(range.to_owned(), |range| range.to_string());
    let place = (format!("{scheme}:{}", &rest[..end]), document.file.to_owned(), document.line(offset));
    requirements.insert((format!("{scheme}:{name}"), normal), place);
}

fn of_lockfile(recorded: &Document, member: &Value<'_>) -> Requirements {
    let mut requirements = Requirements::new();
    let lists = [Some(member), member.get("packageJson")]
        .into_iter()
        .flatten()
        .filter_map(|it| it.get("dependencies"));
    for item in lists.flat_map(Value::items) {
        add(&mut requirements, item.as_str().unwrap_or(""), recorded, item.span.start);
    }
    requirements
}

/// Deno takes neither optional dependencies nor peers from a manifest.
fn of_manifest(
    manifest: &Document,
    expected: &Expected<'_>,
    requirements: &mut Requirements,
    siblings: &mut Vec<(String, String, String, u32)>,
) {
    for entry in [Kind::Production, Kind::Development]
        .iter()
        .flat_map(|kind| manifest.entries(&[kind.manifest_field()]))
    {
        let (name, range, offset) = (&*entry.key, entry.value.as_str().unwrap_or(""), entry.key_span.start);
        let range = expected.through_catalog(name, range).unwrap_or(range);
        match (spec::source_of(range), range.split_once(':')) {
            (Source::Workspace, Some((_, range))) => {
                let range = if matches!(range, "^" | "~") { "*" } else { range };
                siblings.push((
                    name.to_owned(),
                    range.to_owned(),
                    manifest.file.to_owned(),
                    manifest.line(offset),
                ));
            }
            (Source::Jsr, Some((_, rest))) => {
                let (name, range) = if rest.starts_with('@') {
                    spec::split_name(rest).unwrap_or((rest, "*"))
                } else {
                    (name, rest)
                };
                add(
                    requirements,
                    &format!("npm:@jsr/{}@{range}", name.trim_start_matches('@').replace('/', "__")),
                    manifest,
                    offset,
                );
            }
            (Source::Registry, Some(_)) => add(requirements, range, manifest, offset),
            (Source::Registry, None) => add(requirements, &format!("npm:{name}@{range}"), manifest, offset),
            _ => {}
        }
    }
}

fn of_configuration(
    configuration: &Document,
    folder: &str,
    documents: &Documents<'_>,
    requirements: &mut Requirements,
) -> Result<()> {
    let mut of_import_map = |map: &Document| {
        let scoped = map.entries(&["scopes"]).iter().flat_map(|scope| scope.value.entries());
        let options = ["jsxImportSource", "jsxImportSourceTypes"]
            .into_iter()
            .filter_map(|key| map.get(&["compilerOptions", key]));
        let types = map.get(&["compilerOptions", "types"]).map_or(&[][..], Value::items);
        for value in map
            .entries(&["imports"])
            .iter()
            .chain(scoped)
            .map(|entry| &entry.value)
            .chain(options)
            .chain(types)
        {
            add(requirements, value.as_str().unwrap_or(""), map, value.span.start);
        }
    };
    of_import_map(configuration);
    let external =
        configuration.text(&["importMap"]).filter(|file| path::is_inside(&path::join(folder, file)));
    if let Some(map) = external.map(|file| documents.first(folder, &[file])).transpose()?.flatten() {
        of_import_map(&map);
    }
    Ok(())
}
