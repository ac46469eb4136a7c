//! A YAML tree as text: laid out as pnpm does, or, as far as it came from a file, as that file had it.

use super::scalar::{Place, Quoting, is_typed, push_string};
use crate::syntax::settings_file::{line_end, line_start};
use crate::syntax::{Entry, Shape, Value, splice};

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
    let mut printer = Printer { out: String::with_capacity(capacity), style, source: "" };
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

/// Prints `new` over `source`, whose last document is `old`. What is the same in both keeps its comments, spelling
/// and indentation. `None` if `old` is no block of entries.
pub(crate) fn over(source: &str, old: &Value<'_>, new: &Value<'_>, style: Style) -> Option<String> {
    let start = line_start(source, old.entries().first()?.key_span.start);
    let last = line_end(source, source[..old.span.end].trim_ascii_end().len()) + 1;
    let end = splice::trivia_start(source, last, source.len());
    let starts = splice::line_starts(source, old, start, end)?;
    let mut printer = Printer { out: String::with_capacity(source.len()), style, source };
    printer.copy(0, start);
    printer.own_block(old, &starts, new, style.airy);
    printer.copy(end, source.len());
    Some(printer.out)
}

struct Printer<'s> {
    out: String,
    style: Style,
    source: &'s str,
}

/// Entries that come from the source.
impl Printer<'_> {
    /// The entries of `old` begin at `starts`.
    fn own_block(&mut self, old: &Value<'_>, starts: &[usize], new: &Value<'_>, spaced: bool) {
        let first = &self.source[line_start(self.source, old.entries()[0].key_span.start)..];
        let indent = first.len() - first.trim_start_matches(' ').len();
        for (position, entry) in splice::pair(old.entries(), new.entries()) {
            let Some(at) = position else {
                self.new_entry(entry, indent, spaced);
                continue;
            };
            let (own, start, end) = (&old.entries()[at], starts[at], starts[at + 1]);
            if splice::same(&own.value, &entry.value) {
                self.copy(start, end);
                continue;
            }
            let below = line_end(self.source, own.key_span.end) + 1;
            match splice::line_starts(self.source, &own.value, below, end)
                .filter(|_| !entry.value.entries().is_empty())
            {
                Some(inner) => {
                    self.copy(start, inner[0]);
                    self.own_block(&own.value, &inner, &entry.value, self.is_spaced(&entry.key));
                }
                None => {
                    self.copy(start, line_start(self.source, own.key_span.start));
                    self.new_entry(entry, indent, false);
                }
            }
        }
    }

    fn copy(&mut self, start: usize, end: usize) {
        if start < end {
            self.end_line();
            self.out.push_str(&self.source[start..end]);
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
