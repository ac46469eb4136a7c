//! The answer to a call, which `package/lib/call.cjs` puts together.

use std::io;

use lockwright_lockfile::{Error, Result, Warning};
use serde_json::{Map, Value, json};

use crate::handle::Handle;

#[derive(Default)]
pub struct Reply {
    /// As a rule, the JSON that the command prints.
    pub text: String,
    /// What the result has besides.
    fields: Map<String, Value>,
    pub contents: Vec<Vec<u8>>,
    pub handle: Option<Handle>,
}

impl Reply {
    pub fn of(text: String) -> Self {
        Self { text, ..Self::default() }
    }

    pub fn printed(print: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> Result<Self> {
        printed(print).map(Self::of)
    }

    pub fn holding(handle: Handle) -> Self {
        Self { handle: Some(handle), ..Self::default() }
    }

    pub fn with(mut self, key: &str, value: impl Into<Value>) -> Self {
        self.fields.insert(key.to_owned(), value.into());
        self
    }

    /// Adds the report in the format that was asked for, if one was.
    pub fn with_text(self, text: Option<String>) -> Self {
        text.into_iter().fold(self, |reply, text| reply.with("text", text))
    }

    /// Adds what the command prints on standard error.
    pub fn with_remarks(self, warnings: &[&[Warning]], notes: &[Warning]) -> Self {
        self.with("warnings", warnings_json(&warnings.concat())).with("notes", warnings_json(notes))
    }

    /// Adds files by their paths. `None` is one that is removed.
    pub fn with_files<'f>(
        mut self,
        key: &str,
        files: impl Iterator<Item = (&'f str, Option<&'f [u8]>)>,
    ) -> Self {
        let mut places = Vec::new();
        for (path, bytes) in files {
            places.push(json!([path, bytes.map(|_| self.contents.len())]));
            self.contents.extend(bytes.map(<[u8]>::to_vec));
        }
        self.with("contents", json!([key, places]))
    }

    pub fn take_fields(&mut self) -> String {
        Value::Object(std::mem::take(&mut self.fields)).to_string()
    }
}

/// What a report's writer prints.
pub fn printed(print: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> Result<String> {
    let mut bytes = Vec::new();
    let text = print(&mut bytes).and_then(|()| String::from_utf8(bytes).map_err(io::Error::other));
    text.map_err(|error| Error::new("internal", error.to_string()))
}

pub fn warnings_json(warnings: &[Warning]) -> Value {
    warnings.iter().map(|warning| json!({ "code": warning.code(), "message": warning.message() })).collect()
}

pub fn error_json(error: &Error) -> String {
    let details = json!({
        "code": error.code(),
        "message": error.to_string(),
        "file": error.file(),
        "line": error.line(),
        "hint": error.hint(),
    });
    details.to_string()
}
