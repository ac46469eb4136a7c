//! Which file is npm's lockfile, and what the project's files say of the release.

use super::settings::SINCE_12;
use super::{Npm, PROFILE};
use crate::manager::release::assumed_note;
use crate::manager::{Located, Reading};
use crate::project::{Documents, MANIFEST};
use crate::settings::Release;
use crate::{Result, Warning};

pub(super) const SHRINKWRAP: &str = "npm-shrinkwrap.json";
pub(super) const PACKAGE_LOCK: &str = "package-lock.json";

/// npm 12 dropped the shrinkwrap, which earlier releases prefer.
/// <https://github.com/npm/cli/blob/v12.2.3/workspaces/arborist/lib/shrinkwrap.js>
pub(super) fn reads_shrinkwrap(release: Release) -> bool {
    release.major() < 12
}

pub(super) fn lockfile(reading: &Reading<'_>, exists: &dyn Fn(&str) -> bool) -> Result<Option<Located>> {
    let has_lock = exists(PACKAGE_LOCK);
    if !exists(SHRINKWRAP) {
        return Ok(has_lock.then(|| Located::at(PACKAGE_LOCK)));
    }
    // A manifest that cannot be read is for those to report who need it.
    let Ok(releases) = reading.releases(&Npm, None) else { return Ok(Some(Located::at(SHRINKWRAP))) };
    let assumed = releases[releases.len() - 1];
    let mut located =
        Located::at(if has_lock && !reads_shrinkwrap(assumed) { PACKAGE_LOCK } else { SHRINKWRAP });
    if !has_lock && !reads_shrinkwrap(assumed) {
        let message = format!("npm@{assumed} ignores `{SHRINKWRAP}`, and installs as if nothing were locked");
        located.warning = Some(Warning::new("ignored-lockfile", message));
    } else if has_lock && !reading.names_release(&Npm)? {
        let others = if reads_shrinkwrap(assumed) {
            format!("it reads `{SHRINKWRAP}`, and npm 12 would read `{PACKAGE_LOCK}`")
        } else {
            format!("it reads `{PACKAGE_LOCK}`, and earlier releases would read `{SHRINKWRAP}`")
        };
        located.note = Some(assumed_note(&PROFILE, assumed, &others));
    }
    Ok(Some(located))
}

pub(super) fn rules_out(release: Release, documents: &Documents<'_>) -> Result<bool> {
    let root = documents.or_empty(MANIFEST)?;
    let needs_12 = SINCE_12.iter().any(|field| root.get(&[field]).is_some());
    let has_shrinkwrap = || documents.files.read(SHRINKWRAP).map(|found| found.is_some());
    let asks_for_format = documents.npmrc()?.get("lockfile-version").is_some();
    Ok(match release.major() {
        ..=6 => asks_for_format,
        // It stands for the releases that write format 1 on request. Otherwise it installs as npm 10 does.
        7..=8 => !asks_for_format,
        9..=11 => false,
        12.. => !needs_12 && has_shrinkwrap()?,
    })
}
