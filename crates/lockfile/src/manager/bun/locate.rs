//! What the project's files say of Bun's release. Bun keeps no record of it in `node_modules`.

use super::overrides;
use crate::Result;
use crate::project::{Documents, MANIFEST};
use crate::settings::Release;

pub(super) fn rules_out(release: Release, documents: &Documents<'_>) -> Result<bool> {
    if let Some(lockfile) = documents.files.read("bun.lock")? {
        // Every release since 1.3.2 adds this key when it saves, and no earlier one keeps it.
        let has_key = memchr::memmem::find(&lockfile, b"\"configVersion\"").is_some();
        if has_key != release.since(1, 3) {
            return Ok(true);
        }
    }
    // A release that heeds such rules would have moved on to format 3, which leaves no choice.
    Ok(overrides::knows_scopes(release) && overrides::are_scoped(&*documents.or_empty(MANIFEST)?))
}
