//! What the releases make of `.yarnrc.yml` as a whole.

pub(super) use crate::manager::yarn_common::keys::knows;
use crate::project::Document;
use crate::settings::Release;
use crate::syntax::Entry;

/// The newest release that the lists of keys cover, with its patches.
const NEWEST: (u32, u32) = (4, 18);

pub(super) fn is_newer_than_known(release: Release) -> bool {
    release.since(NEWEST.0, NEWEST.1 + 1)
}

/// The entries whose keys the release must know. A plugin may add any, and only Yarn 3 can be told to let them pass.
pub(super) fn strict_entries(rc: &Document, release: Release) -> &[Entry<'_>] {
    let is_lenient = release.major() == 3 && rc.flag(&["enableStrictSettings"]) == Some(false);
    if is_lenient || plugins(rc).next().is_some() { &[] } else { rc.entries(&[]) }
}

/// The paths of the plugins.
pub(super) fn plugins(rc: &Document) -> impl Iterator<Item = &str> {
    let all = rc.get(&["plugins"]).map_or(&[][..], |plugins| plugins.items());
    all.iter().filter_map(|plugin| plugin.get("path").unwrap_or(plugin).as_str())
}

/// The release that `yarnPath` starts, by the name that `yarn set version` gives its file.
pub(super) fn carried_release(rc: &Document) -> Option<Release> {
    let file = rc.text(&["yarnPath"])?.rsplit(['/', '\\']).next()?;
    Release::parse(file.strip_prefix("yarn-")?.rsplit_once('.')?.0).filter(|release| release.major() > 1)
}
