//! `bun.lockb`: a dump of Bun's tables, as columns of packages followed by flat buffers. All is little-endian.

mod graph;

use crate::{Error, Graph, Result};

const MAGIC: &[u8] = b"#!/usr/bin/env bun\nbun-lockfile-format-v0\n";

pub(crate) fn is_binary(bytes: &[u8]) -> bool {
    bytes.starts_with(b"#!/usr/bin/env bun")
}

pub(crate) fn read_binary(bytes: &[u8]) -> Result<Graph> {
    let graph = Tables::read(bytes).and_then(|tables| graph::build(&tables));
    graph.map_err(|error| {
        error.with_hint("restore the file from version control; git must treat it as binary")
    })
}

fn damaged(cause: &str) -> Error {
    Error::new("bad-entry", format!("the binary lockfile is damaged: {cause}"))
}

fn cut_off() -> Error {
    Error::new("truncated", "the file seems to be cut off: it is shorter than its tables")
}

/// The little-endian number of `N` bytes at `at`. Rows have a checked size, so callers stay within them.
fn number<const N: usize>(row: &[u8], at: usize) -> usize {
    row[at..at + N]
        .iter()
        .rev()
        .fold(0u64, |number, &byte| number << 8 | u64::from(byte))
        .try_into()
        .unwrap_or(usize::MAX)
}

/// Rows of one size.
#[derive(Clone, Copy, Default)]
struct Table<'b> {
    bytes: &'b [u8],
    row_size: usize,
}

impl<'b> Table<'b> {
    fn len(self) -> usize {
        self.bytes.len().checked_div(self.row_size).unwrap_or(0)
    }

    fn row(self, index: usize) -> Result<&'b [u8]> {
        let start = (index < self.len()).then(|| index * self.row_size);
        start
            .map(|start| &self.bytes[start..start + self.row_size])
            .ok_or_else(|| damaged("an index is out of range"))
    }
}

struct Input<'b> {
    bytes: &'b [u8],
    at: usize,
}

impl<'b> Input<'b> {
    fn take(&mut self, len: usize) -> Result<&'b [u8]> {
        let taken = self.bytes.get(self.at..).and_then(|rest| rest.get(..len)).ok_or_else(cut_off)?;
        self.at += len;
        Ok(taken)
    }

    fn number(&mut self) -> Result<usize> {
        Ok(number::<8>(self.take(8)?, 0))
    }

    fn table(&mut self, rows: usize, row_size: usize) -> Result<Table<'b>> {
        Ok(Table { bytes: self.take(rows.saturating_mul(row_size))?, row_size })
    }

    /// A start and an end, which point past a note on the rows' type.
    fn buffer(&mut self, row_size: usize) -> Result<Table<'b>> {
        let (start, end) = (self.number()?, self.number()?);
        if start < self.at || end < start {
            return Err(damaged("a table lies before its header"));
        }
        self.at = start;
        Ok(Table { bytes: self.take(end - start)?, row_size })
    }
}

struct Tables<'b> {
    version: usize,
    /// A version's three numbers take 4 bytes each in format 2, and 8 in format 3.
    version_size: usize,
    names: Table<'b>,
    name_hashes: Table<'b>,
    resolutions: Table<'b>,
    /// For each package, a range of `dependencies` and of `targets`.
    dependency_ranges: Table<'b>,
    metadata: Table<'b>,
    bins: Table<'b>,
    trees: Table<'b>,
    hoisted: Table<'b>,
    targets: Table<'b>,
    dependencies: Table<'b>,
    bin_strings: Table<'b>,
    strings: &'b [u8],
    /// Hashes of workspaces' names, and their versions.
    workspace_versions: (Table<'b>, Table<'b>),
    patches: Table<'b>,
    /// Rows like those of `dependencies`.
    overrides: Table<'b>,
}

impl<'b> Tables<'b> {
    fn read(bytes: &'b [u8]) -> Result<Self> {
        let mut input = Input { bytes, at: 0 };
        if input.take(MAGIC.len())? != MAGIC {
            return Err(damaged("its header is not Bun's, as happens when line ends are converted"));
        }
        let version = number::<4>(input.take(4)?, 0);
        let version_size = match version {
            1 | 2 => 48,
            3 => 56,
            _ => {
                let cause =
                    format!("version `{version}` of Bun's binary lockfile is not known; we read 1 to 3");
                return Err(Error::new("unknown-version", cause).with_hint("a newer Lockwright may read it"));
            }
        };
        input.take(32)?;
        let (size, count) = (input.number()?, input.number()?);
        if size > bytes.len() {
            return Err(cut_off());
        }
        input.take(16)?;
        let (start, end) = (input.number()?, input.number()?);
        input.at = start;
        let (names, name_hashes) = (input.table(count, 8)?, input.table(count, 8)?);
        let resolutions = input.table(count, 16 + version_size)?;
        let (dependency_ranges, _target_ranges) = (input.table(count, 8)?, input.table(count, 8)?);
        let (metadata, bins) = (input.table(count, 88)?, input.table(count, 20)?);
        input.at = end;
        let (trees, hoisted, targets) = (input.buffer(20)?, input.buffer(4)?, input.buffer(4)?);
        let (dependencies, bin_strings, strings) =
            (input.buffer(26)?, input.buffer(16)?, input.buffer(1)?.bytes);
        input.number()?;
        let (mut workspace_versions, mut patches, mut overrides) = Default::default();
        while input.at + 8 <= size {
            match input.take(8)? {
                b"wOrKsPaC" => {
                    workspace_versions = (input.buffer(8)?, input.buffer(version_size)?);
                    (0..2).try_for_each(|_| input.buffer(1).map(drop))?;
                }
                b"tRuStEDd" => drop(input.buffer(1)?),
                b"eMpTrUsT" => {}
                b"oVeRriDs" => overrides = input.buffer(8).and_then(|_| input.buffer(26))?,
                b"pAtChEdD" => patches = input.buffer(8).and_then(|_| input.buffer(24))?,
                _ => break,
            }
        }
        Ok(Self {
            version,
            version_size,
            names,
            name_hashes,
            resolutions,
            dependency_ranges,
            metadata,
            bins,
            trees,
            hoisted,
            targets,
            dependencies,
            bin_strings,
            strings,
            workspace_versions,
            patches,
            overrides,
        })
    }

    /// Eight bytes: the text itself or, with the top bit set, its offset and length.
    fn string(&self, row: &'b [u8], at: usize) -> Result<&'b str> {
        let cell = &row[at..at + 8];
        let bytes = if cell[7] & 0x80 == 0 {
            cell.split(|&byte| byte == 0).next()
        } else {
            self.strings
                .get(number::<4>(cell, 0)..)
                .and_then(|rest| rest.get(..number::<4>(cell, 4) & 0x7FFF_FFFF))
        };
        bytes.and_then(|bytes| str::from_utf8(bytes).ok()).ok_or_else(|| damaged("a string is out of range"))
    }

    fn semver(&self, row: &'b [u8], at: usize) -> Result<String> {
        let part = |index: usize| {
            if self.version_size == 48 {
                number::<4>(row, at + index * 4)
            } else {
                number::<8>(row, at + index * 8)
            }
        };
        let mut version = format!("{}.{}.{}", part(0), part(1), part(2));
        let tags = at + self.version_size - 32;
        for (separator, tag) in [("-", self.string(row, tags)?), ("+", self.string(row, tags + 16)?)] {
            version.extend([separator, tag].into_iter().filter(|_| !tag.is_empty()));
        }
        Ok(version)
    }
}
