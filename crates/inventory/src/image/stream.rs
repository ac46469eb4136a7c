//! Decompression, digests and tar entries, each within its limit.

use std::cell::Cell;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};

use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};
use sha2::{Digest, Sha256};

use super::index::LayerRef;
use super::past_limit;

/// The most that one archive or layer may decompress to.
const MAX_BYTES: u64 = 32 << 30;
/// The most entries in one archive, and in all layers of an image together.
pub const MAX_ENTRIES: u64 = 5_000_000;
/// The most that may precede one entry's data: headers, long names and extended attributes.
const MAX_HEADER_BYTES: u64 = 1 << 20;
const MAX_PATH_BYTES: usize = 4096;
const BUFFER: usize = 1 << 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Compression {
    None,
    Gzip,
    Zstd,
}

impl Compression {
    pub fn of(start: &[u8]) -> Self {
        match start {
            [0x1F, 0x8B, ..] => Self::Gzip,
            [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => Self::Zstd,
            _ => Self::None,
        }
    }
}

pub fn is_tar(start: &[u8]) -> bool {
    start.get(257..262) == Some(b"ustar")
}

/// The first `count` bytes of a stream, and the stream as it was.
pub fn peek<R: Read>(mut stream: R, count: u64) -> io::Result<(Vec<u8>, impl Read)> {
    let mut start = Vec::new();
    stream.by_ref().take(count).read_to_end(&mut start)?;
    Ok((start.clone(), io::Cursor::new(start).chain(stream)))
}

pub fn decompressed<'r>(stream: impl Read + 'r) -> io::Result<Box<dyn Read + 'r>> {
    let (start, stream) = peek(stream, 4)?;
    let stream = BufReader::with_capacity(BUFFER, stream);
    Ok(match Compression::of(&start) {
        Compression::None => Box::new(stream),
        Compression::Gzip => {
            Box::new(BufReader::with_capacity(BUFFER, flate2::bufread::MultiGzDecoder::new(stream)))
        }
        Compression::Zstd => Box::new(Zstd { stream, frame: FrameDecoder::new() }),
    })
}

/// Reads every frame: `zstd:chunked` layers have one for each file, and skippable ones at the end.
struct Zstd<R> {
    stream: R,
    frame: FrameDecoder,
}

impl<R: BufRead> Read for Zstd<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.frame.can_collect() == 0 {
            if !self.frame.is_finished() {
                let amount = BlockDecodingStrategy::UptoBytes(BUFFER);
                self.frame.decode_blocks(&mut self.stream, amount).map_err(io::Error::other)?;
                continue;
            }
            let recorded = self.frame.get_checksum_from_data();
            if recorded.is_some() && recorded != self.frame.get_calculated_checksum() {
                return Err(io::Error::other("a zstd frame does not match its checksum"));
            }
            if self.stream.fill_buf()?.is_empty() {
                return Ok(0);
            }
            match self.frame.reset(&mut self.stream) {
                Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                    length,
                    ..
                })) => {
                    io::copy(&mut self.stream.by_ref().take(length.into()), &mut io::sink())?;
                }
                started => started.map_err(io::Error::other)?,
            }
        }
        self.frame.read(buffer)
    }
}

/// Runs `read` on a layer's blob, and fails if the blob is not what the image says it is.
pub fn verified<T>(
    blob: &mut dyn Read,
    layer: &LayerRef,
    read: impl FnOnce(&mut dyn Read) -> io::Result<T>,
) -> io::Result<T> {
    let (start, stream) = peek(blob, 4)?;
    let mut hashing = Hashing { stream, hash: Sha256::new() };
    let result = read(&mut hashing)?;
    // A layer's id is the digest of its uncompressed bytes.
    let plain = (Compression::of(&start) == Compression::None).then_some(&layer.id);
    let expected = layer.digest.as_ref().or(plain).and_then(|digest| digest.strip_prefix("sha256:"));
    if expected.is_some_and(|expected| expected != format!("{:x}", hashing.hash.finalize())) {
        return Err(io::Error::other("its bytes do not match its digest"));
    }
    Ok(result)
}

struct Hashing<R> {
    stream: R,
    hash: Sha256,
}

