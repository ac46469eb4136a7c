//! Works out what each installed instance is: its lock entry, its source, and whether it is a local folder's copy.

use std::collections::VecDeque;

use foldhash::HashMap;
use lockwright_lockfile::internal::{path, spec};
use lockwright_lockfile::{Node, Source};

use super::lock_index::LockIndex;
use crate::LockMatch;
use crate::installed::{Found, Installed, Role};
use crate::manifest::{self, Dependency, Keep, Manifest};
use crate::tree::below;

#[derive(Clone, Default)]
pub struct Identity<'g> {
    /// The nearest project that it is in.
    pub project: Option<usize>,
    pub entry: Option<(Node<'g>, LockMatch)>,
    /// The local folder that it is a copy of.
    pub original: Option<String>,
    /// The git or tarball address by which a dependent asks for it.
    pub address: Option<String>,
    /// The package in whose archive it came.
    pub bundler: Option<usize>,
}

/// Goes down from the workspaces, since a dependent tells most about what it depends on.
pub fn identify<'g>(installed: &Installed<'_>, locks: &[Option<LockIndex<'g>>]) -> Vec<Identity<'g>> {
    let roots: HashMap<&str, usize> =
        installed.projects.iter().map(|project| &*project.root).zip(0..).collect();
    let project_of = |found: &Found| {
        let by_map = found.pnp.as_ref().filter(|_| found.role == Role::Package).map(|entry| &entry.map_file);
        installed.walker.upward(by_map.unwrap_or(&found.folder)).find_map(|above| roots.get(above).copied())
    };
    let blank = |found| Identity { project: project_of(found), ..Identity::default() };
    let workspaces = installed.found.iter().filter(|found| found.role == Role::Workspace);
    let mut walk = Walk {
        installed,
        locks,
        members: workspaces
            .filter_map(|found| Some((found.manifest.name.as_deref()?, &*found.folder)))
            .collect(),
        identities: installed.found.iter().map(blank).collect(),
        seen: vec![false; installed.found.len()],
        queue: VecDeque::new(),
    };
    for (host, found) in installed.found.iter().enumerate() {
        for &inner in installed.contents.get(&found.folder).into_iter().flatten() {
            walk.identities[inner].bundler.get_or_insert(host);
        }
    }
    let (locals, packages): (Vec<usize>, Vec<usize>) =
        (0..installed.found.len()).partition(|&index| installed.found[index].role != Role::Package);
    locals.into_iter().for_each(|index| walk.arrive(index, None));
    walk.descend();
    for index in packages {
        walk.arrive(index, None);
        walk.descend();
    }
    walk.identities
}

struct Walk<'a, 'g> {
    installed: &'a Installed<'a>,
    locks: &'a [Option<LockIndex<'g>>],
    members: HashMap<&'a str, &'a str>,
    identities: Vec<Identity<'g>>,
    seen: Vec<bool>,
    queue: VecDeque<usize>,
}

impl<'a, 'g> Walk<'a, 'g> {
    fn lock(&self, index: usize) -> Option<&'a LockIndex<'g>> {
        self.locks[self.identities[index].project?].as_ref()
    }

    fn arrive(&mut self, index: usize, expected: Option<Node<'g>>) {
        if std::mem::replace(&mut self.seen[index], true) {
            return;
        }
        let (found, lock) = (&self.installed.found[index], self.lock(index));
        let identity = &mut self.identities[index];
        identity.entry = match identity.original {
            Some(_) => {
                expected.filter(|entry| entry.source().is_local()).map(|entry| (entry, LockMatch::Dependent))
            }
            None => lock.and_then(|lock| lock.find(found, expected, identity.bundler.is_some())),
        };
        self.queue.push_back(index);
    }

    fn descend(&mut self) {
        while let Some(from) = self.queue.pop_front() {
            let locked = self.identities[from].entry.into_iter().flat_map(|(entry, _)| entry.dependencies());
            let locked: HashMap<&str, Node<'g>> = locked.map(|edge| (edge.name(), edge.to())).collect();
            for dependency in &self.installed.found[from].manifest.dependencies {
                let Some(to) = self.installed.resolve(from, &dependency.name).filter(|&to| !self.seen[to])
                else {
                    continue;
                };
                let same_project = self.identities[from].project == self.identities[to].project;
                let expected = locked.get(&*dependency.name).copied().filter(|_| same_project);
                let range = dependency.range.as_deref();
                let address =
                    range.filter(|range| matches!(spec::source_of(range), Source::Git | Source::Tarball));
                self.identities[to].address = address.map(str::to_owned);
                self.identities[to].bundler =
                    self.identities[to].bundler.or(self.bundler(from, dependency, to));
                self.identities[to].original = self.original(from, range.unwrap_or(""), to, expected);
                self.arrive(to, expected);
            }
        }
    }

    fn bundler(&self, from: usize, dependency: &Dependency, to: usize) -> Option<usize> {
        let found = &self.installed.found;
        let bundles = dependency.bundled && found[from].role == Role::Package;
        let bundler = self.identities[from].bundler.or(bundles.then_some(from));
        bundler.filter(|&bundler| below(&found[bundler].folder, &found[to].folder).is_some())
    }

    /// Most managers copy a `file:` folder or an injected workspace into `node_modules`.
    fn original(&self, from: usize, range: &str, to: usize, expected: Option<Node<'g>>) -> Option<String> {
        let (dependent, copy) = (&self.installed.found[from], &self.installed.found[to].manifest);
        let local_dependent = (dependent.role != Role::Package).then_some(&dependent.folder);
        let base = local_dependent.or(self.identities[from].original.as_ref());
        let by_range = base.and_then(|base| match spec::source_of(range) {
            Source::Directory => Some(local_folder(base, range)),
            Source::Workspace => self.members.get(copy.name.as_deref()?).map(|&folder| folder.to_owned()),
            _ => None,
        });
        let by_lock = || Some(path::join(self.lock(from)?.root, expected?.path()?));
        // An override can put a registry package where a manifest asks for a folder.
        let folder = if expected.is_some() { by_lock()? } else { by_range? };
        let bytes = self.installed.walker.read(".", &format!("{folder}/package.json"), manifest::MAX_SIZE);
        match bytes.ok().and_then(|bytes| Manifest::parse(bytes, false, Keep::Text).ok()) {
            Some(original) => {
                (original.name == copy.name && original.version == copy.version).then_some(folder)
            }
            None => Some(folder),
        }
    }
}

/// The folder that a `file:`, `link:` or `portal:` specifier, or a bare path, names from `base`.
pub fn local_folder(base: &str, range: &str) -> String {
    let bare = ["file:", "link:", "portal:"].into_iter().find_map(|protocol| range.strip_prefix(protocol));
    path::join(base, bare.unwrap_or(range))
}
