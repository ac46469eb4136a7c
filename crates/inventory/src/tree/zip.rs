//! The archives in which Yarn Plug'n'Play keeps packages.

use std::io::{self, Read, Seek};

use super::too_large;
use crate::installed::is_inner_position;
use crate::manifest::MAX_SIZE;

/// A folder within a package, and the bytes of the manifest in it.
pub type InnerManifest = (String, Vec<u8>);

/// The bytes of the archive's `node_modules/NAME/package.json`.
pub fn zip_manifest(archive: impl Read + Seek) -> io::Result<Vec<u8>> {
    let mut archive = zip::ZipArchive::new(archive)?;
    let index = (0..archive.len())
        .find(|&index| {
            archive.name_for_index(index).is_some_and(|name| name.is_ok_and(|it| is_manifest(&it)))
        })
        .ok_or_else(|| io::Error::other("the archive holds no package"))?;
    read(archive.by_index(index)?, MAX_SIZE)
}

/// The manifests of what the archive's package bundles or vendors, upper folders first. Together they have the
/// limit of one.
pub fn zip_inner_manifests(archive: impl Read + Seek) -> io::Result<Vec<InnerManifest>> {
    let mut archive = zip::ZipArchive::new(archive)?;
    let (mut manifests, mut left) = (Vec::new(), MAX_SIZE);
    for index in 0..archive.len() {
        let name = archive.name_for_index(index).and_then(Result::ok);
        if let Some(folder) = name.as_deref().and_then(inner_folder).map(str::to_owned) {
            let bytes = read(archive.by_index(index)?, left)?;
            left -= bytes.len() as u64;
            manifests.push((folder, bytes));
        }
    }
    manifests.sort_unstable();
    Ok(manifests)
}

fn read(entry: impl Read, limit: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    entry.take(limit + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limit { Err(too_large(MAX_SIZE)) } else { Ok(bytes) }
}

/// The `FOLDER` of `node_modules/NAME/FOLDER/package.json`, if another package may be there.
fn inner_folder(path: &str) -> Option<&str> {
    let rest = path.strip_prefix("node_modules/")?.strip_suffix("/package.json")?;
    let name_parts = 1 + usize::from(rest.starts_with('@'));
    rest.splitn(name_parts + 1, '/').nth(name_parts).filter(|folder| is_inner_position(folder))
}

fn is_manifest(path: &str) -> bool {
    let name = path.strip_prefix("node_modules/").and_then(|rest| rest.strip_suffix("/package.json"));
    name.is_some_and(|name| name.matches('/').count() == usize::from(name.starts_with('@')))
}
