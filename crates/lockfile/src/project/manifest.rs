//! What the readers need of a `package.json`.
#![allow(missing_docs, reason = "reachable only through `internal`")]

use std::sync::Arc;

use super::Files;
use crate::syntax::cursor::{Cursor, Next, Step};
use crate::syntax::{Pass, Scratch};
use crate::{Error, Kind, Result, path};

type Text = std::ops::Range<usize>;

/// A manifest's identity, dependencies, workspaces and resolutions. All its strings share one buffer.
#[derive(Clone, Debug, Default)]
pub struct Manifest {
    strings: String,
    folder: Text,
    name: Option<Text>,
    version: Option<Text>,
    license: Option<Text>,
    dependencies: Vec<(Text, Text, Kind)>,
    optional_peers: Vec<Text>,
    workspaces: Vec<Text>,
    resolutions: Vec<(Text, Text)>,
    /// Of its dependencies, only the peers are kept.
    peers_only: bool,
    needs_install: bool,
    /// Its file and whole text, if only a part is kept, for whoever needs the rest.
    pub(crate) source: Option<Arc<(String, String)>>,
}

/// One line of a manifest's dependencies.
#[derive(Clone, Copy, Debug)]
pub struct Declared<'m> {
    pub name: &'m str,
    pub range: &'m str,
    pub kind: Kind,
}

impl Manifest {
    /// Reads the manifest in `folder`, if there is one.
    pub fn read(files: &dyn Files, folder: &str) -> Result<Option<Self>> {
        Self::read_file(files, folder, "package.json", false)
    }

    /// Reads the JSON or YAML file `name` in `folder`, leaving out all dependencies but the peers.
    pub(crate) fn read_identity(files: &dyn Files, folder: &str, name: &str) -> Result<Option<Self>> {
        Self::read_file(files, folder, name, true)
    }

    fn read_file(files: &dyn Files, folder: &str, name: &str, peers_only: bool) -> Result<Option<Self>> {
        let file = path::join(folder, name);
        let Some(text) = files.read_text(&file)? else { return Ok(None) };
        let (scratch, start) = (Scratch::default(), || Self {
            peers_only,
            ..Self::empty(folder, if peers_only { 128 } else { text.len() })
        });
        let read = if name.ends_with(".yaml") {
            scratch.read_yaml(&text, start)
        } else {
            scratch.read_json(&text, start)
        };
        let manifest = read.map_err(|error| error.in_file(files.describe(&file)))?;
        drop(scratch);
        Ok(Some(Self { source: peers_only.then(|| Arc::new((file, text))), ..manifest }))
    }

    fn empty(folder: &str, capacity: usize) -> Self {
        let mut manifest =
            Self { strings: String::with_capacity(folder.len() + capacity / 2), ..Self::default() };
        manifest.folder = manifest.keep(folder);
        manifest
    }

    pub fn folder(&self) -> &str {
        self.text(&self.folder)
    }

    pub fn name(&self) -> Option<&str> {
        self.name.as_ref().map(|name| self.text(name))
    }

    pub fn version(&self) -> Option<&str> {
        self.version.as_ref().map(|version| self.text(version))
    }

    pub fn license(&self) -> Option<&str> {
        self.license.as_ref().map(|license| self.text(license))
    }

    /// Dependencies of all four kinds, in file order.
    pub fn dependencies(&self) -> impl Iterator<Item = Declared<'_>> + Clone {
        let all = self.dependencies.iter();
        all.map(|(name, range, kind)| Declared {
            name: self.text(name),
            range: self.text(range),
            kind: *kind,
        })
    }

    /// Whether it declares anything but peers.
    pub(crate) fn needs_install(&self) -> bool {
        self.needs_install
    }

    pub fn is_optional_peer(&self, name: &str) -> bool {
        self.optional_peers.binary_search_by(|peer| self.text(peer).cmp(name)).is_ok()
    }

    /// The patterns of `workspaces`, in either of its forms.
    pub fn workspaces(&self) -> impl ExactSizeIterator<Item = &str> {
        self.workspaces.iter().map(|pattern| self.text(pattern))
    }

    /// Yarn's pairs of pattern and range.
    pub fn resolutions(&self) -> impl Iterator<Item = (&str, &str)> {
        self.resolutions.iter().map(|(pattern, range)| (self.text(pattern), self.text(range)))
    }

    fn text(&self, text: &Text) -> &str {
        &self.strings[text.clone()]
    }

    fn keep(&mut self, text: &str) -> Text {
        self.strings.push_str(text);
        self.strings.len() - text.len()..self.strings.len()
    }

    fn field<'a>(&mut self, cursor: &mut impl Cursor<'a>, key: &str) -> Step {
        match key {
            "name" => self.name = cursor.text()?.map(|text| self.keep(text)),
            "version" => self.version = cursor.text()?.map(|text| self.keep(text)),
            "license" => self.license = cursor.text()?.map(|text| self.keep(text)),
            "workspaces" => workspace_patterns(cursor, |pattern| {
                let pattern = self.keep(pattern);
                self.workspaces.push(pattern);
            })?,
            "resolutions" => cursor.pairs(|pattern, range| {
                let rule = (self.keep(pattern), self.keep(range));
                self.resolutions.push(rule);
            })?,
            "peerDependenciesMeta" => cursor.map(|cursor, name| {
                let optional = cursor.says_optional()?.then(|| self.keep(name));
                self.optional_peers.extend(optional);
                Ok(())
            })?,
            _ => match Kind::from_manifest_field(key) {
                Some(kind) => cursor.pairs(|name, range| {
                    self.needs_install |= kind != Kind::Peer;
                    if kind == Kind::Peer || !self.peers_only {
                        let declared = (self.keep(name), self.keep(range), kind);
                        self.dependencies.push(declared);
                    }
                })?,
                None => cursor.skip()?,
            },
        }
        Ok(())
    }
}

/// Reads a `workspaces` field: a list, or a map with the list under `packages`.
pub(crate) fn workspace_patterns<'a>(cursor: &mut impl Cursor<'a>, mut each: impl FnMut(&'a str)) -> Step {
    if cursor.peek() != Next::Map {
        return cursor.texts(each);
    }
    cursor.map(|cursor, key| if key == "packages" { cursor.texts(&mut each) } else { cursor.skip() })
}

impl<'a> Pass<'a> for Manifest {
    type Output = Self;

    fn document(&mut self, cursor: &mut impl Cursor<'a>) -> Step {
        if cursor.peek() != Next::Map {
            // What the fast scanner takes for a scalar may be a comment.
            cursor.skip()?;
            return Err(Error::new("bad-manifest", "a manifest must be an object").at_line(1).into());
        }
        cursor.map(|cursor, key| self.field(cursor, key))
    }

    fn finish(mut self) -> Result<Self> {
        let strings = &self.strings;
        self.optional_peers.sort_unstable_by_key(|peer| &strings[peer.clone()]);
        Ok(self)
    }
}
