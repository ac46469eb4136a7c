//! The files that code needs which runs during an install: the manager's hooks, and the workspaces' install scripts.
//!
//! That code is not run or parsed. Whatever in it reads as the relative path of a file is taken to be needed.

use std::collections::BTreeSet;

use super::plan::Plan;
use crate::project::MANIFEST;
use crate::syntax::Data;
use crate::text::some_of;
use crate::{Node, Result, Warning, path};

/// <https://docs.npmjs.com/cli/v11/using-npm/scripts#npm-install>
const INSTALL_SCRIPTS: [&str; 5] = ["preinstall", "install", "postinstall", "prepare", "pnpm:devPreinstall"];
const HOOKS: [&str; 4] = [".pnpmfile.cjs", ".pnpmfile.mjs", ".npm-extension.mjs", ".npm-extension.cjs"];
/// What Node or a TypeScript runner appends to a path.
const ENDINGS: [&str; 8] = ["", ".js", ".cjs", ".mjs", ".json", ".ts", "/index.js", "/index.ts"];

/// Carries them over. `without_sources` is for an install that has nothing else.
pub(super) fn carry(plan: &Plan<'_>, without_sources: bool) -> Result<()> {
    let named = plan.settings.hooks.iter().map(|hook| hook.name.clone());
    let carried =
        plan.carried.borrow().iter().filter(|file| file.contains("pnpmfile")).cloned().collect::<Vec<_>>();
    let mut pending: Vec<String> = HOOKS.map(str::to_owned).into_iter().chain(named).chain(carried).collect();
    let mut scripted = Vec::new();
    for folder in plan.workspaces().filter_map(Node::path).filter(|folder| path::is_inside(folder)) {
        let Some(text) = plan
            .files
            .read_text(&path::join(folder, MANIFEST))?
            .filter(|text| text.contains("nstall\"") || text.contains("\"prepare\""))
        else {
            continue;
        };
        let manifest = crate::syntax::parse_json(&text).map(|value| Data::from(&value)).unwrap_or_default();
        let words = words_of_install(manifest.at(&["scripts"]));
        scripted.extend(
            (!words.is_empty()).then(|| format!("`{}`", path::join(&plan.moves.path(folder), MANIFEST))),
        );
        if words.contains("patch-package") && plan.files.folders(folder)?.iter().any(|own| own == "patches") {
            plan.carry(&path::join(folder, "patches"));
        }
        for word in words.into_iter().filter(|word| word.contains(['.', '/'])) {
            pending.extend(resolve(plan, folder, word)?);
        }
    }
    let mut seen = BTreeSet::new();
    while let Some(file) = pending.pop() {
        let Some(bytes) =
            plan.files.read(&file)?.filter(|_| path::is_inside(&file) && seen.insert(file.clone()))
        else {
            continue;
        };
        plan.carry(&file);
        let (text, folder) = (String::from_utf8_lossy(&bytes), path::ancestors(&file).next().unwrap_or("."));
        let is_relative = |text: &&str| {
            (text.starts_with("./") || text.starts_with("../")) && !text.contains(char::is_whitespace)
        };
        for way in text.split(['"', '\'', '`']).filter(is_relative).filter(|_| !file.ends_with(".json")) {
            pending.extend(resolve(plan, folder, way)?);
        }
    }
    if without_sources && !scripted.is_empty() {
        let list = some_of(scripted.into_iter(), ", ");
        let message = format!(
            "the install scripts in {list} find in `json` only the files that they name; if they need sources, run them later"
        );
        plan.warn(Warning::new("install-script", message));
    }
    Ok(())
}

/// The words of the install scripts, and of the scripts that those name.
fn words_of_install(scripts: &Data) -> BTreeSet<&str> {
    let (mut words, mut pending) = (BTreeSet::new(), INSTALL_SCRIPTS.to_vec());
    while let Some(name) = pending.pop() {
        let own =
            scripts.at(&[name]).as_str().unwrap_or("").split([' ', ';', '&', '|', '(', ')', '=', '"', '\'']);
        pending.extend(own.filter(|word| !word.is_empty() && words.insert(*word)));
    }
    words
}

/// The file that `way` leads to from `folder`. If it will not lead there in the new project, that is a warning.
fn resolve(plan: &Plan<'_>, folder: &str, way: &str) -> Result<Option<String>> {
    for ending in ENDINGS {
        let (way, file) = ([way, ending].concat(), path::join(folder, &[way, ending].concat()));
        // Another manifest would make a member of a workspace that goes.
        if path::is_absolute(&way)
            || file.contains("node_modules/")
            || file.ends_with(MANIFEST)
            || plan.files.read(&file).ok().flatten().is_none()
        {
            continue;
        }
        if !path::is_inside(&file) || path::join(&plan.moves.path(folder), &way) != plan.moves.path(&file) {
            let message = format!(
                "code in `{folder}` that runs on install needs `{way}`, which no longer leads to `{file}`"
            );
            plan.warn(Warning::new("install-script", message));
        }
        return Ok(Some(file));
    }
    Ok(None)
}
