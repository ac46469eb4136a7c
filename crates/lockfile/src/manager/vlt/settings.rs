//! vlt's settings, which are all in `vlt.json`.

use std::collections::BTreeSet;

use super::{CONFIG, OLD_WORKSPACES, members};
use crate::manager::common::extras::spelled;
use crate::manager::common::reading::unknown;
use crate::manager::common::settings::{catalogs, ignore_field, pairs};
use crate::project::{Changes, Documents, Files, MANIFEST};
use crate::settings::{Loss, Override, Selector, Setting, Settings};
use crate::{Graph, Node, Result, Source, address, spec};

/// The keys of `config`, besides the registries, that decide what is installed or run.
const OPTIONS: [&str; 9] = [
    "allow-scripts",
    "arch",
    "before",
    "git-host-archives",
    "git-hosts",
    "jsr-registries",
    "libc",
    "os",
    "tag",
];

pub(super) fn read(documents: &Documents<'_>, graph: &Graph) -> Result<Settings> {
    let (root, config) = (documents.or_empty(MANIFEST)?, documents.or_empty(CONFIG)?);
    let mut settings = Settings {
        workspaces: members::groups(documents)?.concat(),
        catalogs: catalogs(&config, &[]),
        unknown: unknown::settings_of(graph),
        losses: [named_registries(graph), unpinned_repositories(graph)].concat(),
        ..Settings::default()
    };
    settings.places.workspaces = config.entry(&["workspaces"]).map(|entry| config.place(entry));
    for modifier in pairs(&config, config.entries(&["modifiers"])) {
        match overrides(&modifier, graph) {
            Some(rules) => settings.overrides.extend(rules),
            None => {
                settings.unknown.push(Setting { name: format!("modifiers.{}", modifier.name), ..modifier })
            }
        }
    }
    for entry in config.entries(&["config"]).iter().filter(|entry| OPTIONS.contains(&&*entry.key)) {
        let value = address::redact(&spelled(&entry.value));
        settings.options.push(Setting { value, ..config.setting(entry) });
    }
    if settings.workspaces.is_empty() {
        ignore_field(&mut settings, &root, &["workspaces"], "vlt reads `workspaces` in `vlt.json`");
    }
    for field in ["overrides", "resolutions"].into_iter().filter(|_| config.get(&["modifiers"]).is_none()) {
        ignore_field(&mut settings, &root, &[field], "vlt reads `modifiers` in `vlt.json`");
    }
    Ok(settings)
}

/// Takes the settings out, with the fields that vlt passed over and the next manager would heed.
pub(super) fn clear(project: &mut Changes<'_>) -> Result<()> {
    for key in ["workspaces", "catalog", "catalogs", "modifiers"] {
        project.unset(CONFIG, &[key])?;
    }
    if project.read(OLD_WORKSPACES)?.is_some() {
        project.remove(OLD_WORKSPACES);
    }
    ["workspaces", "overrides", "resolutions"].into_iter().try_for_each(|key| project.unset(MANIFEST, &[key]))
}

fn named_registries(graph: &Graph) -> Vec<Loss> {
    let names: BTreeSet<&str> = graph.nodes().filter_map(Node::registry).map(|(name, _)| name).collect();
    let loss = |name| {
        let message = format!(
            "packages that are locked from the registry `{}` would be asked of the default one",
            address::redact(name)
        );
        Loss::new("registry", message, "give their scope that registry, or make it the default")
    };
    names.into_iter().map(loss).collect()
}

/// Every other manager locks a commit.
fn unpinned_repositories(graph: &Graph) -> Vec<Loss> {
    let is_commit =
        |revision: &str| revision.len() == 40 && revision.bytes().all(|it| it.is_ascii_hexdigit());
    let is_unpinned =
        |node: &Node<'_>| !spec::git_parts(node.resolved().unwrap_or("")).1.is_some_and(is_commit);
    let loss = |node: Node<'_>| {
        let message = format!("vlt has locked no commit of `{}`", address::redact(&node.to_string()));
        Loss::new("missing-facts", message, "ask for it by its commit, and install with vlt first")
    };
    graph.nodes().filter(|node| node.source() == Source::Git).filter(is_unpinned).map(loss).collect()
}

/// The steps of a modifier's query, as in `:root > #a > #b:semver(^1)`. A `>` in brackets is a range's.
fn steps(query: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0_usize;
    let parts = query.split(move |character| {
        depth = (depth + usize::from(character == '(')).saturating_sub(usize::from(character == ')'));
        character == '>' && depth == 0
    });
    parts.map(str::trim)
}

/// The name of the dependency whose range a modifier replaces.
pub(super) fn modified_name(query: &str) -> Option<&str> {
    steps(query).last()?.strip_prefix('#')?.split(':').next()
}

/// `#NAME`, with or without a range of versions.
fn selector(step: &str) -> Option<Selector> {
    let step = step.strip_prefix('#')?;
    let Some((name, pseudo)) = step.split_once(':') else {
        return (!step.contains([' ', '[', ','])).then(|| Selector { name: step.into(), range: None });
    };
    let range = pseudo.strip_prefix("semver(").or(pseudo.strip_prefix("v("))?.strip_suffix(')')?;
    let range = range.trim_matches(['"', '\'']);
    crate::semver::parse_range(range).map(|_| Selector { name: name.into(), range: Some(range.into()) })
}

/// A modifier as overrides, if they can say it: <https://github.com/vltpkg/vltpkg/blob/v1.0.4/src/graph/src/modifiers.ts>.
fn overrides(modifier: &Setting, graph: &Graph) -> Option<Vec<Override>> {
    let mut steps = steps(&modifier.name).peekable();
    let start = steps.next_if(|step| matches!(*step, ":root" | ":workspace" | ":project"));
    let mut parents: Vec<Selector> = steps.map(selector).collect::<Option<_>>()?;
    let rule = Override {
        package: parents.pop()?,
        anchored: start.is_some() && !parents.is_empty(),
        parents,
        range: modifier.value.clone(),
        key: modifier.name.clone(),
        place: modifier.place.clone(),
        deep: false,
    };
    let Some(start) = start.filter(|_| rule.parents.is_empty()) else { return Some(vec![rule]) };
    let owners = graph.workspaces().filter(|&workspace| match start {
        ":root" => workspace == graph.root(),
        ":workspace" => workspace != graph.root(),
        _ => true,
    });
    let for_owner = |owner: Node<'_>| Override {
        parents: vec![Selector { name: owner.name().into(), range: None }],
        ..rule.clone()
    };
    Some(owners.map(for_owner).collect())
}
