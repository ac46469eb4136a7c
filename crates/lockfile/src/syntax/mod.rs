//! JSON, JSONC and YAML, without any knowledge of lockfiles.

mod general_json;
mod general_yaml;
pub(crate) mod simd;
mod value;

use crate::{Error, Result};
pub use value::{Entry, MAX_DEPTH, Shape, Value};

/// Parses JSON, with comments and trailing commas allowed.
pub fn parse_json(text: &str) -> Result<Value<'_>> {
    general_json::parse(text)
}

/// Parses YAML into its documents, leaving out empty ones.
pub fn parse_yaml(text: &str) -> Result<Vec<Value<'_>>> {
    general_yaml::parse(text)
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
fn too_deep(text: &str, offset: usize) -> Error {
    Error::new("limit", format!("values are nested deeper than the limit of {MAX_DEPTH} levels"))
        .at(text, offset)
}
