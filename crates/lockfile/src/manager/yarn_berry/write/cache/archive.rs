//! A package as Yarn keeps it in its cache: a zip, laid out as libzip lays it out.

use std::io::{self, Read};
use std::path::Path;

use foldhash::HashMap;
use sha2::{Digest, Sha512};

use super::compression::Compression;
use crate::text::MAX_FILE_SIZE;

const FOLDER: u32 = 0o040_000;
const FILE: u32 = 0o100_000;
const SYMLINK: u32 = 0o120_000;
const TYPE_BITS: u32 = 0o170_000;
/// Yarn drops write access for group and others from every mode that it sets.
const KEPT_PERMISSIONS: u32 = 0o755;
/// 1984-06-22 21:50 in MS-DOS form, the time of every entry.
const TIMESTAMP: u32 = 0x08D6_AE40;
/// Unix, zip 6.3.
const MADE_BY: u16 = 0x033F;

struct Member {
    path: String,
    mode: u32,
    content: Vec<u8>,
}

/// The files of one package, in the order in which they were added.
pub(super) struct Archive {
    /// `node_modules/NAME`.
    prefix: String,
    /// A removed member leaves a gap.
    members: Vec<Option<Member>>,
    by_path: HashMap<String, usize>,
    size: usize,
}

impl Archive {
    fn new(name: &str) -> Self {
        Self {
            prefix: format!("node_modules/{name}"),
            members: Vec::new(),
            by_path: HashMap::default(),
            size: 0,
        }
    }

    pub fn from_tarball(name: &str, tarball: &[u8]) -> io::Result<Self> {
        let stream: Box<dyn Read> = match tarball {
            [0x1F, 0x8B, ..] => Box::new(flate2::bufread::MultiGzDecoder::new(tarball)),
            _ => Box::new(tarball),
        };
        let mut archive = Self::new(name);
        for entry in tar::Archive::new(stream.take(2 * MAX_FILE_SIZE as u64)).entries()? {
            let mut entry = entry?;
            let written = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
            let Some(path) = without_top_folder(&written) else { continue };
            let (kind, mode) = (entry.header().entry_type(), entry.header().mode().unwrap_or(0));
            if kind.is_dir() || (kind.is_file() && written.ends_with('/')) {
                archive.put(&path, FOLDER | 0o755, Vec::new())?;
            } else if kind.is_file() {
                let mut content = Vec::new();
                entry.by_ref().take(MAX_FILE_SIZE as u64 + 1).read_to_end(&mut content)?;
                archive.write(&path, if mode & 0o111 == 0 { 0o644 } else { 0o755 }, content)?;
            } else if kind.is_symlink() {
                archive.put(
                    &path,
                    SYMLINK | 0o777,
                    entry.link_name_bytes().unwrap_or_default().into_owned(),
                )?;
            }
        }
        Ok(archive)
    }

    /// Everything in the folder: Yarn reads no ignore file.
    pub fn from_folder(name: &str, folder: &Path) -> io::Result<Self> {
        let mut archive = Self::new(name);
        let mut pending = vec![(String::new(), folder.canonicalize()?)];
        while let Some((path, on_disk)) = pending.pop() {
            let metadata = on_disk.symlink_metadata()?;
            let permissions = permissions(&metadata) & KEPT_PERMISSIONS;
            if metadata.is_symlink() {
                let target = on_disk.read_link()?.into_os_string().into_encoded_bytes();
                archive.put(&path, SYMLINK | permissions, target)?;
            } else if metadata.is_dir() {
                archive.put(&path, FOLDER | permissions, Vec::new())?;
                for child in on_disk.read_dir()? {
                    let child = child?;
                    pending.push((format!("{path}/{}", child.file_name().to_string_lossy()), child.path()));
                }
            } else if metadata.is_file() && metadata.len() <= MAX_FILE_SIZE as u64 {
                archive.put(&path, FILE | permissions, std::fs::read(on_disk)?)?;
            } else {
                return Err(io::Error::other(format!("`{path}` is too large, or no regular file")));
            }
        }
        Ok(archive.copied())
    }

    /// The archive as Yarn's copy of it would be: sorted folder by folder.
    pub fn copied(mut self) -> Self {
        let mut members: Vec<Member> = self.members.into_iter().flatten().collect();
        members.sort_by_cached_key(|member| {
            let units = member.path.encode_utf16();
            units.map(|unit| if unit == u16::from(b'/') { 0 } else { unit }).collect::<Vec<_>>()
        });
        members.iter_mut().for_each(|member| member.mode &= TYPE_BITS | KEPT_PERMISSIONS);
        self.by_path = members.iter().enumerate().map(|(at, member)| (member.path.clone(), at)).collect();
        self.members = members.into_iter().map(Some).collect();
        self
    }

    /// Gives every member the permissions that git would.
    pub fn reset_permissions(&mut self) {
        for member in self.members.iter_mut().flatten() {
            member.mode = member.mode & TYPE_BITS | if member.mode & 0o100 == 0 { 0o644 } else { 0o755 };
        }
    }

    /// The permissions and content of a file of the package.
    pub fn read(&self, path: &str) -> Option<(u32, &[u8])> {
        let member = self.members[*self.by_path.get(&self.locate(path))?].as_ref()?;
        (member.mode & TYPE_BITS == FILE).then_some((member.mode & 0o777, &member.content))
    }

    /// Adds a file, or replaces it where it stands.
    pub fn write(&mut self, path: &str, permissions: u32, content: Vec<u8>) -> io::Result<()> {
        self.put(path, FILE | permissions & KEPT_PERMISSIONS, content)
    }

