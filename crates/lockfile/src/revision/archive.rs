//! The manifest and the hash of a package's archive.

use std::io::{self, Read};

use crate::syntax::Data;
use crate::text::{self, MAX_FILE_SIZE};
use crate::{Error, Result, syntax};

const MAX_MANIFEST_SIZE: u64 = 16 << 20;

/// The `package.json` in the archive's top folder, whatever that is called.
pub(crate) fn manifest(archive: &[u8]) -> Result<Data> {
    let top = read_manifests(archive, str::is_empty, 1)?.pop();
    top.ok_or_else(|| Error::new("bad-archive", "the archive holds no `package.json`")).map(|(_, top)| top)
}

/// The manifests of the `wanted` folders, by their paths from the archive's top folder.
pub(crate) fn archived_manifests(archive: &[u8], wanted: fn(&str) -> bool) -> Result<Vec<(String, Data)>> {
    read_manifests(archive, wanted, usize::MAX)
}

fn read_manifests(archive: &[u8], wanted: fn(&str) -> bool, limit: usize) -> Result<Vec<(String, Data)>> {
    let is_gzip = archive.starts_with(&[0x1F, 0x8B]);
    let reader: Box<dyn Read> =
        if is_gzip { Box::new(flate2::bufread::MultiGzDecoder::new(archive)) } else { Box::new(archive) };
    let mut entries = tar::Archive::new(reader.take(MAX_FILE_SIZE as u64));
    let unreadable =
        |error: io::Error| Error::new("bad-archive", format!("the archive cannot be read: {error}"));
    let mut manifests = Vec::new();
    for entry in entries.entries().map_err(unreadable)? {
        let entry = entry.map_err(unreadable)?;
        let name = crate::path::join(".", &String::from_utf8_lossy(&entry.path_bytes()));
        let folder = name.strip_suffix("/package.json").map(|at| at.split_once('/').map_or("", |(_, at)| at));
        let Some(folder) = folder.filter(|folder| wanted(folder)) else { continue };
        let mut bytes = Vec::new();
        entry.take(MAX_MANIFEST_SIZE).read_to_end(&mut bytes).map_err(unreadable)?;
        manifests.push((folder.to_owned(), Data::from(&syntax::parse_json(&text::decode(bytes)?)?)));
        if manifests.len() == limit {
            break;
        }
    }
    Ok(manifests)
}
