//! The journal of a transaction: which files it changes, what each was, and what each will be.
//!
//! Records are parted by NUL. The first names the version. In version 2 the second says what the transaction is
//! for, and each further one is `BEFORE AFTER PATH`, with SHA-256 digests or `-` for no file. In version 1 each
//! is `+PATH` for a file that is written or `-PATH` for one that is removed.

use sha2::{Digest, Sha256};

use crate::{Error, Result};

const VERSION_1: &str = "lockwright journal 1";
const VERSION_2: &str = "lockwright journal 2";

/// What a file holds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum State {
    Absent,
    /// By its digest.
    Holding(String),
    /// A journal of version 1 does not say.
    Unrecorded,
}

impl State {
    pub fn of(bytes: Option<&[u8]>) -> Self {
        bytes.map_or(Self::Absent, |bytes| Self::Holding(format!("{:x}", Sha256::digest(bytes))))
    }

    fn parse(word: &str) -> Option<Self> {
        let is_digest = word.len() == 64 && word.bytes().all(|byte| byte.is_ascii_hexdigit());
        if is_digest { Some(Self::Holding(word.into())) } else { (word == "-").then_some(Self::Absent) }
    }

    fn word(&self) -> &str {
        if let Self::Holding(digest) = self { digest } else { "-" }
    }
}

#[derive(Debug)]
pub(super) struct Record {
    /// From the project's root.
    pub path: String,
    pub before: State,
    pub after: State,
}

#[derive(Debug, Default)]
pub(super) struct Journal {
    /// What the transaction is for, such as a conversion's target. Empty in version 1.
    pub purpose: String,
    /// In the order in which the files change.
    pub records: Vec<Record>,
}

impl Journal {
    pub fn parse(text: &str) -> Result<Self> {
        let mut lines = text.split('\0');
        let (purpose, parse): (_, fn(&str) -> Option<Record>) = match lines.next() {
            Some(VERSION_1) => ("", parse_first_version),
            Some(VERSION_2) => (lines.next().unwrap_or(""), parse_record),
            _ => {
                let message = "the journal of an interrupted run has an unknown format";
                return Err(Error::new("unknown-version", message));
            }
        };
        let records = lines.map(parse).collect::<Option<Vec<_>>>().filter(|records| !records.is_empty());
        let records =
            records.ok_or_else(|| Error::new("syntax", "the journal of an interrupted run is damaged"))?;
        Ok(Self { purpose: purpose.into(), records })
    }

    pub fn print(&self) -> String {
        let records = (self.records.iter())
            .map(|Record { path, before, after }| format!("\0{} {} {path}", before.word(), after.word()));
        format!("{VERSION_2}\0{}{}", self.purpose, records.collect::<String>())
    }
}

fn parse_record(line: &str) -> Option<Record> {
    let (before, rest) = line.split_once(' ')?;
    let (after, path) = rest.split_once(' ')?;
    Some(Record { path: path.into(), before: State::parse(before)?, after: State::parse(after)? })
}

fn parse_first_version(line: &str) -> Option<Record> {
    let (after, path) = match line.split_at_checked(1)? {
        ("+", path) => (State::Unrecorded, path),
        ("-", path) => (State::Absent, path),
        _ => return None,
    };
    Some(Record { path: path.into(), before: State::Unrecorded, after })
}
