//! A project's files at a git revision, read through one `git cat-file` process with no checkout.

use std::cell::RefCell;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::rc::Rc;

use foldhash::HashMap;
use lockwright_lockfile::internal::text::MAX_FILE_SIZE;
use lockwright_lockfile::internal::{Files, Folder, Located, MANIFEST, choose_lockfile, path};
use lockwright_lockfile::{Error, Graph, ManagerChoice, Result};
use sha1::{Digest, Sha1};

/// As many as Linux follows.
const MAX_SYMLINKS: usize = 40;
/// A walk through a long history would otherwise keep every folder of every commit.
const MAX_CACHED_TREES: usize = 4096;

/// The git repository around a folder.
pub struct Repository {
    folder: PathBuf,
    /// The folder's path from the top of the work tree.
    prefix: String,
    process: Child,
    pipes: RefCell<(ChildStdin, BufReader<ChildStdout>)>,
    trees: RefCell<HashMap<String, Rc<Tree>>>,
}

type Tree = HashMap<String, Entry>;

#[derive(Clone)]
struct Entry {
    kind: EntryKind,
    id: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum EntryKind {
    File,
    Folder,
    Symlink,
    Submodule,
}

impl Repository {
    /// Paths will be relative to `folder`, which is the project's root.
    pub fn open(folder: &Path) -> Result<Self> {
        let prefix = run(folder, &["rev-parse", "--show-prefix"])?;
        let mut batch = git(folder, &["cat-file", "--batch"]);
        let mut process = batch.stdin(Stdio::piped()).stderr(Stdio::null()).spawn().map_err(cannot_run)?;
        let pipes = process.stdin.take().zip(process.stdout.take().map(BufReader::new));
        Ok(Self {
            folder: folder.to_owned(),
            prefix: path::join(".", prefix.trim_end_matches(['\r', '\n'])),
            pipes: RefCell::new(pipes.expect("both were asked for")),
            process,
            trees: RefCell::default(),
        })
    }

    /// Makes paths relative to another folder, which need not be in the work tree.
    pub(super) fn enter(&mut self, folder: &str, from_top: bool) {
        self.prefix = path::join(if from_top { "." } else { &self.prefix }, folder);
    }

    /// Runs git in the folder and returns what it prints.
    pub fn run(&self, args: &[&str]) -> Result<String> {
        run(&self.folder, args)
    }

    /// The folder at `revision`, which is anything that names a commit or a tree.
    pub fn at(&self, revision: &str) -> Result<Revision<'_>> {
        // The name travels on standard input, so it can never be taken for an option.
        let found = if revision.is_empty() { None } else { self.object(&format!("{revision}^{{tree}}"))? };
        let Some((id, _)) = found else {
            return Err(Error::new("unknown-revision", format!("git knows no revision `{revision}`"))
                .with_hint("in a shallow clone, fetch it first"));
        };
        let top = Entry { kind: EntryKind::Folder, id };
        Ok(Revision { repository: self, name: revision.to_owned(), top })
    }

    /// Like [`at`](Self::at), for a caller that needs no other revision.
    pub(super) fn into_files(self, revision: &str) -> Result<Box<dyn Files>> {
        let Revision { name, top, .. } = self.at(revision)?;
        Ok(Box::new(OwnedRevision { repository: self, name, top }))
    }

    /// The id and the content of an object.
    fn object(&self, name: &str) -> Result<Option<(String, Vec<u8>)>> {
        let (requests, replies) = &mut *self.pipes.borrow_mut();
        let mut ask = || -> io::Result<_> {
            requests.write_all(format!("{name}\n").as_bytes())?;
            let mut header = String::new();
            replies.read_line(&mut header)?;
            let [id, _, size] = header.trim_end().split(' ').collect::<Vec<_>>()[..] else {
                return if header.is_empty() { Err(io::ErrorKind::UnexpectedEof.into()) } else { Ok(None) };
            };
            let Ok(size) = size.parse::<usize>() else { return Ok(None) };
            if size > MAX_FILE_SIZE {
                io::copy(&mut replies.take(size as u64 + 1), &mut io::sink())?;
                return Err(io::ErrorKind::FileTooLarge.into());
            }
            let mut content = vec![0; size + 1];
            replies.read_exact(&mut content)?;
            content.pop();
            Ok(Some((id.to_owned(), content)))
        };
        if name.contains(['\n', '\r', '\0']) {
            Ok(None)
        } else {
            ask().map_err(|cause| unreadable(name, cause))
        }
    }

