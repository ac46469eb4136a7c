//! What both Yarns make of the root's manifest.

use crate::manager::common::settings::pairs;
use crate::project::Document;
use crate::settings::{Release, Setting};

use super::RESOLUTIONS;

/// The rules in `resolutions`. A key that starts with `//` is how people write a comment.
pub(crate) fn resolutions(root: &Document) -> impl Iterator<Item = Setting> {
    pairs(root, root.entries(&[RESOLUTIONS])).into_iter().filter(|rule| !rule.name.starts_with("//"))
}

/// The other managers' overrides, in a project that has no `resolutions` to go with them.
pub(crate) fn foreign_overrides(root: &Document) -> impl Iterator<Item = Setting> {
    let fields = [&["overrides"][..], &["pnpm", "overrides"]].into_iter();
    let fields =
        fields.filter(|keys| !root.entries(keys).is_empty() && root.entries(&[RESOLUTIONS]).is_empty());
    fields.map(|keys| Setting::new(keys.join("."), "Yarn reads `resolutions`", root.place_of(keys)))
}

/// The release of either Yarn that `packageManager` names.
pub(crate) fn pinned_release(root: &Document) -> Option<Release> {
    Release::parse(root.text(&["packageManager"])?.strip_prefix("yarn@")?)
}
