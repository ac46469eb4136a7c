//! Bun's `overrides` and `resolutions`, in the spellings of npm, pnpm and Yarn.
//! <https://github.com/oven-sh/bun/blob/main/docs/pm/overrides.mdx>

use crate::manager::common::settings::{self, ignore_field};
use crate::project::{Document, Documents, MANIFEST};
use crate::settings::{Override, Release, Selector, Setting, Settings};
use crate::{Graph, Kind, Node, Result};

/// Bun 1.4 brought rules for one dependent or one range, and made a frozen install compare the rules themselves.
pub(super) fn knows_scopes(release: Release) -> bool {
    release.since(1, 4)
}

pub(super) fn field(root: &Document) -> &'static str {
    if root.get(&["overrides"]).is_some() { "overrides" } else { "resolutions" }
}

/// The rules below `field`. Their keys are spelled as in the lockfile, which has them in the same form.
pub(super) fn rules(document: &Document, field: &str) -> Vec<Override> {
    let mut rules = settings::overrides(document, &[field], false, Selector::split);
    for rule in &mut rules {
        for selector in rule.parents.iter_mut().chain([&mut rule.package]) {
            selector.range = selector.range.take().map(|range| range.trim_start_matches("npm:").to_owned());
        }
    }
    rules
}

/// One spelling for all the ways to write a rule's key.
pub(super) fn key(rule: &Override) -> String {
    rule.parents.iter().chain([&rule.package]).map(Selector::to_string).collect::<Vec<_>>().join(">")
}

fn is_scoped(rule: &Override) -> bool {
    !rule.parents.is_empty() || rule.package.range.is_some()
}

pub(super) fn are_scoped(root: &Document) -> bool {
    rules(root, field(root)).iter().any(is_scoped)
}

pub(super) fn read(
    settings: &mut Settings,
    documents: &Documents<'_>,
    release: Release,
    graph: &Graph,
) -> Result<()> {
    let root = documents.or_empty(MANIFEST)?;
    let field = field(&root);
    if field == "overrides" {
        ignore_field(settings, &root, &["resolutions"], "`overrides` takes its place");
    }
    ignore_field(settings, &root, &["pnpm", "overrides"], "only pnpm reads it");
    for mut rule in rules(&root, field) {
        let mut flaw = flaw(&rule, &root, field, release);
        if let Some(name) = rule.range.strip_prefix('$').map(str::to_owned) {
            match referenced(documents, &name, release, graph)? {
                // Earlier releases take the root's dependency whole, with its name.
                Some(range) if name != rule.package.name && !knows_scopes(release) => {
                    rule.range = format!("npm:{name}@{range}");
                }
                Some(_) if declared(&root, &name).is_some() => {}
                Some(range) => rule.range = range,
                None => flaw = flaw.or(Some("the root does not depend on what it refers to")),
            }
        }
        match flaw {
            Some(cause) => {
                settings.ignored.push(Setting::new(format!("{field}.{}", rule.key), cause, rule.place))
            }
            None => settings.overrides.push(rule),
        }
    }
    Ok(())
}

/// Why the release passes over a rule.
fn flaw(rule: &Override, root: &Document, field: &str, release: Release) -> Option<&'static str> {
    let is_nested = || root.text(&[field, &rule.key]).is_none();
    Some(match &*rule.range {
        "" | "-" => "Bun cannot remove a dependency",
        range if range.starts_with("patch:") => "Bun takes patches only from `patchedDependencies`",
        _ if rule.parents.len() > 1 => "a rule may name one dependent at most",
        _ if field == "resolutions" && is_nested() => "rules can be nested only in `overrides`",
        _ if knows_scopes(release) => return None,
        _ if is_scoped(rule) => "rules for one dependent or one range came with Bun 1.4",
        _ if field == "overrides" && rule.key.starts_with("**/") => "only `resolutions` takes Yarn's paths",
        _ => return None,
    })
}

fn declared<'d>(manifest: &'d Document, name: &str) -> Option<&'d str> {
    Kind::ALL.iter().find_map(|kind| manifest.text(&[kind.manifest_field(), name]))
}

/// The range that `$NAME` stands for: the root's or, since 1.4, a member's.
fn referenced(
    documents: &Documents<'_>,
    name: &str,
    release: Release,
    graph: &Graph,
) -> Result<Option<String>> {
    let holders = if knows_scopes(release) { usize::MAX } else { 1 };
    for folder in graph.workspaces().take(holders).filter_map(Node::path) {
        if let Some(manifest) = documents.first(folder, &[MANIFEST])?
            && let Some(range) = declared(&manifest, name)
        {
            return Ok(Some(range.to_owned()));
        }
    }
    Ok(None)
}