    fn content(&self, entry: &Entry) -> Result<Vec<u8>> {
        let found = self.object(&entry.id)?.map(|(_, content)| content);
        found.ok_or_else(|| unreadable(&entry.id, io::ErrorKind::NotFound.into()))
    }

    fn tree(&self, entry: &Entry) -> Result<Rc<Tree>> {
        let mut trees = self.trees.borrow_mut();
        if entry.kind != EntryKind::Folder {
            return Ok(Rc::default());
        } else if let Some(tree) = trees.get(&entry.id) {
            return Ok(tree.clone());
        } else if trees.len() == MAX_CACHED_TREES {
            trees.clear();
        }
        let tree = parse_tree(&self.content(entry)?, entry.id.len() / 2);
        let tree = tree.ok_or_else(|| unreadable(&entry.id, io::ErrorKind::InvalidData.into()))?;
        Ok(trees.entry(entry.id.clone()).or_insert(Rc::new(tree)).clone())
    }
}

impl Drop for Repository {
    fn drop(&mut self) {
        // It only reads, so nothing is lost, whatever state it is in.
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

/// A project's root at one revision.
pub struct Revision<'r> {
    repository: &'r Repository,
    name: String,
    top: Entry,
}

impl Revision<'_> {
    /// The name of the lockfile that the project has at this revision, with a warning if that took a guess.
    pub fn lockfile(&self) -> Result<Option<Located>> {
        self.lockfile_as(ManagerChoice::default())
    }

    /// Like [`lockfile`](Self::lockfile), for one manager or release.
    pub fn lockfile_as(&self, choice: ManagerChoice) -> Result<Option<Located>> {
        let Some(root) = self.find(".")? else { return Ok(None) };
        let tree = self.repository.tree(&root)?;
        choose_lockfile(self, choice, |name| {
            tree.get(name).is_some_and(|entry| entry.kind != EntryKind::Folder)
        })
    }

    /// Reads the project, or returns `None` if it has no lockfile at this revision.
    pub fn load(&self) -> Result<Option<Graph>> {
        self.lockfile()?.map(|located| Graph::from_files(self, &located.name)).transpose()
    }

    /// The id of the file's content, which is the same at every revision where the file is.
    pub fn file_id(&self, path: &str) -> Result<Option<String>> {
        Ok(self.find(path)?.filter(|entry| entry.kind == EntryKind::File).map(|entry| entry.id))
    }

    /// Follows symbolic links, as far as they stay in the repository.
    fn find(&self, wanted: &str) -> Result<Option<Entry>> {
        let mut wanted = path::join(&self.repository.prefix, wanted);
        'links: for _ in 0..MAX_SYMLINKS {
            if !path::is_inside(&wanted) {
                break;
            }
            let parts: Vec<&str> = wanted.split('/').filter(|part| *part != ".").collect();
            let mut entry = self.top.clone();
            for (depth, part) in parts.iter().enumerate() {
                let Some(next) = self.repository.tree(&entry)?.get(*part).cloned() else { return Ok(None) };
                if next.kind == EntryKind::Symlink {
                    let target = String::from_utf8_lossy(&self.repository.content(&next)?).into_owned();
                    let target = path::join(&parts[..depth].join("/"), &target);
                    wanted = path::join(&target, &parts[depth + 1..].join("/"));
                    continue 'links;
                }
                entry = next;
            }
            return Ok(Some(entry));
        }
        Ok(None)
    }
}

impl Files for Revision<'_> {
    fn read(&self, path: &str) -> Result<Option<Vec<u8>>> {
        let file = self.find(path)?.filter(|entry| entry.kind == EntryKind::File);
        let content = file.map(|file| self.repository.content(&file)).transpose();
        content.map_err(|error| error.in_file(self.describe(path)))
    }

    fn folders(&self, folder: &str) -> Result<Vec<String>> {
        let Some(entry) = self.find(folder)? else { return Ok(Vec::new()) };
        let mut names = Vec::new();
        for (name, entry) in self.repository.tree(&entry)?.iter() {
            let kind = match entry.kind {
                EntryKind::Symlink => self.find(&path::join(folder, name))?.map(|target| target.kind),
                kind => Some(kind),
            };
            names.extend((kind == Some(EntryKind::Folder)).then(|| name.clone()));
        }
        names.sort_unstable();
        Ok(names)
    }

    fn describe(&self, file: &str) -> String {
        format!("{}:{}", self.name, path::join(&self.repository.prefix, file))
    }
}

