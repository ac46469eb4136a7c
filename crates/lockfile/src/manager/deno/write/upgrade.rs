//! An older `deno.lock` as version 5, with its JSR packages and remote modules, which no other format has.

use super::apply::add_facts;
use super::document::{Document, name_of};
use super::key::package_id;
use super::{requirement, workspace};
use crate::project::Changes;
use crate::revision::{Facts, Job};
use crate::settings::Loss;
use crate::syntax::json_out::{MapMut, empty_map, entries_at, is_empty, list, map, string};
use crate::syntax::{Data, Entry, Value, parse_json};
use crate::{Node, Result, spec};

pub(super) fn upgrade(job: &Job<'_>, project: &Changes<'_>, losses: &mut Vec<Loss>) -> Result<String> {
    let old = Document::parse(job.source.source_text())?.spelled_out();
    let normal =
        |requirement: &str| requirement::of_import(requirement).unwrap_or_else(|| requirement.into());
    let mut new = Document::new(map([("version", string("5"))]));
    let specifiers = old.section("specifiers").iter().map(|entry| old.resolved(entry));
    let specifiers: std::collections::BTreeMap<_, _> =
        specifiers.map(|(requirement, id)| (normal(&requirement), new.specifier_value(&id))).collect();
    let jsr = old.section("jsr").iter().map(|Entry { key, value, .. }| {
        let requirements = value
            .get("dependencies")
            .into_iter()
            .flat_map(Value::items)
            .filter_map(Value::as_str)
            .map(normal);
        let mut package = value.clone();
        package.set_unless_empty(
            "dependencies",
            list(requirements.collect::<std::collections::BTreeSet<_>>().into_iter().map(string)),
        );
        (key.clone(), package)
    });
    new.root.set_unless_empty("jsr", map(jsr));
    new.root.set_unless_empty("specifiers", map(specifiers));
    new.root.set_unless_empty("npm", npm_packages(&old, job, losses)?);
    for section in ["redirects", "remote"] {
        let modules =
            if old.version == 1 && section == "remote" { Some(&old.root) } else { old.root.get(section) };
        new.root.set_unless_empty(section, modules.cloned().unwrap_or_else(empty_map));
    }
    let folders: Vec<_> = job.source.workspaces().filter_map(Node::path).collect();
    new.root.set_unless_empty("workspace", workspace::section(project, &folders)?);
    new.abbreviate();
    Ok(new.print(None))
}

/// Version 5 added what an install used to ask the registry for.
fn npm_packages<'a>(old: &Document<'a>, job: &Job<'_>, losses: &mut Vec<Loss>) -> Result<Value<'a>> {
    let mut packages = old.section("npm").to_vec();
    let is_published = |entry: &&mut Entry<'_>| old.version < 5 && entry.value.get("integrity").is_some();
    let mut lacking: Vec<_> = packages.iter_mut().filter(is_published).collect();
    let wanted: Vec<_> = lacking
        .iter()
        .map(|entry| spec::split_name(package_id(&entry.key)).unwrap_or((&entry.key, "")))
        .collect();
    let manifests = job.registry.manifests(&wanted);
    for (Entry { key, value: package, .. }, manifest) in lacking.iter_mut().zip(manifests) {
        let Some(text) = manifest? else {
            let message = format!(
                "the registry does not have `{}`, so its platforms, scripts and commands are unknown",
                package_id(key)
            );
            losses.push(Loss::new("missing-facts", message, "configure the package's registry"));
            package.retain(|field| !is_empty(&field.value));
            continue;
        };
        let facts = Facts::of(name_of(key), Data::from(&parse_json(&text)?));
        let links = entries_at(package, "dependencies").to_vec();
        let those = |keep: &dyn Fn(&str) -> bool| {
            map(links
                .iter()
                .filter(|link| keep(&link.key))
                .map(|link| (link.key.clone(), link.value.clone())))
        };
        let is_optional = |name: &str| facts.manifest.at(&["optionalDependencies"]).get(name).is_some();
        package.set_unless_empty("dependencies", those(&|name| !is_optional(name)));
        package.set_unless_empty("optionalDependencies", those(&is_optional));
        package.set_unless_empty(
            "optionalPeers",
            those(&|name| facts.manifest.at(&["peerDependenciesMeta", name, "optional"]).is_true()),
        );
        add_facts(package, &facts);
    }
    Ok(map(packages.into_iter().map(|entry| (entry.key, entry.value))))
}
