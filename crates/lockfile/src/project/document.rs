//! A project's manifests and settings files, each read and parsed once, with the place of every key.
#![allow(missing_docs, reason = "reachable only through `internal`")]

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use foldhash::HashMap;

use super::Files;
use crate::settings::{Place, Setting};
use crate::syntax::ini::{self, Ini};
use crate::syntax::{self, Entry, Shape, Value, settings_file};
use crate::{Error, Graph, Result, path};

pub const MANIFEST: &str = "package.json";
pub const NPMRC: &str = ".npmrc";

/// The files of one project, as documents.
pub struct Documents<'f> {
    pub files: &'f dyn Files,
    parsed: RefCell<HashMap<String, Option<Rc<Document>>>>,
    npmrc: OnceCell<Ini>,
    /// By file, the texts that need not be read.
    known: HashMap<&'f str, &'f str>,
}

impl<'f> Documents<'f> {
    pub fn new(files: &'f dyn Files) -> Self {
        Self { files, parsed: RefCell::default(), npmrc: OnceCell::new(), known: HashMap::default() }
    }

    /// For the files that `graph` was read from, of which it may have some in hand.
    pub(crate) fn of_graph(files: &'f dyn Files, graph: &'f Graph) -> Self {
        Self {
            known: graph.manifests.iter().map(|source| (&*source.0, &*source.1)).collect(),
            ..Self::new(files)
        }
    }

    /// A JSON or YAML file, by its name's ending.
    pub fn get(&self, file: &str) -> Result<Option<Rc<Document>>> {
        if let Some(known) = self.parsed.borrow().get(file) {
            return Ok(known.clone());
        }
        let text =
            self.known.get(file).map_or_else(|| self.files.read_text(file), |&text| Ok(Some(text.into())))?;
        let parsed = text.map(|text| Document::parse(file, text, settings_file::is_yaml(file))).transpose();
        let document = parsed.map_err(|error| error.in_file(self.files.describe(file)))?.map(Rc::new);
        self.parsed.borrow_mut().insert(file.to_owned(), document.clone());
        Ok(document)
    }

    /// Like [`get`](Self::get), with a missing file as an empty one.
    pub fn or_empty(&self, file: &str) -> Result<Rc<Document>> {
        self.get(file)?.map_or_else(|| Document::parse(file, String::new(), true).map(Rc::new), Ok)
    }

    /// The first of these files that `folder` has.
    pub fn first(&self, folder: &str, names: &[&str]) -> Result<Option<Rc<Document>>> {
        names.iter().find_map(|name| self.get(&path::join(folder, name)).transpose()).transpose()
    }

    /// The root's `.npmrc`; empty if there is none.
    pub fn npmrc(&self) -> Result<&Ini> {
        if let Some(known) = self.npmrc.get() {
            return Ok(known);
        }
        let text = ini::decode(self.files.read(NPMRC)?.unwrap_or_default());
        let parsed = text.and_then(|text| Ini::parse(&text));
        let parsed = parsed.map_err(|error| error.in_file(self.files.describe(NPMRC)))?;
        Ok(self.npmrc.get_or_init(|| parsed))
    }
}

impl From<&ini::Entry> for Setting {
    fn from(entry: &ini::Entry) -> Self {
        let place = Place { file: NPMRC.into(), span: entry.span.clone(), line: entry.line };
        Self::new(&entry.key, &entry.value, place)
    }
}

self_cell::self_cell! {
    struct Parsed {
        owner: String,
        #[covariant]
        dependent: Value,
    }
}

/// A file that holds a map.
pub struct Document {
    /// From the project's root.
    pub file: String,
    parsed: Parsed,
    line_ends: OnceCell<Vec<usize>>,
}

fn parse_map(text: &str, is_yaml: bool) -> Result<Value<'_>> {
    let value = if is_yaml { syntax::parse_yaml(text)?.pop() } else { Some(syntax::parse_json(text)?) };
    match value.unwrap_or(Value { span: 0..0, shape: Shape::Map(Vec::new()) }) {
        map @ Value { shape: Shape::Map(_), .. } => Ok(map),
        _ => Err(Error::new("bad-manifest", "the file must hold an object").at_line(1)),
    }
}

impl Document {
    /// Of several YAML documents, the last counts. Only a manifest may not be empty.
    pub fn parse(file: &str, text: String, is_yaml: bool) -> Result<Self> {
        let is_yaml = is_yaml || (text.trim().is_empty() && !file.ends_with(MANIFEST));
        let parsed = Parsed::try_new(text, |text| parse_map(text, is_yaml))?;
        Ok(Self { file: file.to_owned(), parsed, line_ends: OnceCell::new() })
    }

    pub fn value(&self) -> &Value<'_> {
        self.parsed.borrow_dependent()
    }

    pub fn get(&self, keys: &[&str]) -> Option<&Value<'_>> {
        keys.iter().try_fold(self.value(), |value, key| value.get(key))
    }

    /// The entry of the last key.
    pub fn entry(&self, keys: &[&str]) -> Option<&Entry<'_>> {
        let (last, above) = keys.split_last()?;
        self.entries(above).iter().rfind(|entry| entry.key == *last)
    }

    pub fn text(&self, keys: &[&str]) -> Option<&str> {
        self.get(keys)?.as_str()
    }

    /// The texts of a list, or a lone text.
    pub fn texts(&self, keys: &[&str]) -> Vec<String> {
        let items = self.get(keys).into_iter().flat_map(|value| value.items().iter().chain([value]));
        items.filter_map(Value::as_str).map(str::to_owned).collect()
    }

    pub fn flag(&self, keys: &[&str]) -> Option<bool> {
        syntax::boolean(self.text(keys)?)
    }

    pub fn entries(&self, keys: &[&str]) -> &[Entry<'_>] {
        self.get(keys).map_or(&[], Value::entries)
    }

    pub fn line(&self, offset: usize) -> u32 {
        let text = self.parsed.borrow_owner().as_bytes();
        let ends = self.line_ends.get_or_init(|| memchr::memchr_iter(b'\n', text).collect());
        ends.partition_point(|&end| end < offset) as u32 + 1
    }

    pub fn place(&self, entry: &Entry<'_>) -> Place {
        let span = entry.key_span.start..entry.value.span.end;
        Place { file: self.file.clone(), line: self.line(span.start), span }
    }

    /// Where the last key stands or, if it is missing, the file's start.
    pub fn place_of(&self, keys: &[&str]) -> Place {
        let start = || Place { file: self.file.clone(), span: 0..0, line: 1 };
        self.entry(keys).map_or_else(start, |entry| self.place(entry))
    }

    /// An entry whose value is text. Any other has an empty value.
    pub fn setting(&self, entry: &Entry<'_>) -> Setting {
        Setting::new(&*entry.key, entry.value.as_str().unwrap_or(""), self.place(entry))
    }
}
