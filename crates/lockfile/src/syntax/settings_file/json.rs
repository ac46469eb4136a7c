//! Splices one value into JSON or JSONC, or out of it.

use std::fmt::Write;

use foldhash::HashMap;

use super::{Data, descend, entry_of, line_end, line_start, margin, nested, outermost_emptied, splice};
use crate::Result;
use crate::syntax::{Value, indent_of, parse_json};

pub(super) fn edit(text: &str, keys: &[&str], value: Option<&Data>) -> Result<String> {
    let text = if text.trim().is_empty() { "{}\n" } else { text };
    let Some(value) = value else { return remove_all(text, keys) };
    let root = parse_json(text)?;
    let way = descend(&root, keys);
    let (old, rest) = (way.last().map_or(&root, |step| &entry_of(step).value), &keys[way.len()..]);
    let is_minified = !root.entries().is_empty() && !text[root.span.clone()].contains('\n');
    let inline = if is_minified && !text.contains("\": ") { Layout::Minified } else { Layout::Inline };
    let layout_at = |offset, one_line: bool| {
        if one_line || is_minified {
            inline
        } else {
            Layout::Lines { margin: margin(text, offset), indent: indent_of(text) }
        }
    };
    let is_one_line = |value: &Value<'_>| !text[value.span.clone()].contains('\n');
    let (Some(last), [key, below @ ..]) = (old.entries().last(), rest) else {
        let new = nested(rest, value);
        if new == Data::from(old) {
            return Ok(text.into());
        }
        let was_inline = is_one_line(old) && !(old.items().is_empty() && old.entries().is_empty());
        return Ok(splice(text, old.span.clone(), &layout_at(old.span.start, was_inline).print(&new)));
    };
    let layout = layout_at(last.key_span.start, is_one_line(old));
    let entry = format!("{}{}{}", quoted(key), layout.colon(), layout.print(&nested(below, value)));
    let end = last.value.span.end;
    let Layout::Lines { margin, .. } = layout else {
        return Ok(splice(text, end..end, &format!("{}{entry}", layout.comma())));
    };
    let tail = text[end..old.span.end - 1].trim_end();
    let new = match comma_after(text, end) {
        Some(_) => format!("{tail}\n{margin}{entry},"),
        None => format!(",{tail}\n{margin}{entry}"),
    };
    Ok(splice(text, end..end + tail.len(), &new))
}

/// Replaces, in one pass, the values that `new` has for a top-level key and a key below it.
pub(crate) fn replace_all(text: &str, new: &HashMap<(&str, &str), String>) -> Result<String> {
    let (mut out, mut copied) = (String::with_capacity(text.len()), 0);
    for field in parse_json(text)?.entries() {
        for entry in field.value.entries() {
            if let Some(value) = new.get(&(&*field.key, &*entry.key)) {
                out.extend([&text[copied..entry.value.span.start], &quoted(value)]);
                copied = entry.value.span.end;
            }
        }
    }
    Ok(out + &text[copied..])
}

/// A key may repeat, and removing the last would bring an earlier one to life.
fn remove_all(text: &str, keys: &[&str]) -> Result<String> {
    let mut text = text.to_owned();
    loop {
        let root = parse_json(&text)?;
        let way = descend(&root, keys);
        if way.len() < keys.len() || keys.is_empty() {
            return Ok(text);
        }
        let (map, index) = way[outermost_emptied(&way)];
        text = remove(&text, map, index);
    }
}

fn remove(text: &str, map: &Value<'_>, index: usize) -> String {
    let entries = map.entries();
    if entries.len() == 1 {
        return splice(text, map.span.clone(), "{}");
    }
    let (start, end) = (entries[index].key_span.start, entries[index].value.span.end);
    let comma = comma_after(text, end);
    let end = comma.map_or(end, |comma| comma + 1);
    let next = entries.get(index + 1).map_or(map.span.end - 1, |next| next.key_span.start);
    let rest_of_line = &text[end..line_end(text, end)];
    let owns_lines = text[line_start(text, start)..start].trim().is_empty()
        && next > line_end(text, end)
        && rest_of_line.matches("/*").count() == rest_of_line.matches("*/").count();
    let cut = match comma {
        _ if owns_lines => line_start(text, start)..line_end(text, end) + 1,
        Some(_) => start..text.len() - text[end..].trim_start_matches(' ').len(),
        None => text[..start].trim_end_matches(' ').len()..end,
    };
    let text = splice(text, cut, "");
    let before = index.checked_sub(1).filter(|_| comma.is_none());
    match before.and_then(|before| comma_after(&text, entries[before].value.span.end)) {
        Some(comma) => splice(&text, comma..comma + 1, ""),
        None => text,
    }
}

/// The offset of the comma that follows `offset`, past white space and comments.
pub(crate) fn comma_after(text: &str, offset: usize) -> Option<usize> {
    let mut rest = text[offset..].trim_start();
    while let Some(closer) = [("//", "\n"), ("/*", "*/")].iter().find(|(opener, _)| rest.starts_with(opener))
    {
        rest = rest[2..].split_once(closer.1)?.1.trim_start();
    }
    rest.starts_with(',').then(|| text.len() - rest.len())
}

#[derive(Clone, Copy)]
enum Layout<'t> {
    Minified,
    Inline,
    Lines { margin: &'t str, indent: &'t str },
}

impl Layout<'_> {
    fn colon(self) -> &'static str {
        if matches!(self, Self::Minified) { ":" } else { ": " }
    }

    fn comma(self) -> &'static str {
        if matches!(self, Self::Inline) { ", " } else { "," }
    }

    fn print(self, value: &Data) -> String {
        let deeper;
        let inner = match self {
            Self::Lines { margin, indent } => {
                deeper = [margin, indent].concat();
                Layout::Lines { margin: &deeper, indent }
            }
            flat => flat,
        };
        let entry =
            |(key, value): &(String, Data)| format!("{}{}{}", quoted(key), self.colon(), inner.print(value));
        let (open, close, parts): (_, _, Vec<_>) = match value {
            Data::Null => return "null".into(),
            Data::Bool(value) => return value.to_string(),
            Data::Number(number) => return number.clone(),
            Data::Text(text) => return quoted(text),
            Data::List(items) => ('[', ']', items.iter().map(|item| inner.print(item)).collect()),
            Data::Map(entries) => ('{', '}', entries.iter().map(entry).collect()),
        };
        match self {
            Self::Lines { margin, indent } if !parts.is_empty() => {
                let parts = parts.join(&format!(",\n{margin}{indent}"));
                format!("{open}\n{margin}{indent}{parts}\n{margin}{close}")
            }
            _ => format!("{open}{}{close}", parts.join(self.comma())),
        }
    }
}

/// A JSON string, which is also a double-quoted YAML one.
pub(super) fn quoted(text: &str) -> String {
    let mut out = String::from('"');
    for character in text.chars() {
        match character {
            '"' | '\\' => out.extend(['\\', character]),
            '\n' => out.push_str("\\n"),
            '\t' => out.push_str("\\t"),
            control if control.is_control() => drop(write!(out, "\\u{:04x}", control as u32)),
            plain => out.push(plain),
        }
    }
    out + "\""
}
