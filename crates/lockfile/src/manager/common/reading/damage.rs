//! Files that parse and are still not whole.

use std::collections::BTreeSet;

use crate::graph::builder::Builder;
use crate::syntax::truncated;
use crate::{Error, Kind, NodeId, Result, Source, Warning, text};

#[cold]
pub(crate) fn unknown_version(text: &str, offset: usize, format: &str, version: &str, known: &str) -> Error {
    Error::new(
        "unknown-version",
        format!("version `{version}` of {format} lockfile is not known; we read {known}"),
    )
    .at(text, offset)
    .with_hint("a newer Lockwright may read it")
}

/// An entry that lacks what every entry has. As the file's last, it is what a cut leaves.
#[cold]
pub(crate) fn bad_entry(text: &str, offset: usize, key: &str, lacks: &str) -> Error {
    let entry = text.get(offset..).unwrap_or("");
    let indent = offset - text[..offset.min(text.len())].trim_end_matches(' ').len();
    let is_inside = |line: &str| line.trim().is_empty() || line.len() - line.trim_start().len() > indent;
    let cause = format!("the entry `{key}` has no {lacks}");
    if entry.contains(['{', '[']) || !entry.lines().skip(1).all(is_inside) {
        return Error::new("bad-entry", cause).at(text, offset);
    }
    truncated(text, &cause)
}

/// Gives an entry that a later one of the same key replaces a key of its own, and says so.
#[cold]
pub(crate) fn supersede(builder: &mut Builder<'_>, earlier: NodeId) {
    let record = *builder.node(earlier);
    let key = builder.text(record.key).to_owned();
    builder.node(earlier).key = builder.join(&[&key, " #", &earlier.index().to_string()]);
    builder.warn(Warning::new(
        "duplicate-entry",
        format!("the lockfile has `{key}` twice; the last one counts"),
    ));
}

/// A format of sorted lines has no closing bracket, so a cut shows only in what is missing: dependencies whose
/// entries would follow the last of `entry_names`. If only workspaces miss them, the file may as well be behind its
/// manifests, and the error is returned for the caller to judge.
pub(crate) fn check_whole<'n>(
    builder: &Builder<'_>,
    text: &str,
    entry_names: impl Iterator<Item = &'n str>,
) -> Result<Option<Error>> {
    let missing = builder.edges.iter().filter(|edge| edge.to == NodeId::NONE && edge.kind != Kind::Peer);
    let required = missing.clone().any(|edge| edge.kind != Kind::Optional);
    let is_direct = missing.clone().all(|edge| builder.nodes[edge.from.index()].source == Source::Workspace);
    let names: BTreeSet<&str> = missing.map(|edge| builder.text(edge.name)).collect();
    if names.is_empty() {
        return Ok(None);
    }
    let last_name = entry_names.max();
    let later: Vec<&str> = names.iter().copied().filter(|name| *name >= last_name.unwrap_or("")).collect();
    let stops_in_line = !text.ends_with(['\n', '\r']);
    let is_cut = (later.len() >= 3 && later.len() * 2 > names.len())
        || (required && (stops_in_line || last_name.is_none()));
    let Some(name) = later.first().filter(|_| is_cut) else { return Ok(None) };
    let error = truncated(text, &format!("it ends before the entry of `{name}`"))
        .with_hint("restore the file from version control, or run an install if it is only out of date");
    if is_direct && !stops_in_line { Ok(Some(error)) } else { Err(error) }
}

/// Whether a file stops within a hash, on a last line that has no line end.
pub(crate) fn check_last_hash(text: &str) -> Result<()> {
    let last_word = text.rsplit([' ', '\n', '\r']).next().unwrap_or("");
    let whole = [("sha512-", 95), ("sha384-", 71), ("sha256-", 51), ("sha1-", 33)];
    let is_partial = |(prefix, len): &(&str, usize)| {
        (last_word.starts_with(prefix) || prefix.starts_with(last_word))
            && (1..*len).contains(&last_word.len())
    };
    let line = &text[text.rfind('\n').map_or(0, |end| end + 1)..];
    if line.trim_start().starts_with("integrity") && whole.iter().any(is_partial) {
        let error = Error::new("truncated", "the file seems to be cut off: its last hash is too short");
        return Err(error.at_line(text::line_at(text, text.len())));
    }
    Ok(())
}
