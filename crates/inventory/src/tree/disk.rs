//! A folder on disk as a tree.

use std::fs::{self, File, FileType};
use std::io::{self, BufReader, Read};
use std::path::{Component, Path, PathBuf, Prefix};

use super::{EntryKind, InnerManifest, Stat, Tree, file_name, too_large};
use crate::runtime::{Executable, Runtime};

pub struct Disk {
    root: PathBuf,
}

impl Disk {
    pub fn new(root: &Path) -> io::Result<Self> {
        Ok(Self { root: root.canonicalize()? })
    }

    /// The whole file system, and the path of `folder` in it. Links may lead anywhere in such a tree.
    pub fn around(folder: &Path) -> io::Result<(Self, String)> {
        let folder = folder.canonicalize()?;
        let root = folder.ancestors().last().unwrap_or(&folder).to_owned();
        let inside = slashed(folder.strip_prefix(&root).unwrap_or(&folder));
        Ok((Self { root }, if inside.is_empty() { ".".to_owned() } else { inside }))
    }

    /// Junctions, and links that some managers make, spell out the root as this machine sees it, and in any of its
    /// names: through a link such as macOS's `/tmp`, in another case, or with Windows's short names.
    fn within<'t>(&self, target: &'t Path) -> Option<&'t Path> {
        let is_root = |above: &&Path| above.canonicalize().is_ok_and(|real| real == self.root);
        // Only a local drive is asked, since a link could name any server.
        let is_remote = matches!(target.components().next(), Some(Component::Prefix(prefix))
            if !matches!(prefix.kind(), Prefix::Disk(_) | Prefix::VerbatimDisk(_)));
        let plain = target.strip_prefix(&self.root).ok();
        plain.or_else(|| target.strip_prefix(target.ancestors().filter(|_| !is_remote).find(is_root)?).ok())
    }

    /// A name from a lockfile could otherwise hold a drive or a `..` that only Windows sees.
    pub fn locate(&self, path: &str) -> io::Result<PathBuf> {
        let plain = |part| matches!(part, Component::Normal(_) | Component::CurDir);
        if Path::new(path).components().all(plain) {
            Ok(self.root.join(path))
        } else {
            Err(io::ErrorKind::NotFound.into())
        }
    }
}

fn slashed(path: &Path) -> String {
    path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}

fn kind_of(file_type: FileType) -> Option<EntryKind> {
    match file_type {
        _ if file_type.is_symlink() => Some(EntryKind::Link),
        _ if file_type.is_dir() => Some(EntryKind::Folder),
        _ => file_type.is_file().then_some(EntryKind::File),
    }
}

impl Tree for Disk {
    fn list(&self, folder: &str) -> io::Result<Vec<(String, EntryKind)>> {
        let mut entries = Vec::new();
        for entry in fs::read_dir(self.locate(folder)?)? {
            let entry = entry?;
            // A name that is not Unicode becomes one that does not exist, which is reported when it is opened.
            let name = entry.file_name().into_string().unwrap_or_else(|name| name.to_string_lossy().into());
            entries.extend(kind_of(entry.file_type()?).map(|kind| (name, kind)));
        }
        entries.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        Ok(entries)
    }

    fn stat(&self, path: &str) -> io::Result<Option<Stat>> {
        use io::ErrorKind::{InvalidFilename, NotADirectory, NotFound};
        match self.locate(path).and_then(fs::symlink_metadata) {
            Ok(metadata) => Ok(kind_of(metadata.file_type()).map(|kind| Stat { kind, size: metadata.len() })),
            Err(error) if matches!(error.kind(), NotFound | NotADirectory | InvalidFilename) => Ok(None),
            Err(error) => Err(error),
        }
    }

    fn link_target(&self, link: &str) -> io::Result<String> {
        let target = fs::read_link(self.locate(link)?)?;
        Ok(match target.is_absolute().then(|| self.within(&target)) {
            Some(Some(rest)) => format!("/{}", slashed(rest)),
            // A drive must not pass for a folder beside the link.
            Some(None) if cfg!(windows) => format!("/{}", slashed(&target)),
            _ => slashed(&target),
        })
    }

    fn read(&self, file: &str, limit: u64) -> io::Result<Vec<u8>> {
        let file = File::open(self.locate(file)?)?;
        let size = file.metadata()?.len();
        if size > limit {
            return Err(too_large(limit));
        }
        let mut bytes = Vec::with_capacity(size as usize);
        file.take(size).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn zip_manifest(&self, file: &str) -> io::Result<Vec<u8>> {
        super::zip_manifest(BufReader::new(File::open(self.locate(file)?)?))
    }

    fn zip_inner_manifests(&self, file: &str) -> io::Result<Vec<InnerManifest>> {
        super::zip_inner_manifests(BufReader::new(File::open(self.locate(file)?)?))
    }

    fn executable(&self, file: &str) -> io::Result<Executable> {
        let Some(runtime) = Runtime::of_file(file_name(file)) else { return Ok(Executable::Not) };
        runtime.read(&mut File::open(self.locate(file)?)?)
    }
}