impl<R: Read> Read for Hashing<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.stream.read(buffer)?;
        self.hash.update(&buffer[..count]);
        Ok(count)
    }
}

/// A stream that ends in an error at a position which its reader moves ahead.
struct Fenced<'f, R> {
    stream: R,
    position: u64,
    fence: &'f Cell<u64>,
}

impl<R: Read> Read for Fenced<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.position > self.fence.get() {
            return Err(past_limit("the size of an entry's headers", "1 MiB"));
        }
        let count = self.stream.read(buffer)?;
        self.position += count as u64;
        Ok(count)
    }
}

impl<R: Seek> Seek for Fenced<'_, R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = self.stream.seek(to)?;
        Ok(self.position)
    }
}

/// One entry of a tar archive.
pub struct Entry<'e> {
    /// Normal, and within the archive's root.
    pub path: String,
    pub kind: tar::EntryType,
    pub size: u64,
    pub link: Option<String>,
    pub data: &'e mut dyn Read,
}

type Visit<'v> = &'v mut dyn FnMut(Entry<'_>) -> io::Result<()>;

/// Visits the entries of a tar archive, compressed or not, and reads it to its end, where its checksum is.
pub fn stream_entries(stream: &mut dyn Read, visit: Visit<'_>) -> io::Result<()> {
    let fence = Cell::new(MAX_HEADER_BYTES);
    let mut archive = tar::Archive::new(Fenced { stream: decompressed(stream)?, position: 0, fence: &fence });
    visit_entries(archive.entries()?, &fence, visit)?;
    let Fenced { stream, position, .. } = archive.into_inner();
    let allowed = MAX_BYTES.saturating_sub(position);
    if io::copy(&mut stream.take(allowed + 1), &mut io::sink())? > allowed { Err(too_big()) } else { Ok(()) }
}

/// Visits the entries of an uncompressed tar archive, and jumps over the data that is not read.
pub fn seek_entries(stream: impl Read + Seek, visit: Visit<'_>) -> io::Result<()> {
    let fence = Cell::new(MAX_HEADER_BYTES);
    visit_entries(
        tar::Archive::new(Fenced { stream, position: 0, fence: &fence }).entries_with_seek()?,
        &fence,
        visit,
    )
}

fn too_big() -> io::Error {
    past_limit("the decompressed size", format_args!("{} GiB", MAX_BYTES >> 30))
}

pub fn too_many_entries() -> io::Error {
    past_limit("the number of entries", MAX_ENTRIES)
}

fn visit_entries<R: Read>(
    entries: tar::Entries<'_, R>,
    fence: &Cell<u64>,
    visit: Visit<'_>,
) -> io::Result<()> {
    for (count, entry) in (1..).zip(entries) {
        let mut entry = entry?;
        let (kind, size) = (entry.header().entry_type(), entry.size());
        let stored = if kind.is_gnu_sparse() { entry.header().entry_size()? } else { size };
        let end = entry.raw_file_position().saturating_add(stored);
        if end > MAX_BYTES {
            return Err(too_big());
        }
        if count > MAX_ENTRIES {
            return Err(too_many_entries());
        }
        fence.set(end + MAX_HEADER_BYTES);
        let path = normal(&path_text(&entry.path_bytes())?);
        let link = entry.link_name_bytes().map(|target| path_text(&target)).transpose()?;
        visit(Entry { path, kind, size, link, data: &mut entry })?;
    }
    Ok(())
}

fn path_text(bytes: &[u8]) -> io::Result<String> {
    if bytes.len() > MAX_PATH_BYTES {
        return Err(past_limit("the length of a path", format_args!("{MAX_PATH_BYTES} bytes")));
    }
    Ok(String::from_utf8_lossy(bytes).into_owned())
}

/// A path from the archive's root. As in a container, `..` stops there.
pub fn normal(path: &str) -> String {
    let mut parts = Vec::new();
    for part in path.split('/') {
        match part {
            "" | "." => {}
            ".." => drop(parts.pop()),
            part => parts.push(part),
        }
    }
    if parts.is_empty() { ".".to_owned() } else { parts.join("/") }
}
