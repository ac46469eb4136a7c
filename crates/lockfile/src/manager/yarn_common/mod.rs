//! What the generations of Yarn share.

pub(crate) mod document;
pub(crate) mod frozen;
pub(crate) mod keys;
pub(crate) mod locate;
pub(crate) mod owners;
pub(crate) mod peers;
pub(crate) mod project;
pub(crate) mod quoting;
pub(crate) mod registries;
pub(crate) mod settings;
pub(crate) mod yarnrc;

use crate::project::Changes;
use crate::{Kind, Result, path};

pub(crate) const MANIFEST: &str = "package.json";
pub(crate) const RESOLUTIONS: &str = "resolutions";
/// The kinds of dependency that Yarn installs.
pub(crate) const INSTALLED: [Kind; 3] = [Kind::Production, Kind::Optional, Kind::Development];

pub(crate) fn manifest_of(folder: &str) -> String {
    path::join(folder, MANIFEST)
}

/// Gives `name` another range wherever the manifest in `folder` declares it as `old`.
pub(crate) fn redeclare(
    project: &mut Changes<'_>,
    folder: &str,
    name: &str,
    old: &str,
    new: &str,
) -> Result<()> {
    let file = manifest_of(folder);
    let manifest = project.data(&file)?;
    for field in INSTALLED.map(Kind::manifest_field) {
        if manifest.at(&[field, name]).as_str() == Some(old) {
            project.set(&file, &[field, name], new)?;
        }
    }
    Ok(())
}
