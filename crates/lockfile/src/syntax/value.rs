//! JSON or YAML as an ordered tree with spans: for small files, for edits, and behind the fast scanners.
#![allow(missing_docs, reason = "reachable only through `internal`")]

use std::borrow::Cow;
use std::ops::Range;

/// The deepest nesting that is read.
pub const MAX_DEPTH: usize = 128;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Value<'a> {
    /// The bytes of the value, quotes and brackets included. A YAML block ends where its last value does.
    pub span: Range<usize>,
    pub shape: Shape<'a>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Shape<'a> {
    /// Numbers, booleans and null are unquoted scalars, spelled as in the file. An empty YAML value is `""`.
    Scalar {
        text: Cow<'a, str>,
        quoted: bool,
    },
    List(Vec<Value<'a>>),
    /// In file order, repeated keys included.
    Map(Vec<Entry<'a>>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry<'a> {
    pub key: Cow<'a, str>,
    pub key_span: Range<usize>,
    pub value: Value<'a>,
}

impl<'a> Value<'a> {
    /// The value of `key`; the last one if it repeats, as in JavaScript.
    #[inline]
    pub fn get(&self, key: &str) -> Option<&Self> {
        self.entries().iter().rev().find(|entry| entry.key == key).map(|entry| &entry.value)
    }

    /// The entries of a map; none for anything else.
    pub fn entries(&self) -> &[Entry<'a>] {
        if let Shape::Map(entries) = &self.shape { entries } else { &[] }
    }

    /// The items of a list; none for anything else.
    pub fn items(&self) -> &[Self] {
        if let Shape::List(items) = &self.shape { items } else { &[] }
    }

    /// The text of any scalar but null.
    pub fn as_str(&self) -> Option<&str> {
        match &self.shape {
            Shape::Scalar { text, quoted } if *quoted || !is_null(text) => Some(text),
            _ => None,
        }
    }

    pub fn is_true(&self) -> bool {
        self.as_str().is_some_and(is_true)
    }
}

#[inline]
pub(super) fn is_null(unquoted: &str) -> bool {
    matches!(unquoted, "" | "~" | "null")
}

#[inline]
pub(super) fn is_true(text: &str) -> bool {
    boolean(text) == Some(true)
}

/// The value of a flag, in any of YAML's spellings.
#[inline]
pub fn boolean(text: &str) -> Option<bool> {
    match text {
        "true" | "True" | "TRUE" => Some(true),
        "false" | "False" | "FALSE" => Some(false),
        _ => None,
    }
}
