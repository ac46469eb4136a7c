//! Building, changing and printing JSON, as the managers that keep their lockfile in it do.

use std::borrow::Cow;
use std::fmt::Write;

use crate::base::simd::has_stop;
use crate::syntax::{Entry, Shape, Value};

pub(crate) fn string<'a>(text: impl Into<Cow<'a, str>>) -> Value<'a> {
    Value { span: 0..0, shape: Shape::Scalar { text: text.into(), quoted: true } }
}

/// A number, `true`, `false` or `null`.
pub(crate) fn literal<'a>(text: impl Into<Cow<'a, str>>) -> Value<'a> {
    Value { span: 0..0, shape: Shape::Scalar { text: text.into(), quoted: false } }
}

pub(crate) fn list<'a>(items: impl IntoIterator<Item = Value<'a>>) -> Value<'a> {
    Value { span: 0..0, shape: Shape::List(items.into_iter().collect()) }
}

pub(crate) fn map<'a, K: Into<Cow<'a, str>>>(entries: impl IntoIterator<Item = (K, Value<'a>)>) -> Value<'a> {
    let entries = entries.into_iter().map(|(key, value)| entry(key, value));
    Value { span: 0..0, shape: Shape::Map(entries.collect()) }
}

pub(crate) fn empty_map<'a>() -> Value<'a> {
    Value { span: 0..0, shape: Shape::Map(Vec::new()) }
}

fn entry<'a>(key: impl Into<Cow<'a, str>>, value: Value<'a>) -> Entry<'a> {
    Entry { key: key.into(), key_span: 0..0, value }
}

/// A copy that borrows nothing.
pub(crate) fn owned(value: &Value<'_>) -> Value<'static> {
    match &value.shape {
        Shape::Scalar { text, quoted: true } => string(text.to_string()),
        Shape::Scalar { text, .. } => literal(text.to_string()),
        Shape::List(items) => list(items.iter().map(owned)),
        Shape::Map(entries) => map(entries.iter().map(|own| (own.key.to_string(), owned(&own.value)))),
    }
}

/// Changes to a map. On any other value they do nothing.
pub(crate) trait MapMut<'a> {
    fn entries_mut(&mut self) -> &mut [Entry<'a>];
    fn get_mut(&mut self, key: &str) -> Option<&mut Value<'a>>;
    /// Replaces the value in its place, or appends it.
    fn set(&mut self, key: impl Into<Cow<'a, str>>, value: Value<'a>);
    fn remove(&mut self, key: &str) -> Option<Value<'a>>;
    fn retain(&mut self, keep: impl FnMut(&Entry<'a>) -> bool);

    /// Sets a map or a list, or removes the key if it has nothing in it.
    fn set_unless_empty(&mut self, key: &'a str, value: Value<'a>) {
        if is_empty(&value) {
            self.remove(key);
        } else {
            self.set(key, value);
        }
    }

    /// Sets the key to `true`, or removes it.
    fn set_flag(&mut self, key: &'a str, on: bool) {
        if on {
            self.set(key, literal("true"));
        } else {
            self.remove(key);
        }
    }
}

impl<'a> MapMut<'a> for Value<'a> {
    fn entries_mut(&mut self) -> &mut [Entry<'a>] {
        if let Shape::Map(entries) = &mut self.shape { entries } else { &mut [] }
    }

    fn get_mut(&mut self, key: &str) -> Option<&mut Value<'a>> {
        self.entries_mut().iter_mut().rev().find(|entry| entry.key == key).map(|entry| &mut entry.value)
    }

    fn set(&mut self, key: impl Into<Cow<'a, str>>, value: Value<'a>) {
        let key = key.into();
        if let Some(old) = self.get_mut(&key) {
            *old = value;
        } else if let Shape::Map(entries) = &mut self.shape {
            entries.push(entry(key, value));
        }
    }

    fn remove(&mut self, key: &str) -> Option<Value<'a>> {
        let Shape::Map(entries) = &mut self.shape else { return None };
        entries.extract_if(.., |entry| entry.key == key).last().map(|entry| entry.value)
    }

    fn retain(&mut self, keep: impl FnMut(&Entry<'a>) -> bool) {
        if let Shape::Map(entries) = &mut self.shape {
            entries.retain(keep);
        }
    }
}

pub(crate) fn is_map(value: &Value<'_>) -> bool {
    matches!(value.shape, Shape::Map(_))
}

/// Whether JavaScript finds the value false, or it is a map or a list with nothing in it.
pub(crate) fn is_empty(value: &Value<'_>) -> bool {
    match &value.shape {
        Shape::Scalar { text, quoted } => {
            text.is_empty() || !quoted && matches!(&**text, "null" | "false" | "0")
        }
        Shape::List(items) => items.is_empty(),
        Shape::Map(entries) => entries.is_empty(),
    }
}

/// The text at `key`, if that is a scalar.
pub(crate) fn text_at<'v>(value: &'v Value<'_>, key: &str) -> Option<&'v str> {
    value.get(key)?.as_str()
}

/// The entries of the map at `key`; none if there is no such map.
pub(crate) fn entries_at<'v, 'a>(value: &'v Value<'a>, key: &str) -> &'v [Entry<'a>] {
    value.get(key).map_or(&[], Value::entries)
}

/// The white space of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Style<'a> {
    pub indent: &'a str,
    /// Empty if the file is all on one line.
    pub newline: &'a str,
    /// What follows the last bracket.
    pub end: &'a str,
}

impl<'a> Style<'a> {
    pub const DEFAULT: Self = Self { indent: "  ", newline: "\n", end: "\n" };

    /// Takes the style from what goes before the first key of `root`, as npm does.
    pub fn of(text: &'a str, root: &Value<'_>) -> Self {
        let Some(first) = root.entries().first() else { return Self::DEFAULT };
        let (gap, end) = (&text[root.span.start..first.key_span.start], &text[text.trim_end().len()..]);
        match gap.rsplit_once('\n').filter(|(_, indent)| indent.trim().is_empty()) {
            Some((_, indent)) => Self { indent, newline: "\n", end },
            None => Self { indent: "", newline: "", end },
        }
    }

    /// The same lines, with exactly one line end after the last.
    pub fn terminated(self) -> Self {
        Self { end: self.newline, ..self }
    }

    pub fn start_line(self, out: &mut String, depth: usize) {
        const USUAL: &str = "\n                ";
        if (self.newline, self.indent) == ("\n", "  ") && depth <= USUAL.len() / 2 {
            // A copy of fixed length is quicker than one of the right length.
            out.push_str(USUAL);
            return out.truncate(out.len() - USUAL.len() + 1 + depth * 2);
        }
        out.push_str(self.newline);
        (0..depth).for_each(|_| out.push_str(self.indent));
    }
}

/// Prints a whole file as `JSON.stringify` does, with the keys in the order in which they are.
pub(crate) fn print(value: &Value<'_>, style: Style<'_>) -> String {
    let mut out = String::with_capacity(value.span.len() + 2);
    push_value(&mut out, value, style, 0);
    out.push_str(style.end);
    out
}

pub(crate) fn push_value(out: &mut String, value: &Value<'_>, style: Style<'_>, depth: usize) {
    let close = |out: &mut String, bracket: char| {
        if !is_empty(value) {
            style.start_line(out, depth);
        }
        out.push(bracket);
    };
    match &value.shape {
        Shape::Scalar { text, quoted: true } => push_string(out, text),
        Shape::Scalar { text, quoted: false } => out.push_str(text),
        Shape::List(items) => {
            out.push('[');
            for (index, item) in items.iter().enumerate() {
                out.push_str(if index == 0 { "" } else { "," });
                style.start_line(out, depth + 1);
                push_value(out, item, style, depth + 1);
            }
            close(out, ']');
        }
        Shape::Map(entries) => {
            out.push('{');
            for (index, entry) in entries.iter().enumerate() {
                push_key(out, &entry.key, index == 0, style, depth + 1);
                push_value(out, &entry.value, style, depth + 1);
            }
            close(out, '}');
        }
    }
}

/// Starts an entry of a map.
pub(crate) fn push_key(out: &mut String, key: &str, first: bool, style: Style<'_>, depth: usize) {
    if !first {
        out.push(',');
    }
    style.start_line(out, depth);
    push_string(out, key);
    if style.newline.is_empty() { out.push(':') } else { out.push_str(": ") }
}

/// Quotes with the fewest escapes that JSON allows.
pub(crate) fn push_string(out: &mut String, mut text: &str) {
    let needs_escape = |byte: u8| byte < b' ' || byte == b'"' || byte == b'\\';
    out.push('"');
    if has_stop(text.as_bytes(), [b'"', b'\\']) {
        while let Some(at) = text.bytes().position(needs_escape) {
            out.push_str(&text[..at]);
            match text.as_bytes()[at] {
                b'"' => out.push_str("\\\""),
                b'\\' => out.push_str("\\\\"),
                b'\n' => out.push_str("\\n"),
                b'\r' => out.push_str("\\r"),
                b'\t' => out.push_str("\\t"),
                0x08 => out.push_str("\\b"),
                0x0C => out.push_str("\\f"),
                other => _ = write!(out, "\\u{other:04x}"),
            }
            text = &text[at + 1..];
        }
    }
    out.push_str(text);
    out.push('"');
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::parse_json;

    #[test]
    fn every_style_of_white_space_comes_back() {
        for text in [
            "{\n  \"a\": [\n    1.0,\n    {}\n  ],\n  \"b\": []\n}\n",
            "{\n\t\"a\": {\n\t\t\"b\": null\n\t}\n}",
            "{\"a\":[true,\"é\\\"\\\\\\n\\u001b\"]}",
            "{}\n",
        ] {
            let root = parse_json(text).unwrap();
            assert_eq!(print(&root, Style::of(text, &root)), text);
        }
    }

    #[test]
    fn a_repeated_key_is_removed_whole() {
        let mut value = parse_json(r#"{"a":1,"b":2,"a":3}"#).unwrap();
        assert_eq!(value.remove("a").unwrap().as_str(), Some("3"));
        value.set("c", string("x"));
        assert_eq!(print(&value, Style { indent: "", newline: "", end: "" }), r#"{"b":2,"c":"x"}"#);
    }
}
