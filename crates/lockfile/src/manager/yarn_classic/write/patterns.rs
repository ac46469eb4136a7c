//! How Yarn 1 spells the patterns that it looks dependencies up by.

use std::borrow::Cow;

pub(super) use crate::manager::yarn_classic::resolutions::names_in;
use crate::path;

/// The protocol and the path of a `file:` or `link:` range.
pub(super) fn local_part(range: &str) -> Option<(&str, &str)> {
    let protocol = ["file:", "link:"].into_iter().find(|protocol| range.starts_with(protocol))?;
    Some(range.split_at(protocol.len()))
}

/// A range of the manifest in `folder` as the lockfile has it: paths start from the project's root.
pub(super) fn from_root<'r>(folder: &str, range: &'r str) -> Cow<'r, str> {
    match local_part(range) {
        Some((protocol, way)) => with_path(protocol, way, &path::join(folder, way)).into(),
        None => range.into(),
    }
}

/// `target` with the protocol, and with a leading `./` if `old` has one.
pub(super) fn with_path(protocol: &str, old: &str, target: &str) -> String {
    let had_dot = old == "." || old.starts_with("./");
    let needs_dot = target != "." && !target.starts_with("../") && !path::is_absolute(target);
    format!("{protocol}{}{target}", if had_dot && needs_dot { "./" } else { "" })
}

/// The pattern that Yarn locks for a resolution, whether or not anything uses it.
pub(super) fn of_resolution(key: &str, range: &str) -> Option<String> {
    Some(format!("{}@{range}", names_in(key).last()?))
}
