//! Printing a changed document over the text that it was read from.
//!
//! A manager builds the new document as it would write it from nothing. What that has in common with the old one
//! then keeps its bytes, comments and order here, so no manager has to track what it has touched.

use foldhash::HashMap;

use super::json_out::{Style, literal, push_string};
use super::settings_file::{comma_after, line_end, line_start};
use super::{Entry, Shape, Value};

/// Whether two values say the same, however they are quoted.
pub(crate) fn same(old: &Value<'_>, new: &Value<'_>) -> bool {
    /// Larger maps in another order count as different, which keeps this linear.
    const SMALL: usize = 16;
    match (&old.shape, &new.shape) {
        (Shape::Scalar { text: old, .. }, Shape::Scalar { text: new, .. }) => old == new,
        (Shape::List(old), Shape::List(new)) => {
            old.len() == new.len() && old.iter().zip(new).all(|(old, new)| same(old, new))
        }
        (Shape::Map(olds), Shape::Map(news)) => {
            olds.len() == news.len()
                && olds.iter().zip(news).all(|(own, other)| match own.key == other.key {
                    true => same(&own.value, &other.value),
                    false => olds.len() < SMALL && new.get(&own.key).is_some_and(|new| same(&own.value, new)),
                })
        }
        _ => false,
    }
}

/// Gives the items that have an old position their old order. Each other one stays behind the item that it follows.
pub(crate) fn in_old_order<T>(items: impl Iterator<Item = (Option<usize>, T)>) -> Vec<(Option<usize>, T)> {
    let mut last = None;
    let keyed = items.map(|item| {
        last = item.0.or(last);
        (last, item)
    });
    let mut keyed: Vec<_> = keyed.collect();
    keyed.sort_by_key(|(last, _)| *last);
    keyed.into_iter().map(|(_, item)| item).collect()
}

/// The new entries in the order to print them in, each with the position of the old one that has its key.
pub(crate) fn pair<'n, 'a>(old: &[Entry<'_>], new: &'n [Entry<'a>]) -> Vec<(Option<usize>, &'n Entry<'a>)> {
    let mut positions: HashMap<&str, usize> = old.iter().map(|entry| &*entry.key).zip(0..).collect();
    // npm orders fields by their shape, so one that turns from a map into a list has no old place.
    let is_alike = |at: usize, new: &Value<'_>| {
        !matches!(
            (&old[at].value.shape, &new.shape),
            (Shape::Map(_), Shape::List(_)) | (Shape::List(_), Shape::Map(_))
        )
    };
    in_old_order(
        new.iter()
            .map(|entry| (positions.remove(&*entry.key).filter(|&at| is_alike(at, &entry.value)), entry)),
    )
}

/// For a map with a line or more for each entry: where each starts, with the comments and blank lines above it,
/// and at last `end`. `None` if the entries do not lie like that between `start` and `end`.
pub(crate) fn line_starts(text: &str, map: &Value<'_>, mut start: usize, end: usize) -> Option<Vec<usize>> {
    if map.entries().is_empty() || text.get(map.span.start..)?.starts_with('{') {
        return None;
    }
    let mut starts = Vec::with_capacity(map.entries().len() + 1);
    for Entry { key_span, value, .. } in map.entries() {
        let line = line_start(text, key_span.start);
        if !(start..end).contains(&line) || !matches!(text[line..key_span.start].trim_ascii(), "" | "?") {
            return None;
        }
        starts.push(trivia_start(text, start, line));
        let last = text[..value.span.end.clamp(key_span.end, end)].trim_ascii_end().len();
        start = line_end(text, last) + 1;
    }
    starts.push(end);
    Some(starts)
}

/// Where the comments and blank lines directly before the line at `line` begin, at `floor` or later.
pub(crate) fn trivia_start(text: &str, floor: usize, mut line: usize) -> usize {
    while line > floor {
        let above = line_start(text, line - 1);
        if !matches!(text[above..line].trim_ascii().as_bytes(), [] | [b'#', ..]) {
            break;
        }
        line = above;
    }
    line
}

/// Stands for a value of the JSON `text` that stays where it is, at less cost than a copy of it.
pub(crate) fn verbatim<'a>(text: &'a str, value: &Value<'_>) -> Value<'a> {
    literal(&text[value.span.clone()])
}

/// One manager's way of printing JSON.
#[derive(Clone, Copy)]
pub(crate) struct Json {
    /// Prints the value that has this key, at this depth.
    pub push: fn(&mut String, &str, &Value<'_>, Style<'_>, usize),
    /// The key of the map that has a blank line between its entries.
    pub spaced: Option<&'static str>,
}

impl Json {
    /// A whole file, from its values alone.
    pub fn print(self, new: &Value<'_>, style: Style<'_>) -> String {
        let mut out = String::with_capacity(new.span.len() + 2);
        (self.push)(&mut out, "", new, style, 0);
        out + style.end
    }

    /// `new` over `text`, which was parsed into `old`.
    pub fn print_over(self, text: &str, old: &Value<'_>, new: &Value<'_>) -> String {
        let mut splicer = Splicer { json: self, text, style: Style::of(text, old), out: String::new() };
        splicer.out.reserve(text.len());
        splicer.out.push_str(&text[..old.span.start]);
        splicer.value("", old, new, 0);
        splicer.out + &text[old.span.end..]
    }
}

struct Splicer<'t> {
    json: Json,
    text: &'t str,
    style: Style<'t>,
    out: String,
}