    pub fn remove(&mut self, path: &str) {
        if let Some(at) = self.by_path.remove(&self.locate(path)) {
            self.members[at] = None;
        }
    }

    fn locate(&self, path: &str) -> String {
        crate::path::join(&self.prefix, path.trim_start_matches('/'))
    }

    fn put(&mut self, path: &str, mode: u32, content: Vec<u8>) -> io::Result<()> {
        let path = self.locate(path);
        if path.len() >= usize::from(u16::MAX) {
            return Err(io::Error::other("a path is too long for a zip"));
        }
        for (slash, _) in path.match_indices('/') {
            if !self.by_path.contains_key(&path[..slash]) {
                self.insert(Member {
                    path: path[..slash].into(),
                    mode: FOLDER | 0o755,
                    content: Vec::new(),
                })?;
            }
        }
        self.insert(Member { path, mode, content })
    }

    fn insert(&mut self, member: Member) -> io::Result<()> {
        self.size += member.content.len() + 2 * member.path.len() + 80;
        if self.size > MAX_FILE_SIZE {
            return Err(io::Error::other(format!("it unpacks to more than {} MiB", MAX_FILE_SIZE >> 20)));
        }
        let at = *self.by_path.entry(member.path.clone()).or_insert(self.members.len());
        match self.members.get_mut(at) {
            Some(slot) => *slot = Some(member),
            None => self.members.push(Some(member)),
        }
        Ok(())
    }

    /// The SHA-512, in hexadecimal, of `salt` followed by the zip.
    pub fn digest(&self, salt: &str, compression: Compression) -> String {
        let mut hash = Sha512::new_with_prefix(salt);
        let (mut directory, mut offset, mut count) = (Vec::new(), 0u32, 0u64);
        for member in self.members.iter().flatten() {
            let name = [member.path.as_bytes(), if member.is_folder() { b"/" } else { b"" }].concat();
            let deflated = compression.deflate(&member.content);
            let description = member.description(&name, deflated.as_deref());
            let content = deflated.as_deref().unwrap_or(&member.content);
            for part in [b"PK\x03\x04", &description[..], &name, content] {
                hash.update(part);
            }
            let (mode, start) = ((member.mode << 16).to_le_bytes(), offset.to_le_bytes());
            let record =
                [b"PK\x01\x02", &MADE_BY.to_le_bytes()[..], &description, &[0; 6], &mode, &start, &name];
            directory.extend(record.concat());
            offset += (4 + description.len() + name.len() + content.len()) as u32;
            count += 1;
        }
        hash.update(&directory);
        hash.update(ending(count, directory.len() as u32, offset));
        format!("{:x}", hash.finalize())
    }
}

impl Member {
    fn is_folder(&self) -> bool {
        self.mode & TYPE_BITS == FOLDER
    }

    /// The fields that the member's own header and the central directory have in common.
    fn description(&self, name: &[u8], deflated: Option<&[u8]>) -> Vec<u8> {
        let mut crc = flate2::Crc::new();
        crc.update(&self.content);
        let version_needed: u16 = if self.is_folder() || deflated.is_some() { 20 } else { 10 };
        let (method, strongest) = if deflated.is_some() { (8, 2) } else { (0, 0) };
        let flags: u16 = strongest | if name.is_ascii() { 0 } else { 1 << 11 };
        let (size, no_extra) = (self.content.len() as u32, 0);
        let mut fields = [version_needed, flags, method].map(u16::to_le_bytes).concat();
        let packed = deflated.map_or(size, |deflated| deflated.len() as u32);
        fields.extend([TIMESTAMP, crc.sum(), packed, size].map(u32::to_le_bytes).concat());
        fields.extend([name.len() as u16, no_extra].map(u16::to_le_bytes).concat());
        fields
    }
}

/// The records after the central directory. Past 65,535 members they include those of Zip64.
fn ending(count: u64, size: u32, start: u32) -> Vec<u8> {
    let mut bytes = Vec::new();
    if count > u64::from(u16::MAX) {
        bytes.extend([&b"PK\x06\x06"[..], &44u64.to_le_bytes(), &[45, 0, 45, 0], &[0; 8]].concat());
        bytes.extend([count, count, size.into(), start.into()].map(u64::to_le_bytes).concat());
        bytes.extend(
            [&b"PK\x06\x07"[..], &[0; 4], &u64::from(start + size).to_le_bytes(), &[1, 0, 0, 0]].concat(),
        );
    }
    let count = u16::try_from(count).unwrap_or(u16::MAX).to_le_bytes();
    let (size, start) = (size.to_le_bytes(), start.to_le_bytes());
    bytes.extend([&b"PK\x05\x06"[..], &[0; 4], &count, &count, &size, &start, &[0; 2]].concat());
    bytes
}

/// Nothing for the top folder itself, nor for a path that could lead out of the package.
fn without_top_folder(path: &str) -> Option<String> {
    let inside = !path.starts_with('/') && !path.split('/').any(|part| part == "..");
    Some(crate::path::join(".", path).split_once('/').filter(|_| inside)?.1.to_owned())
}

#[cfg(unix)]
fn permissions(metadata: &std::fs::Metadata) -> u32 {
    std::os::unix::fs::MetadataExt::mode(metadata)
}

/// What Node reports where files have no mode.
#[cfg(not(unix))]
fn permissions(metadata: &std::fs::Metadata) -> u32 {
    if metadata.permissions().readonly() { 0o444 } else { 0o666 }
}
