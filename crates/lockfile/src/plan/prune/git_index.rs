//! The files that git tracks, which it sees even where `.gitignore` names them.
//!
//! The index is read here, since running git would run whatever the repository's configuration names.

use std::fs;
use std::path::Path;

/// The tracked files below `root`, relative to it. None if it is in no repository, or the index is unreadable.
pub(super) fn tracked_files(root: &Path) -> Vec<String> {
    let read = || {
        let top = root.ancestors().find(|folder| folder.join(".git").exists())?;
        let git = match fs::read_to_string(top.join(".git")) {
            Ok(link) => top.join(link.strip_prefix("gitdir:")?.trim()),
            Err(_) => top.join(".git"),
        };
        let index = fs::read(git.join("index")).ok()?;
        let prefix: String =
            root.strip_prefix(top).ok()?.iter().map(|part| format!("{}/", part.display())).collect();
        // Nothing in the index says whether its hashes are SHA-1 or SHA-256.
        let files = parse(&index, 20).or_else(|| parse(&index, 32))?;
        Some(files.iter().filter_map(|file| Some(file.strip_prefix(&prefix)?.to_owned())).collect())
    };
    read().unwrap_or_default()
}

/// Versions 2 to 4 of the index: a header, then for each file its status, hash, flags and path.
fn parse(index: &[u8], hash_size: usize) -> Option<Vec<String>> {
    const STATUS_SIZE: usize = 40;
    const LONGEST_COUNTED_NAME: usize = 0xFFF;
    let word = |at: usize| Some(u32::from_be_bytes(*index.get(at..)?.first_chunk()?));
    let version = word(4).filter(|version| index.starts_with(b"DIRC") && (2..=4).contains(version))?;
    let (mut files, mut name, mut start) = (Vec::new(), Vec::new(), 12);
    for _ in 0..word(8)? {
        let mut at = start + STATUS_SIZE + hash_size;
        let flags = (word(at)? >> 16) as usize;
        at += if flags & 0x4000 == 0 { 2 } else { 4 };
        // Version 4 says how many bytes to drop from the previous path.
        let mut dropped = name.len();
        if version == 4 {
            let length = 1 + index.get(at..)?.iter().take(4).position(|byte| byte & 0x80 == 0)?;
            dropped =
                index[at..at + length].iter().fold(0, |sum, byte| (sum << 7 | usize::from(byte & 0x7F)) + 1)
                    - 1;
            at += length;
        }
        let end = at + memchr::memchr(0, index.get(at..)?)?;
        name.truncate(name.len().checked_sub(dropped)?);
        name.extend_from_slice(&index[at..end]);
        if name.is_empty() || name.len() != flags & LONGEST_COUNTED_NAME {
            return None;
        }
        files.extend(str::from_utf8(&name).map(str::to_owned));
        start = if version == 4 { end + 1 } else { start + (end + 1 - start).next_multiple_of(8) };
    }
    Some(files)
}
