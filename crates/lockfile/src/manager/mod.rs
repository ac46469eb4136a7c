//! One folder per lockfile format. Nothing outside a folder knows its format.

pub(crate) mod bun;
pub(crate) mod common;
pub(crate) mod deno;
mod detect;
pub(crate) mod npm;
pub(crate) mod pnpm;
mod writer;
pub(crate) mod yarn_berry;
pub(crate) mod yarn_classic;
mod yarn_common;

use crate::project::Files;
use crate::{Graph, Kind, Manager, Result, Warning, syntax, text};
pub use detect::detect;
pub(crate) use writer::{Converter, Editor, Writer};

pub(crate) fn writer(manager: Manager) -> &'static dyn Writer {
    match manager {
        Manager::Npm => &npm::write::Npm,
        Manager::Pnpm => &pnpm::write::Pnpm,
        Manager::YarnClassic => &yarn_classic::write::YarnClassic,
        Manager::YarnBerry => &yarn_berry::write::YarnBerry,
        Manager::Bun => &bun::write::Bun,
        Manager::Deno => &deno::write::Deno,
    }
}

/// Reads the lockfile called `name`, taking from `files` what its format leaves to the manifests.
pub(crate) fn read(bytes: Vec<u8>, name: &str, files: &dyn Files) -> Result<Graph> {
    let mut graph = if bun::is_binary(&bytes) {
        bun::read_binary(&bytes)?.with_source(String::new(), name)
    } else {
        let text = text::decode(bytes)?;
        let graph = read_text(&text, files).map_err(|error| match error.file() {
            Some(_) => error,
            None => (syntax::conflict_marker(&text).unwrap_or(error)).with_hint(
                "restore the file from version control, or have its package manager write it again",
            ),
        })?;
        graph.with_source(text, name)
    };
    graph.warnings.extend(missing_entries(&graph));
    Ok(graph)
}

fn read_text(text: &str, files: &dyn Files) -> Result<Graph> {
    match detect::manager_of(text)? {
        Manager::Npm => npm::read(text, files),
        Manager::Pnpm => pnpm::read(text, files),
        Manager::YarnClassic => yarn_classic::read(text, files),
        Manager::YarnBerry => yarn_berry::read(text, files),
        Manager::Bun => bun::read(text),
        Manager::Deno => deno::read(text, files),
    }
}

fn missing_entries(graph: &Graph) -> Option<Warning> {
    let mut missing =
        graph.unresolved().filter(|wanted| matches!(wanted.kind(), Kind::Production | Kind::Development));
    let first = missing.next()?;
    let example = format!("`{}`, which `{}` needs", first.name(), first.from());
    let message = match missing.count() {
        0 => format!("the lockfile has no entry for {example}"),
        others => format!("the lockfile has no entry for {} dependencies, such as {example}", others + 1),
    };
    Some(Warning::new("unresolved", message))
}