impl<'t> Splicer<'t> {
    fn value(&mut self, key: &str, old: &Value<'_>, new: &Value<'_>, depth: usize) {
        let (text, olds) = (self.text, old.entries());
        if same(old, new) {
            return self.out.push_str(&text[old.span.clone()]);
        }
        let Some(last) = olds.last().filter(|_| !new.entries().is_empty()) else {
            return (self.json.push)(&mut self.out, key, new, self.style, depth);
        };
        self.out.push('{');
        let mut previous = None;
        for (index, (position, entry)) in pair(olds, new.entries()).into_iter().enumerate() {
            match position {
                Some(at) if at > 0 && previous == Some(at - 1) => {
                    self.out.push_str(&text[olds[at - 1].value.span.end..olds[at].key_span.start]);
                }
                _ => self.push_gap(key, old, position, index == 0),
            }
            previous = position;
            if let Some(own) = position.map(|at| &olds[at]) {
                self.out.push_str(&text[own.key_span.start..own.value.span.start]);
                self.value(&entry.key, &own.value, &entry.value, depth + 1);
            } else {
                push_string(&mut self.out, &entry.key);
                self.out.push_str(if text[last.key_span.end..].starts_with(": ") { ": " } else { ":" });
                (self.json.push)(&mut self.out, &entry.key, &entry.value, self.style, depth + 1);
            }
        }
        self.out.push_str(&text[last.value.span.end..old.span.end]);
    }

    /// What goes before an entry with a new neighbour: its own comments, or else the white space of its new place.
    fn push_gap(&mut self, key: &str, old: &Value<'_>, position: Option<usize>, is_first: bool) {
        let has_second = old.entries().len() > 1;
        let usual = self.gap_before(old, usize::from(!is_first && has_second));
        let usual = &usual[usual.trim_end().len()..];
        let own = position.map(|at| self.gap_before(old, at)).filter(|own| !own.trim().is_empty());
        if !is_first {
            self.out.push_str(if !has_second && self.json.spaced == Some(key) { ",\n" } else { "," });
        }
        self.out.push_str(own.unwrap_or(usual));
    }

    /// What stands between an entry and the comma or bracket before it.
    fn gap_before(&self, map: &Value<'_>, at: usize) -> &'t str {
        let (entries, text) = (map.entries(), self.text);
        let comma = at.checked_sub(1).and_then(|before| comma_after(text, entries[before].value.span.end));
        &text[comma.unwrap_or(map.span.start) + 1..entries[at].key_span.start]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::json_out::push_value;
    use crate::syntax::parse_json;

    #[test]
    fn json_keeps_what_does_not_change() {
        let json =
            Json { push: |out, _, value, style, depth| push_value(out, value, style, depth), spaced: None };
        for (old, new, expected) in [
            ("// a\n{\"b\" : 1.50, \"a\":2}", r#"{"a":2,"b":1.50}"#, "// a\n{\"b\" : 1.50, \"a\":2}"),
            ("{\"c\":1,\"a\":2}", r#"{"a":2,"b":[3],"c":1}"#, "{\"c\":1,\"a\":2,\"b\":[3]}"),
            (
                "/* a */ {\n\t\"a\": 1,\n\t// why b\n\t\"b\": [ 2 ],\n\t\"c\": 3,\n}\n",
                r#"{"b":[2],"d":{"e":4}}"#,
                "/* a */ {\n\t// why b\n\t\"b\": [ 2 ],\n\t\"d\": {\n\t\t\"e\": 4\n\t},\n}\n",
            ),
            ("{\"a\":1,\"b\":{}}", r#"{"b":[2],"a":1}"#, "{\"b\":[2],\"a\":1}"),
            ("{\n  \"a\": {\n    \"b\": 1\n  }\n}", r#"{"a":{}}"#, "{\n  \"a\": {}\n}"),
        ] {
            assert_eq!(json.print_over(old, &parse_json(old).unwrap(), &parse_json(new).unwrap()), expected);
        }
    }
}
