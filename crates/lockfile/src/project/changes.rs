//! Files to be written or removed, laid over a project so that it can be read as it will be.

use std::collections::BTreeMap;

use super::Files;
use crate::syntax::{Data, Style, settings_file};
use crate::{Error, Result, path};

/// A project with changes that are not yet on disk.
#[derive(Clone)]
pub(crate) struct Changes<'f> {
    base: &'f dyn Files,
    /// `None` removes the file.
    files: BTreeMap<String, Option<Vec<u8>>>,
}

impl<'f> Changes<'f> {
    pub fn new(base: &'f dyn Files) -> Self {
        Self { base, files: BTreeMap::new() }
    }

    pub fn write(&mut self, path: &str, bytes: impl Into<Vec<u8>>) {
        self.files.insert(path.into(), Some(bytes.into()));
    }

    pub fn remove(&mut self, path: &str) {
        self.files.insert(path.into(), None);
    }

    /// A JSON or YAML file's content, by its name's ending; null if there is no such file.
    pub fn data(&self, path: &str) -> Result<Data> {
        Data::read(self, path)
    }

    /// Sets the value below `keys` in a JSON or YAML file, and leaves every other byte as it is.
    /// The file and the maps on the way are made if they are missing.
    pub fn set(&mut self, path: &str, keys: &[&str], value: impl Into<Data>) -> Result<()> {
        self.edit(path, keys, Some(&value.into()))
    }

    /// Removes the value below `keys`, if there is one, and the maps that this leaves empty.
    /// A YAML file that is left without content is removed.
    pub fn unset(&mut self, path: &str, keys: &[&str]) -> Result<()> {
        self.edit(path, keys, None)
    }

    /// Gives dependencies that a `package.json` declares new ranges, by field and name.
    pub fn set_ranges(&mut self, path: &str, ranges: &foldhash::HashMap<(&str, &str), String>) -> Result<()> {
        if ranges.is_empty() {
            return Ok(());
        }
        let Some(bytes) = self.read(path)? else { return Ok(()) };
        let new = Style::split(bytes)
            .and_then(|(style, old)| Ok(style.apply(settings_file::replace_all(&old, ranges)?)));
        self.write(path, new.map_err(|error| error.in_file(self.describe(path)))?);
        Ok(())
    }

    fn edit(&mut self, path: &str, keys: &[&str], value: Option<&Data>) -> Result<()> {
        let name = self.describe(path);
        let (style, old) = match self.read(path)? {
            Some(bytes) => Style::split(bytes).map_err(|error| error.in_file(&name))?,
            None if value.is_none() => return Ok(()),
            None => (Style::PLAIN, String::new()),
        };
        match settings_file::edit(path, &old, keys, value).map_err(|error| error.in_file(&name))? {
            new if new == old => {}
            new if new.trim().is_empty() => self.remove(path),
            new => self.write(path, style.apply(new)),
        }
        Ok(())
    }

    /// Makes the changes to a settings file again, as the fewest edits of its old text. So a setting that was
    /// taken out and put back keeps its place, layout and comments.
    pub fn condense(&mut self, path: &str) -> Result<()> {
        let (Some(Some(_)), Some(bytes)) = (self.files.get(path), self.base.read(path)?) else {
            return Ok(());
        };
        let (old, new) = (Data::read(self.base, path)?, self.data(path)?);
        self.write(path, bytes);
        let mut pending = vec![(Vec::new(), &old, &new)];
        while let Some((keys, old, new)) = pending.pop() {
            let below = |key| [&keys[..], &[key]].concat();
            // Below the top, the order of rules may matter, and new keys can only be appended.
            let kept = old.entries().iter().filter(|(key, _)| new.get(key).is_some());
            let is_in_order = kept.zip(new.entries()).all(|(old, new)| old.0 == new.0);
            if !keys.is_empty() && (!is_in_order || old.entries().is_empty() || new.entries().is_empty()) {
                self.set(path, &keys, new.clone())?;
                continue;
            }
            for (key, value) in new.entries() {
                match old.get(key) {
                    None => self.set(path, &below(key.as_str()), value.clone())?,
                    Some(old) => pending.extend((old != value).then(|| (below(key.as_str()), old, value))),
                }
            }
            for (key, _) in old.entries().iter().filter(|(key, _)| new.get(key).is_none()) {
                self.unset(path, &below(key.as_str()))?;
            }
        }
        Ok(())
    }

    /// The files that were written or removed.
    pub fn paths(&self) -> impl Iterator<Item = &str> {
        self.files.keys().map(String::as_str)
    }

    /// What differs from the base, by path.
    ///
    /// # Errors
    /// If a path leaves the project.
    pub fn finish(self) -> Result<BTreeMap<String, Option<Vec<u8>>>> {
        let mut differing = BTreeMap::new();
        for (file, bytes) in self.files {
            if self.base.read(&file)? == bytes {
                continue;
            }
            if !path::is_inside(&file) {
                return Err(Error::new("outside-project", format!("`{file}` lies outside the project")));
            }
            differing.insert(file, bytes);
        }
        Ok(differing)
    }
}

impl Files for Changes<'_> {
    fn read(&self, path: &str) -> Result<Option<Vec<u8>>> {
        self.files.get(path).map_or_else(|| self.base.read(path), |bytes| Ok(bytes.clone()))
    }

    fn folders(&self, path: &str) -> Result<Vec<String>> {
        let prefix = if path == "." { String::new() } else { format!("{path}/") };
        let inside = (self.files.range(prefix.clone()..).filter(|(_, bytes)| bytes.is_some()))
            .map_while(|(file, _)| file.strip_prefix(&prefix));
        let mut names = self.base.folders(path)?;
        names.extend(inside.filter_map(|rest| Some(rest.split_once('/')?.0.to_owned())));
        names.sort_unstable();
        names.dedup();
        Ok(names)
    }

    fn is_link(&self, path: &str) -> bool {
        self.base.is_link(path)
    }

    fn origin(&self) -> Option<&super::Folder> {
        self.base.origin()
    }

    fn describe(&self, path: &str) -> String {
        self.base.describe(path)
    }
}

impl Data {
    /// A JSON or YAML file's content, by its name's ending; null if there is no such file.
    pub fn read(files: &dyn Files, path: &str) -> Result<Self> {
        let Some(text) = files.read_text(path)? else { return Ok(Self::Null) };
        settings_file::parse(path, &text).map_err(|error| error.in_file(files.describe(path)))
    }
}
