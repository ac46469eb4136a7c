//! A YAML tree as text: laid out as pnpm does, or, as far as it came from a file, as that file had it.

use std::ops::Range;

use super::scalar::{Place, Quoting, is_typed, push_string};
use crate::syntax::{Entry, Shape, Value};

/// Longer keys are no longer implicit in YAML, and need a `?`.
const MAX_IMPLICIT_KEY: usize = 1024;

/// How to lay out whatever has no bytes of its own.
#[derive(Clone, Copy)]
pub(crate) struct Style {
    pub quoting: Quoting,
    /// Blank lines between sections and entries, and short collections on one line, as since lockfile 5.3.
    pub airy: bool,
}

/// Prints `documents` from their values alone.
pub(crate) fn canonical(documents: &[Value<'_>], style: Style, capacity: usize) -> String {
    let mut printer = Printer { out: String::with_capacity(capacity), style, source: "", copied: 0 };
    for (index, document) in documents.iter().enumerate() {
        if documents.len() > 1 {
            printer.out.push_str(if index == 0 { "---\n" } else { "\n---\n" });
        }
        for (index, entry) in document.entries().iter().enumerate() {
            printer.new_entry(entry, 0, style.airy && index > 0);
        }
    }
    printer.out
}

/// Prints `documents`, which were parsed from `source`, with its comments, spelling and indentation
/// wherever a key or value still has its span. `None` if a document is not a block of entries.
pub(crate) fn in_layout(documents: &[Value<'_>], style: Style, source: &str) -> Option<String> {
    let mut printer = Printer { out: String::with_capacity(source.len()), style, source, copied: 0 };
    for document in documents {
        printer.own_block(document.entries(), printer.column_of(document)?, style.airy);
    }
    let tail = printer.trivia_start(source.len()).min(line_end(source, source.len()));
    printer.copy(tail..source.len());
    Some(printer.out)
}

struct Printer<'s> {
    out: String,
    style: Style,
    source: &'s str,
    /// Where the last piece that was taken from the source ends.
    copied: usize,
}

/// Entries that come from the source.
impl Printer<'_> {
    fn own_block(&mut self, entries: &[Entry<'_>], indent: usize, spaced: bool) {
        for entry in entries {
            if !self.own_entry(entry) {
                let start = self.out.len();
                self.new_entry(entry, indent, spaced && start > 0);
                if self.source[..line_end(self.source, 0)].ends_with("\r\n") {
                    let lines = self.out.split_off(start);
                    self.out.push_str(&lines.replace('\n', "\r\n"));
                }
            }
        }
    }

    /// False, with nothing printed, if the entry is new or its old layout no longer fits.
    fn own_entry(&mut self, Entry { key, key_span, value }: &Entry<'_>) -> bool {
        if key_span.is_empty() {
            return false;
        }
        let is_empty_value = matches!(&value.shape, Shape::Scalar { text, quoted: false } if text.is_empty());
        let column = self.column_of(value);
        if column.is_none() && value.span.is_empty() && !is_empty_value {
            return false;
        }
        let last = if column.is_some() || is_empty_value { key_span.end } else { value.span.end };
        let start = self.trivia_start(line_start(self.source, key_span.start));
        self.copy(start..line_end(self.source, last.max(key_span.end) - 1));
        if let Some(column) = column {
            self.own_block(value.entries(), column, self.is_spaced(key));
        }
        true
    }

    /// The indentation of a map that the source has as a block, with each key at the start of a line.
    fn column_of(&self, map: &Value<'_>) -> Option<usize> {
        let first = map.entries().iter().find(|entry| !entry.key_span.is_empty())?.key_span.start;
        let start = line_start(self.source, first);
        let indent = &self.source[start..first];
        let column = indent.len() - indent.trim_start_matches(' ').len();
        let opener = self.source[..start].trim_end();
        // An explicit key's value starts after a colon on its own line, and an alias is written elsewhere.
        let is_block = matches!(&indent[column..], "" | "? ")
            && !opener.ends_with(['{', ','])
            && (map.span.is_empty() || map.span.contains(&first))
            && !self.source[self.previous_line(start)].trim_start().starts_with("<<");
        is_block.then_some(column)
    }

    fn previous_line(&self, start: usize) -> Range<usize> {
        line_start(self.source, start.saturating_sub(1))..start
    }

    /// Where the comments, blank lines and document markers directly before `start` begin.
    fn trivia_start(&self, mut start: usize) -> usize {
        while start > 0 && start != self.copied {
            let line = self.previous_line(start);
            let text = self.source[line.clone()].trim_ascii();
            let is_marker = ["---", "...", "%", "<<:"].iter().any(|marker| text.starts_with(marker));
            if !(text.is_empty() || text.starts_with('#') || is_marker) {
                break;
            }
            start = line.start;
        }
        start
    }

    fn copy(&mut self, range: Range<usize>) {
        if !range.is_empty() {
            self.end_line();
            self.copied = range.end;
            self.out.push_str(&self.source[range]);
        }
    }

    /// The source's last line may lack its end.
    fn end_line(&mut self) {
        if !self.out.is_empty() && !self.out.ends_with('\n') {
            self.out.push('\n');
        }
    }
}

/// Entries as pnpm lays them out.
impl Printer<'_> {
    fn new_entry(&mut self, entry: &Entry<'_>, indent: usize, after_blank_line: bool) {
        self.end_line();
        if after_blank_line && !self.out.ends_with("\n\n") {
            self.out.push('\n');
        }
        self.indent(indent);
        self.entry(entry, indent);
    }

    fn indent(&mut self, width: usize) {
        self.out.extend(std::iter::repeat_n(' ', width));
    }

    fn is_spaced(&self, key: &str) -> bool {
        self.style.airy && matches!(key, "importers" | "packages" | "snapshots")
    }

    fn is_inline(&self, key: &str, value: &Value<'_>) -> bool {
        let is_runtime =
            || matches!(value.get("type").and_then(Value::as_str), Some("variations" | "binary"));
        self.style.airy
            && (matches!(key, "cpu" | "engines" | "libc" | "os") || (key == "resolution" && !is_runtime()))
    }

    /// Prints from the key, on a line that is already indented, to the end of the value's last line.
    fn entry(&mut self, Entry { key, value, .. }: &Entry<'_>, indent: usize) {
        let start = self.out.len();
        push_string(&mut self.out, key, self.style.quoting, Place::Key);
        let is_explicit = self.out.len() - start > MAX_IMPLICIT_KEY;
        if is_explicit {
            self.out.insert_str(start, "? ");
            self.out.push('\n');
            self.indent(indent);
        }
        self.out.push(':');
        if self.is_inline(key, value) {
            self.out.push(' ');
            self.flow(value);
            self.out.push('\n');
        } else {
            self.block(value, indent + 2, is_explicit, self.is_spaced(key));
        }
    }

    /// Prints a value after its `:` or `-`. A compact collection starts on the same line.
    fn block(&mut self, value: &Value<'_>, indent: usize, compact: bool, spaced: bool) {
        let count = value.entries().len() + value.items().len();
        self.out.push(if count == 0 || compact { ' ' } else { '\n' });
        if count == 0 {
            self.scalar(value, Place::Block(indent));
            self.out.push('\n');
        }
        for (index, entry) in value.entries().iter().enumerate() {
            if compact && index == 0 {
                self.entry(entry, indent);
            } else {
                self.new_entry(entry, indent, spaced);
            }
        }
        for (index, item) in value.items().iter().enumerate() {
            self.indent(if compact && index == 0 { 0 } else { indent });
            self.out.push('-');
            self.block(item, indent + 2, true, false);
        }
    }

    fn flow(&mut self, value: &Value<'_>) {
        let separator = |index| if index == 0 { "" } else { ", " };
        match &value.shape {
            Shape::Scalar { .. } => self.scalar(value, Place::Flow),
            Shape::List(items) => {
                self.out.push('[');
                for (index, item) in items.iter().enumerate() {
                    self.out.push_str(separator(index));
                    self.flow(item);
                }
                self.out.push(']');
            }
            Shape::Map(entries) => {
                self.out.push('{');
                for (index, entry) in entries.iter().enumerate() {
                    self.out.push_str(separator(index));
                    push_string(&mut self.out, &entry.key, self.style.quoting, Place::Flow);
                    self.out.push_str(": ");
                    self.flow(&entry.value);
                }
                self.out.push('}');
            }
        }
    }

    /// A scalar, or an empty collection.
    fn scalar(&mut self, value: &Value<'_>, place: Place) {
        match &value.shape {
            Shape::Scalar { text, quoted: false } if is_typed(text) => {
                self.out.push_str(if text.is_empty() { "null" } else { text });
            }
            Shape::Scalar { text, .. } => push_string(&mut self.out, text, self.style.quoting, place),
            _ => self.flow(value),
        }
    }
}

fn line_start(text: &str, offset: usize) -> usize {
    memchr::memrchr(b'\n', &text.as_bytes()[..offset]).map_or(0, |end| end + 1)
}

/// The offset just past the line that holds `offset`.
fn line_end(text: &str, offset: usize) -> usize {
    memchr::memchr(b'\n', &text.as_bytes()[offset..]).map_or(text.len(), |end| offset + end + 1)
}
