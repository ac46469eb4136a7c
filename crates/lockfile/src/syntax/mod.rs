//! JSON, JSONC and YAML, without any knowledge of lockfiles.
//!
//! Each syntax has a fast scanner for what the managers write, and a general parser behind it.

pub(crate) mod cursor;
mod data;
pub mod dotenv;
#[cfg(test)]
mod equivalence;
mod fast_json;
mod fast_yaml;
mod general_json;
mod general_yaml;
pub mod ini;
pub(crate) mod json_out;
pub(crate) mod quoted;
pub(crate) mod settings_file;
pub(crate) mod splice;
mod style;
mod value;

use bumpalo::Bump;

pub use crate::base::simd::has_stop;
use crate::{Error, Result};
use cursor::{Cursor, Step, Stop, TreeCursor, collect};
pub use data::Data;
use fast_json::FastJson;
use fast_yaml::FastYaml;
pub(crate) use style::{Style, indent_of};
pub use value::{Entry, MAX_DEPTH, Shape, Value, boolean};

/// Parses JSON, with comments and trailing commas allowed.
pub fn parse_json(text: &str) -> Result<Value<'_>> {
    scan_json(text).or_else(|_| general_json::parse(text))
}

/// Parses YAML into its documents, leaving out empty ones.
pub fn parse_yaml(text: &str) -> Result<Vec<Value<'_>>> {
    scan_yaml(text).or_else(|_| general_yaml::parse(text))
}

fn scan_json(text: &str) -> Step<Value<'_>> {
    let arena = Bump::new();
    let mut scanner = FastJson::new(text, &arena);
    let value = collect(&mut scanner, text)?;
    scanner.finish().map(|()| value)
}

fn scan_yaml(text: &str) -> Step<Vec<Value<'_>>> {
    let (arena, mut documents) = (Bump::new(), Vec::new());
    FastYaml::new(text, &arena)
        .documents(|scanner| collect(scanner, text).map(|value| documents.push(value)))?;
    Ok(documents)
}

/// One pass over a file. It is made again from the start if the fast scanner declines.
pub(crate) trait Pass<'a> {
    type Output;

    /// Called before each document of the file.
    fn document(&mut self, cursor: &mut impl Cursor<'a>) -> Step;

    fn finish(self) -> Result<Self::Output>;
}

/// Keeps alive what a pass borrows besides the text: decoded strings, and the general parser's tree.
#[derive(Default)]
pub(crate) struct Scratch<'t> {
    pub arena: Bump,
    tree: std::cell::OnceCell<Vec<Value<'t>>>,
}

impl<'t> Scratch<'t> {
    pub fn read_json<'a, P: Pass<'a>>(&'a self, text: &'t str, start: impl Fn() -> P) -> Result<P::Output> {
        let (mut pass, mut scanner) = (start(), FastJson::new(text, &self.arena));
        match pass.document(&mut scanner).and_then(|()| scanner.finish()) {
            Ok(()) => pass.finish(),
            Err(Stop::Failed(error)) => Err(error),
            Err(Stop::Declined) => self.read_tree(vec![general_json::parse(text)?], start()),
        }
    }

    pub fn read_yaml<'a, P: Pass<'a>>(&'a self, text: &'t str, start: impl Fn() -> P) -> Result<P::Output> {
        let mut pass = start();
        match FastYaml::new(text, &self.arena).documents(|scanner| pass.document(scanner)) {
            Ok(()) => pass.finish(),
            // What looks wrong to the scanner may be a value that goes on over several lines.
            Err(_) => self.read_tree(general_yaml::parse(text)?, start()),
        }
    }

    fn read_tree<'a, P: Pass<'a>>(&'a self, documents: Vec<Value<'t>>, mut pass: P) -> Result<P::Output> {
        for document in self.tree.get_or_init(|| documents) {
            if let Err(Stop::Failed(error)) = pass.document(&mut TreeCursor::new(document)) {
                return Err(error);
            }
        }
        pass.finish()
    }
}

/// The error for text that does not parse at `offset`. Conflict markers and truncation are named as such.
#[cold]
pub(crate) fn syntax_error(text: &str, offset: usize, cause: &str) -> Error {
    if let Some(error) = conflict_marker(text) {
        return error;
    }
    let mut cause = cause.to_owned();
    if let Some(first) = cause.get_mut(..1) {
        first.make_ascii_lowercase();
    }
    let rest = text.get(offset..).unwrap_or("").trim_end();
    if rest.contains('\n') || text.ends_with('\n') && !rest.is_empty() {
        return Error::new("syntax", cause).at(text, offset);
    }
    truncated(text, &cause)
}

#[cold]
pub(crate) fn truncated(text: &str, cause: &str) -> Error {
    Error::new("truncated", format!("the file seems to be cut off: {cause}")).at(text, text.trim_end().len())
}

#[cold]
pub(crate) fn conflict_marker(text: &str) -> Option<Error> {
    let is_marker = |line: &str| ["<<<<<<< ", ">>>>>>> "].iter().any(|marker| line.starts_with(marker));
    let line = text.lines().position(|line| is_marker(line) || matches!(line, "<<<<<<<" | "======="))?;
    let error = Error::new("merge-conflict", "the file holds an unresolved merge conflict");
    Some(error.at_line(line as u32 + 1).with_hint("resolve it; most managers mend their lockfile on install"))
}

#[cold]
pub(crate) fn too_deep(text: &str, offset: usize) -> Error {
    Error::new("limit", format!("values are nested deeper than the limit of {MAX_DEPTH} levels"))
        .at(text, offset)
}
