//! The paths in TypeScript's configuration that lead to what a prune leaves behind.

use std::collections::BTreeSet;

use super::finder::Finder;
use super::plan::Plan;
use super::sources::Tree;
use crate::syntax::Data;
use crate::text::some_of;
use crate::{Warning, path};

/// Warns of each configuration among the old `files`. `copied` has the new project's sources.
pub(super) fn warn_of_lost_paths(plan: &Plan<'_>, finder: &Finder, files: &[String], copied: &Tree) {
    let is_configuration = |file: &&String| {
        let name = file.rsplit('/').next().unwrap_or(file);
        (name.starts_with("tsconfig") || name.starts_with("jsconfig")) && name.ends_with(".json")
    };
    for file in files.iter().filter(is_configuration).collect::<BTreeSet<_>>() {
        // A test's fixture may well be no JSON.
        let Ok(configuration) = Data::read(plan.files, file) else { continue };
        let folder = path::ancestors(file).next().unwrap_or(".");
        let is_lost = |way: &String| {
            let old = path::join(folder, way);
            let new = plan.moves.path(&old);
            let is_copied =
                || copied.range(new.to_string()..).next().is_some_and(|(own, _)| own.starts_with(&*new));
            let stays =
                path::join(&plan.moves.path(folder), way) == new && (finder.keeps(&old) || is_copied());
            let exists = |ending| finder.root.join(format!("{old}{ending}")).exists();
            !stays
                && path::is_inside(&old)
                && !old.contains("node_modules")
                && ["", ".json", ".ts", ".tsx"].into_iter().any(exists)
        };
        let lost: BTreeSet<String> = ways(&configuration)
            .filter(is_lost)
            .map(|way| format!("`{}`", path::join(folder, &way)))
            .collect();
        if !lost.is_empty() {
            let message =
                format!("`{}` no longer finds {}", plan.moves.path(file), some_of(lost.into_iter(), ", "));
            plan.warn(Warning::new("tsconfig", message));
        }
    }
}

/// The paths in `extends`, `references` and `paths`, from the configuration's folder.
/// <https://www.typescriptlang.org/tsconfig/#paths>
fn ways(configuration: &Data) -> impl Iterator<Item = String> {
    let extended = configuration.at(&["extends"]).texts().filter(|way| way.starts_with('.'));
    let references =
        configuration.at(&["references"]).items().iter().filter_map(|own| own.at(&["path"]).as_str());
    let base = configuration.at(&["compilerOptions", "baseUrl"]).as_str().unwrap_or(".");
    let mapped =
        configuration.at(&["compilerOptions", "paths"]).entries().iter().flat_map(|(_, ways)| ways.texts());
    let mapped = mapped.map(move |way| {
        let fixed = way
            .split_once('*')
            .map_or(way, |(before, _)| before.rsplit_once('/').map_or(".", |(folder, _)| folder));
        path::join(base, fixed)
    });
    extended.chain(references).map(str::to_owned).chain(mapped)
}
