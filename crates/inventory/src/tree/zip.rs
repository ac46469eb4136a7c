//! The archives in which Yarn Plug'n'Play keeps packages.

use std::io::{self, Read, Seek};

use super::too_large;
use crate::manifest::MAX_SIZE;

/// The bytes of the archive's `node_modules/NAME/package.json`.
pub fn zip_manifest(archive: impl Read + Seek) -> io::Result<Vec<u8>> {
    let mut archive = zip::ZipArchive::new(archive)?;
    let index = (0..archive.len())
        .find(|&index| {
            archive.name_for_index(index).is_some_and(|name| name.is_ok_and(|it| is_manifest(&it)))
        })
        .ok_or_else(|| io::Error::other("the archive holds no package"))?;
    let mut bytes = Vec::new();
    archive.by_index(index)?.take(MAX_SIZE + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_SIZE { Err(too_large(MAX_SIZE)) } else { Ok(bytes) }
}

fn is_manifest(path: &str) -> bool {
    let name = path.strip_prefix("node_modules/").and_then(|rest| rest.strip_suffix("/package.json"));
    name.is_some_and(|name| name.matches('/').count() == usize::from(name.starts_with('@')))
}
