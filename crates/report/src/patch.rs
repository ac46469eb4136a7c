//! What a package's patch holds, whichever way its manager records that.

use foldhash::HashMap;
use lockwright_lockfile::internal::{Files, path};
use lockwright_lockfile::{Graph, Node, Result};
use sha2::{Digest, Sha256};

/// The SHA-256 in hexadecimal of each patch that a lockfile names and its project has, by that name.
#[derive(Default)]
pub(crate) struct Digests(HashMap<String, Option<String>>);

impl Digests {
    pub fn read(graph: &Graph, files: &dyn Files) -> Result<Self> {
        let mut digests = Self::default();
        for file in graph.nodes().filter(|node| node.is_patched()).filter_map(Node::patch) {
            if !digests.0.contains_key(file) {
                digests
                    .0
                    .insert(file.to_owned(), digest_of_file(file.strip_prefix("~/").unwrap_or(file), files)?);
            }
        }
        Ok(digests)
    }

    pub fn get(&self, node: Node<'_>) -> Option<&str> {
        self.0.get(node.patch()?)?.as_deref()
    }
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
