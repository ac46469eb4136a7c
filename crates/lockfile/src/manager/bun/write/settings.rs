//! Bun's settings: in the root's `package.json`, in `bunfig.toml`, and their record in the lockfile.

use std::collections::BTreeMap;

use crate::manager::bun::bunfig::Bunfig;
use crate::manager::bun::settings::{TRUSTED, trusted};
use crate::manager::common::npmrc::Npmrc;
use crate::manager::common::root_manifest::{self, PATCHES, ROOT};
use crate::manager::common::settings::npmrc_registries;
use crate::project::Documents;
use crate::project::{Changes, Files};
use crate::revision::Job;
use crate::revision::hoist::bun::Generation;
use crate::settings::{Loss, Override, Selector};
use crate::syntax::json_out::{MapMut, empty_map, entries_at, map, string};
use crate::syntax::{Data, Value};
use crate::{Graph, Result, Source, path, spec};

/// The manifests' lists of which the lockfile has the part that is in use.
pub(super) struct Policy {
    pub trusted: Vec<String>,
    pub patches: Vec<(String, String)>,
    /// How many there are. Version 0 lists only those in use.
    pub overrides: usize,
}

impl Policy {
    /// `header` is the lockfile's top level. It names the workspaces, and stands in for a missing manifest.
    pub fn read(files: &dyn Files, header: &Value<'_>) -> Result<Self> {
        let mut root = Data::read(files, ROOT)?;
        if root == Data::Null {
            root = header.into();
        }
        let overrides = overrides_in(&root).iter().filter(|rule| rule.parents.is_empty()).count();
        let folders = entries_at(header, "workspaces").iter().map(|workspace| &*workspace.key);
        let (declared, recorded) =
            (root.at(&[PATCHES]), header.get(PATCHES).map(Data::from).unwrap_or_default());
        let patches = if declared.is_empty() { &recorded } else { declared }.pairs();
        let patches = patches.map(|(key, file)| (key.into(), file.into())).collect();
        let trusted = trusted(&Documents::new(files), folders)?;
        let trusted = trusted.unwrap_or_else(|| root.at(&[TRUSTED]).texts().map(Into::into).collect());
        Ok(Self { trusted, patches, overrides })
    }
}

fn overrides_in(root: &Data) -> Vec<Override> {
    let field = root.get("overrides").or(root.get("resolutions")).unwrap_or(&Data::Null);
    root_manifest::read_overrides(field, false, Selector::split)
}

fn catalogs_in(root: &Data) -> [&Data; 2] {
    ["catalog", "catalogs"].map(|key| root.at(&["workspaces"]).get(key).unwrap_or(root.at(&[key])))
}

/// Adds the root's overrides and catalogs to a lockfile's top level.
pub(super) fn record<'a>(header: &mut Value<'a>, root: &'a Data, generation: Generation) {
    let mut recorded = empty_map();
    for Override { parents, package, range, .. } in overrides_in(root) {
        let range = string(root_manifest::referenced(root, &range).map_or(range.clone(), Into::into));
        let (outer, inner) = match &parents[..] {
            [] => (package.to_string(), ".".to_owned()),
            [parent] => (parent.to_string(), package.to_string()),
            _ => continue,
        };
        if generation == Generation::V1_5 || parents.is_empty() && package.range.is_none() {
            let mut rules = recorded.remove(&outer).unwrap_or_else(empty_map);
            rules.set(inner, range);
            recorded.set(outer, rules);
        }
    }
    for rule in recorded.entries_mut().iter_mut().filter(|rule| spec::split_name(&rule.key).is_none()) {
        if let Some(range) = rule.value.get(".").filter(|_| rule.value.entries().len() == 1) {
            rule.value = range.clone();
        }
    }
    header.set_unless_empty("overrides", recorded);
    let [default, named] = catalogs_in(root);
    header.set_unless_empty("catalog", root_manifest::to_value(default));
    header.set_unless_empty(
        "catalogs",
        map(named.entries().iter().map(|(name, ranges)| (name, root_manifest::to_value(ranges)))),
    );
}

/// The scopes that the project gives a registry of their own, and the addresses of the registries that the `base`
/// spells out. A binary lockfile spells out all, and there the one with most packages is taken for the default.
pub(super) fn other_registries(files: &dyn Files, base: Option<&Graph>) -> Result<Vec<String>> {
    let all = [npmrc_registries(&Documents::new(files))?, Bunfig::read(files)?.registries].concat();
    let scopes = all.into_iter().map(|registry| registry.name).filter(|scope| !scope.is_empty());
    let nodes = base.into_iter().flat_map(Graph::nodes).filter(|node| node.source() == Source::Registry);
    let mut counts = BTreeMap::<&str, usize>::new();
    for registry in nodes.filter_map(|node| registry_of(node.name(), node.version()?, node.resolved()?)) {
        *counts.entry(registry).or_default() += 1;
    }
    let is_binary = base.is_some_and(|base| base.source_text().is_empty());
    let default = counts.keys().max_by_key(|registry| counts[*registry]).filter(|_| is_binary);
    let spelled = counts.keys().filter(|&registry| Some(registry) != default);
    Ok(scopes.chain(spelled.map(|&registry| registry.to_owned())).collect())
}