struct OwnedRevision {
    repository: Repository,
    name: String,
    top: Entry,
}

impl OwnedRevision {
    fn borrowed(&self) -> Revision<'_> {
        Revision { repository: &self.repository, name: self.name.clone(), top: self.top.clone() }
    }

    /// The work tree's file, if it is this revision's too. Hashing it is far quicker than asking git.
    /// <https://git-scm.com/book/en/v2/Git-Internals-Git-Objects#_object_storage>
    fn unchanged(&self, path: &str) -> Option<Vec<u8>> {
        let (id, folder) = (self.borrowed().file_id(path).ok()??, &self.repository.folder);
        let bytes = folder.join(path).is_file().then(|| Folder::new(folder).read(path))?.ok()??;
        let blob = Sha1::new_with_prefix(format!("blob {}\0", bytes.len())).chain_update(&bytes);
        (format!("{:x}", blob.finalize()) == id).then_some(bytes)
    }
}

impl Files for OwnedRevision {
    fn read(&self, path: &str) -> Result<Option<Vec<u8>>> {
        // A monorepo has hundreds of manifests, and few of them change.
        match path.ends_with(MANIFEST).then(|| self.unchanged(path)).flatten() {
            Some(bytes) => Ok(Some(bytes)),
            None => self.borrowed().read(path),
        }
    }

    fn folders(&self, folder: &str) -> Result<Vec<String>> {
        self.borrowed().folders(folder)
    }

    fn describe(&self, file: &str) -> String {
        self.borrowed().describe(file)
    }
}

/// A tree is a run of `MODE NAME\0ID`, with the id in binary.
fn parse_tree(mut bytes: &[u8], id_length: usize) -> Option<Tree> {
    let mut tree = Tree::default();
    while !bytes.is_empty() {
        let (label, rest) = bytes.split_at(memchr::memchr(0, bytes)?);
        let (id, rest) = rest[1..].split_at_checked(id_length)?;
        let label = String::from_utf8_lossy(label);
        let (mode, name) = label.split_once(' ')?;
        let kind = match mode.trim_start_matches('0') {
            "40000" => EntryKind::Folder,
            "120000" => EntryKind::Symlink,
            "160000" => EntryKind::Submodule,
            _ => EntryKind::File,
        };
        let digits = id.iter().flat_map(|byte| [byte >> 4, byte & 15]);
        let id = digits.filter_map(|digit| char::from_digit(digit.into(), 16)).collect();
        tree.insert(name.to_owned(), Entry { kind, id });
        bytes = rest;
    }
    Some(tree)
}

fn git(folder: &Path, args: &[&str]) -> Command {
    let mut command = Command::new("git");
    command.current_dir(folder).args(args).stdout(Stdio::piped());
    // A partial clone would otherwise open a connection for each file that it lacks.
    if std::env::var_os("GIT_NO_LAZY_FETCH").is_none() {
        command.env("GIT_NO_LAZY_FETCH", "1");
    }
    // Hooks run with this set, and it makes git take any folder for the top of the work tree.
    if std::env::var_os("GIT_WORK_TREE").is_none() {
        command.env_remove("GIT_DIR");
    }
    command
}

fn run(folder: &Path, args: &[&str]) -> Result<String> {
    let output = git(folder, args).output().map_err(cannot_run)?;
    if output.status.success() {
        return Ok(String::from_utf8_lossy(&output.stdout).into_owned());
    }
    let complaint = String::from_utf8_lossy(&output.stderr);
    let cause = complaint.lines().next().unwrap_or("it failed").trim_start_matches("fatal: ");
    Err(Error::new("git", format!("git says: {cause}")))
}

fn cannot_run(cause: io::Error) -> Error {
    Error::new("git", format!("cannot run git: {cause}")).with_hint("revisions need `git` on the PATH")
}

fn unreadable(name: &str, cause: io::Error) -> Error {
    Error::new("git", format!("git cannot supply `{name}`: {cause}"))
        .with_hint("in a partial clone, set `GIT_NO_LAZY_FETCH=0` to let git fetch it")
}
