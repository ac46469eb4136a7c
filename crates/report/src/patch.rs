//! What a package's patch holds, whichever way its manager records that.

use lockwright_lockfile::internal::{Files, path};
use lockwright_lockfile::{Node, Result};
use sha2::{Digest, Sha256};

/// The SHA-256 of the patch's file in hexadecimal, if the lockfile names a file that the project has.
pub(crate) fn digest_of(node: Node<'_>, files: &dyn Files) -> Result<Option<String>> {
    node.patch().map_or(Ok(None), |file| digest_of_file(file.strip_prefix("~/").unwrap_or(file), files))
}

/// Line endings do not count, since git changes them on Windows. pnpm 10 and later record the same digest.
pub(crate) fn digest_of_file(file: &str, files: &dyn Files) -> Result<Option<String>> {
    let file = path::join(".", file);
    let Some(bytes) = (if path::is_inside(&file) { files.read(&file)? } else { None }) else {
        return Ok(None);
    };
    let (mut hasher, mut start) = (Sha256::new(), 0);
    for carriage_return in memchr::memmem::find_iter(&bytes, b"\r\n") {
        hasher.update(&bytes[start..carriage_return]);
        start = carriage_return + 1;
    }
    Ok(Some(format!("{:x}", hasher.chain_update(&bytes[start..]).finalize())))
}