/// The registry in which the archive lies at its usual place.
fn registry_of<'a>(name: &str, version: &str, address: &'a str) -> Option<&'a str> {
    address.strip_suffix(&format!("/{name}/-/{}-{version}.tgz", name.rsplit('/').next()?))
}

/// Bun leaves out the address of an archive that lies at its usual place in Bun's default registry. We know that one
/// only as a bare host on HTTPS, and as none of the `others`.
pub(super) fn recorded_address<'a>(
    name: &str,
    version: &str,
    address: &'a str,
    others: &[String],
) -> &'a str {
    let scope = name.split_once('/').map_or("", |(scope, _)| scope);
    let may_be_default = registry_of(name, version, address).is_some_and(|registry| {
        registry.strip_prefix("https://").is_some_and(|host| !host.contains([':', '/']))
            && others.iter().all(|other| other != scope && other != registry)
    });
    if may_be_default { "" } else { address }
}

pub(super) fn clear(graph: &Graph, project: &mut Changes<'_>) -> Result<()> {
    for key in ["workspaces", "overrides", "resolutions", "catalog", "catalogs", PATCHES] {
        project.unset(ROOT, &[key])?;
    }
    let mut folders =
        graph.workspaces().filter_map(|workspace| workspace.path()).filter(|folder| path::is_inside(folder));
    folders.try_for_each(|folder| project.unset(&path::join(folder, ROOT), &[TRUSTED]))
}

pub(super) fn write(
    job: &Job<'_>,
    generation: Generation,
    project: &mut Changes<'_>,
    losses: &mut Vec<Loss>,
) -> Result<()> {
    let settings = job.settings;
    if !settings.catalogs.is_empty() {
        project.set(ROOT, &["workspaces"], Data::map([("packages", Data::list(&settings.workspaces))]))?;
    } else if !settings.workspaces.is_empty() {
        project.set(ROOT, &["workspaces"], Data::list(&settings.workspaces))?;
    }
    for catalog in &settings.catalogs {
        let name = &catalog.name;
        let keys: &[&str] =
            if name == "default" { &["workspaces", "catalog"] } else { &["workspaces", "catalogs", name] };
        project.set(ROOT, keys, catalog.to_data())?;
    }
    for rule in &settings.overrides {
        write_override(job, rule, generation, project, losses)?;
    }
    for patch in &settings.patches {
        project.set(ROOT, &[PATCHES, &patch.package.to_string()], &patch.path)?;
    }
    if let Some(trusted) = &settings.trusted_builds {
        project.set(ROOT, &[TRUSTED], Data::list(trusted))?;
    } else if !settings.denied_builds.is_empty() {
        let message = format!(
            "Bun has no list of packages whose scripts must not run: `{}`",
            settings.denied_builds.join("`, `")
        );
        losses.push(Loss::new(
            "build-scripts",
            message,
            "list the packages that may run theirs in `trustedDependencies`",
        ));
    }
    Npmrc::add_registries(project, &settings.registries)
}

fn write_override(
    job: &Job<'_>,
    rule: &Override,
    generation: Generation,
    project: &mut Changes<'_>,
    losses: &mut Vec<Loss>,
) -> Result<()> {
    let (key, parent) = (rule.package.to_string(), rule.parents.last().map(ToString::to_string));
    if rule.range == "-"
        || generation < Generation::V1_5 && (parent.is_some() || rule.package.range.is_some())
    {
        let message = format!(
            "{} cannot express the override of `{key}`, which holds only until it is resolved anew",
            job.target
        );
        losses.push(Loss::new("override", message, "override it with one version for all dependents"));
        return Ok(());
    }
    let written = project.data(ROOT)?;
    let Some(parent) = parent else {
        let is_parent = !written.at(&["overrides", &key]).entries().is_empty();
        return project.set(ROOT, &["overrides", &key, "."][..2 + usize::from(is_parent)], &rule.range);
    };
    if let Some(own) = written.at(&["overrides", &parent]).as_str() {
        project.set(ROOT, &["overrides", &parent], Data::map([(".", own)]))?;
    }
    project.set(ROOT, &["overrides", &parent, &key], &rule.range)
}
