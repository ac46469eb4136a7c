//! A call from JavaScript. `package/lib/options.cjs` has checked the names and types of its options.

use std::cell::RefCell;

use lockwright_lockfile::internal::syntax::{Data, parse_json};
use lockwright_lockfile::{Error, Kind, ManagerChoice, Result, Selection};

use crate::handle::{Handle, OwnedSet, OwnedView};

pub struct Request {
    /// The call's name under `call`, and its options. In place of a file's content is its index in `contents`.
    options: Data,
    contents: RefCell<Vec<Vec<u8>>>,
    handles: Vec<Handle>,
}

impl Request {
    pub fn new(json: &str, contents: Vec<Vec<u8>>, handles: Vec<Handle>) -> Result<Self> {
        Ok(Self { options: Data::from(&parse_json(json)?), contents: contents.into(), handles })
    }

    pub fn name(&self) -> &str {
        self.text("call").unwrap_or("")
    }

    pub fn get(&self, key: &str) -> &Data {
        self.options.at(&[key])
    }

    pub fn flag(&self, key: &str) -> bool {
        self.get(key).is_true()
    }

    pub fn text(&self, key: &str) -> Option<&str> {
        self.get(key).as_str()
    }

    pub fn texts(&self, key: &str) -> Vec<String> {
        self.get(key).texts().map(str::to_owned).collect()
    }

    pub fn count(&self, key: &str) -> Option<usize> {
        Some(self.text(key)?.parse().unwrap_or(usize::MAX))
    }

    /// The value that the option names, if it is set.
    #[cfg(not(target_family = "wasm"))]
    pub fn choice<T: Copy>(&self, key: &str, values: &[(&str, T)]) -> Result<Option<T>> {
        self.text(key).map(|name| one_of(name, values)).transpose()
    }

    /// Takes a file's content out of the request.
    pub fn content(&self, index: &Data) -> Option<Vec<u8>> {
        Some(std::mem::take(self.contents.borrow_mut().get_mut(index.as_str()?.parse::<usize>().ok()?)?))
    }

    pub fn manager(&self) -> Result<ManagerChoice> {
        self.text("manager").map_or(Ok(ManagerChoice::default()), str::parse)
    }

    pub fn omitted(&self) -> Result<Vec<Kind>> {
        let kinds = [("dev", Kind::Development), ("optional", Kind::Optional), ("peer", Kind::Peer)];
        self.get("omit").texts().map(|name| one_of(name, &kinds)).collect()
    }

    /// The selection without its workspaces.
    pub fn omissions(&self) -> Result<Selection> {
        Ok(self.omitted()?.into_iter().fold(Selection::new(), Selection::omit))
    }

    pub fn selection(&self) -> Result<Selection> {
        Ok(self.texts("workspace").into_iter().fold(self.omissions()?, Selection::workspace))
    }

    pub fn view(&self, position: usize) -> Result<&OwnedView> {
        match self.handles.get(position) {
            Some(Handle::View(view)) => Ok(view),
            _ => Err(Error::new("internal", "the call has no project")),
        }
    }

    pub fn set(&self, position: usize) -> Result<&OwnedSet> {
        match self.handles.get(position) {
            Some(Handle::Set(set)) => Ok(set),
            _ => Err(Error::new("internal", "the call has no set")),
        }
    }
}

fn one_of<T: Copy>(name: &str, values: &[(&str, T)]) -> Result<T> {
    let found = values.iter().find(|(own, _)| *own == name);
    found.map(|&(_, value)| value).ok_or_else(|| unknown(name, values.iter().map(|&(own, _)| own).collect()))
}

pub fn unknown(name: &str, known: Vec<&str>) -> Error {
    Error::new("usage", format!("`{name}` is none of the possible values"))
        .with_hint(format!("there are `{}`", known.join("`, `")))
}
