//! A `yarn.lock` of either generation: entries that map descriptors to fields.

use std::borrow::Cow;
use std::cmp::Ordering;

use crate::syntax::json_out::is_map;
use crate::syntax::settings_file::line_start;
use crate::syntax::{self, Value, splice};
use crate::{Error, Result};

pub(crate) struct Document<'a> {
    text: &'a str,
    tree: Value<'a>,
    /// By entry, sorted.
    descriptors: Vec<Vec<Cow<'a, str>>>,
}

/// One package, with every descriptor that resolves to it. Without any it is not printed.
#[derive(Clone)]
pub(crate) struct Entry<'d> {
    pub descriptors: Vec<Cow<'d, str>>,
    pub fields: Cow<'d, Value<'d>>,
    /// Its position in the document that it is printed over.
    position: Option<usize>,
}

/// How one generation of Yarn prints.
pub(crate) struct Dialect {
    /// The order of two entries, by their sorted descriptors.
    pub order: fn(&[&str], &[&str]) -> Ordering,
    /// Prints the descriptors, up to the end of the line before the fields.
    pub push_header: fn(&mut String, &[&str]),
    pub push_fields: fn(&mut String, &Value<'_>),
}

impl<'a> Document<'a> {
    /// `tree` is `text` parsed; `split` takes an entry's key apart, or finds it malformed.
    pub fn read(
        text: &'a str,
        tree: Value<'a>,
        split: impl Fn(&Cow<'a, str>) -> Option<Vec<Cow<'a, str>>>,
    ) -> Result<Self> {
        let malformed = |offset| Error::new("syntax", "this is no entry of a `yarn.lock`").at(text, offset);
        if !is_map(&tree) {
            return Err(malformed(tree.span.start));
        }
        let mut descriptors = Vec::with_capacity(tree.entries().len());
        for entry in tree.entries() {
            let own = split(&entry.key).filter(|_| is_map(&entry.value));
            descriptors.push_mut(own.ok_or_else(|| malformed(entry.key_span.start))?).sort_unstable();
        }
        Ok(Self { text, tree, descriptors })
    }

    /// What stands above the first entry.
    pub fn opening(&self) -> &'a str {
        self.tree
            .entries()
            .first()
            .map_or(self.text, |first| &self.text[..line_start(self.text, first.key_span.start)])
    }

    pub fn entries(&self) -> Vec<Entry<'_>> {
        let entries = self.tree.entries().iter().zip(&self.descriptors).enumerate();
        let entries = entries.map(|(position, (entry, descriptors))| Entry {
            descriptors: descriptors.iter().map(|descriptor| Cow::Borrowed(&**descriptor)).collect(),
            fields: Cow::Borrowed(&entry.value),
            position: Some(position),
        });
        entries.collect()
    }
}

impl<'d> Entry<'d> {
    pub fn new(descriptors: Vec<Cow<'d, str>>, fields: Value<'d>) -> Self {
        Self { descriptors, fields: Cow::Owned(fields), position: None }
    }
}

impl Dialect {
    /// Prints `entries` below the `opening`. What is as in the `old` document keeps its bytes, and its order.
    pub fn print(&self, opening: &str, entries: &[Entry<'_>], old: Option<&Document<'_>>) -> String {
        let lines = old.and_then(|old| {
            let end = line_start(old.text, old.text.trim_ascii_end().len()).max(old.opening().len());
            let end = splice::trivia_start(old.text, end, old.text.len());
            Some((old, splice::line_starts(old.text, &old.tree, old.opening().len(), end)?))
        });
        let headed = entries.iter().filter(|entry| !entry.descriptors.is_empty()).map(|entry| {
            let mut descriptors: Vec<&str> =
                entry.descriptors.iter().map(|descriptor| &**descriptor).collect();
            descriptors.sort_unstable();
            descriptors.dedup();
            let same_header = entry
                .position
                .filter(|&at| lines.as_ref().is_some_and(|(old, _)| old.descriptors[at] == descriptors));
            (same_header, (descriptors, entry))
        });
        let mut headed: Vec<_> = headed.collect();
        if headed.iter().any(|(position, _)| position.is_none()) {
            headed.sort_by(|(_, (a, _)), (_, (b, _))| (self.order)(a, b));
        }
        let mut out = String::with_capacity(old.map_or(entries.len() * 400, |old| old.text.len())) + opening;
        let mut previous = None;
        for (index, (same_header, (descriptors, entry))) in
            splice::in_old_order(headed.into_iter()).into_iter().enumerate()
        {
            let written = lines.as_ref().zip(entry.position).and_then(|((old, starts), at)| {
                let own = &old.tree.entries()[at];
                let is_same =
                    matches!(entry.fields, Cow::Borrowed(_)) || splice::same(&own.value, &entry.fields);
                is_same.then(|| (old.text, own, starts[at], starts[at + 1]))
            });
            let follows =
                same_header.is_some_and(|at| previous == at.checked_sub(1) && (at > 0 || index == 0));
            previous = same_header;
            if !out.is_empty() && !out.ends_with('\n') {
                out.push('\n');
            }
            match written {
                Some((text, _, start, end)) if follows => out.push_str(&text[start..end]),
                _ => {
                    out.push_str(if index == 0 { "" } else { "\n" });
                    self.push_entry(&mut out, entry, &descriptors, written, same_header.is_some());
                }
            }
        }
        out + lines.map_or("", |(old, starts)| &old.text[starts[starts.len() - 1]..])
    }

    /// `written` is the old entry with the start and end of its lines, if its fields stay.
    fn push_entry(
        &self,
        out: &mut String,
        entry: &Entry<'_>,
        descriptors: &[&str],
        written: Option<(&str, &syntax::Entry<'_>, usize, usize)>,
        has_same_header: bool,
    ) {
        if let Some((text, _, start, end)) = written.filter(|_| has_same_header) {
            return out.push_str(text[start..end].trim_start_matches('\n'));
        }
        (self.push_header)(out, descriptors);
        let fields = written.and_then(|(text, old, _, end)| {
            Some(&text[splice::line_starts(text, &old.value, old.key_span.end, end)?[0]..end])
        });
        match fields {
            Some(fields) => out.push_str(fields),
            None => (self.push_fields)(out, &entry.fields),
        }
    }
}

/// The fields named in `first` in that order, then the others by name. Of repeated ones the last counts.
pub(crate) fn sorted<'v, 'a>(fields: &'v Value<'a>, first: &[&str]) -> Vec<&'v syntax::Entry<'a>> {
    let rank = |name: &str| first.iter().position(|known| *known == name).unwrap_or(first.len());
    let mut fields: Vec<_> = fields.entries().iter().rev().collect();
    fields.sort_by_key(|field| (rank(&field.key), &field.key));
    fields.dedup_by_key(|field| &field.key);
    fields
}
