//! The manifest and the hash of a package's archive.

use std::io::{self, Read};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use sha2::{Digest, Sha512};

use crate::edit::Data;
use crate::text::{self, MAX_FILE_SIZE};
use crate::{Error, Result, syntax};

const MAX_MANIFEST_SIZE: u64 = 16 << 20;

pub(super) fn integrity(archive: &[u8]) -> String {
    format!("sha512-{}", BASE64_STANDARD.encode(Sha512::digest(archive)))
}

/// A registry's `shasum` in Subresource Integrity form.
pub(super) fn sha1_integrity(hex: &str) -> Option<String> {
    let bytes = (0..20).map(|index| u8::from_str_radix(hex.get(index * 2..index * 2 + 2)?, 16).ok());
    Some(format!("sha1-{}", BASE64_STANDARD.encode(bytes.collect::<Option<Vec<_>>>()?)))
}

/// The `package.json` in the archive's top folder, whatever that is called.
pub(super) fn manifest(archive: &[u8]) -> Result<Data> {
    let is_gzip = archive.starts_with(&[0x1F, 0x8B]);
    let reader: Box<dyn Read> =
        if is_gzip { Box::new(flate2::bufread::MultiGzDecoder::new(archive)) } else { Box::new(archive) };
    let mut entries = tar::Archive::new(reader.take(MAX_FILE_SIZE as u64));
    let mut find = || -> io::Result<Option<Vec<u8>>> {
        for entry in entries.entries()? {
            let entry = entry?;
            let name = crate::path::join(".", &String::from_utf8_lossy(&entry.path_bytes()));
            if name.split_once('/').is_some_and(|(_, file)| file == "package.json") {
                let mut bytes = Vec::new();
                return entry.take(MAX_MANIFEST_SIZE).read_to_end(&mut bytes).map(|_| Some(bytes));
            }
        }
        Ok(None)
    };
    let bytes =
        find().map_err(|error| Error::new("bad-archive", format!("the archive cannot be read: {error}")))?;
    let bytes = bytes.ok_or_else(|| Error::new("bad-archive", "the archive holds no `package.json`"))?;
    Ok(Data::from(&syntax::parse_json(&text::decode(bytes)?)?))
}
