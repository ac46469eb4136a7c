//! Splices one value into block-style YAML, or out of it.

use super::json::quoted;
use super::{Data, descend, entry_of, line_end, line_start, margin, nested, outermost_emptied, splice};
use crate::Result;
use crate::syntax::{Entry, Shape, Value, indent_of, parse_yaml};

/// A splice is only believed if it parses to the right data. Anchors, say, can spoil one, and then the
/// whole file is printed anew.
pub(super) fn edit(text: &str, keys: &[&str], value: Option<&Data>) -> Result<String> {
    let documents = parse_yaml(text)?;
    let old = documents.first().map(Data::from).unwrap_or_default();
    let new = edited(&old, keys, value).unwrap_or_default();
    if new == old {
        return Ok(text.into());
    }
    if new.is_empty() {
        return Ok(String::new());
    }
    let is_right = |text: &String| {
        parse_yaml(text).is_ok_and(|documents| documents.first().is_some_and(|root| Data::from(root) == new))
    };
    let whole = || block(&new, "", indent_of(text))[1..].to_owned() + "\n";
    let spliced = match documents.first() {
        Some(root) => spliced(text, root, keys, value.is_some(), &new),
        None if text.trim().is_empty() => None,
        None => Some(format!("{}\n{}", text.trim_end(), whole())),
    };
    Ok(spliced.filter(is_right).unwrap_or_else(whole))
}

/// The data after the edit; `None` if nothing is left.
fn edited(old: &Data, keys: &[&str], value: Option<&Data>) -> Option<Data> {
    let [key, below @ ..] = keys else { return value.cloned() };
    let mut entries = old.entries().to_vec();
    match (entries.iter().rposition(|(own, _)| own == key), value) {
        (None, None) => return Some(old.clone()),
        (None, Some(value)) => entries.push((key.to_string(), nested(below, value))),
        (Some(index), _) => match edited(&entries[index].1, below, value) {
            Some(inner) => entries[index].1 = inner,
            None => entries.retain(|(own, _)| own != key),
        },
    }
    (!entries.is_empty()).then_some(Data::Map(entries))
}

fn spliced(text: &str, root: &Value<'_>, keys: &[&str], sets: bool, new: &Data) -> Option<String> {
    let is_block = |value: &Value<'_>| {
        !value.entries().is_empty()
            && text.get(value.span.start..).is_some_and(|rest| !rest.starts_with(['{', '*']))
    };
    let mut way = descend(root, keys);
    if !sets {
        way.truncate(outermost_emptied(&way) + 1);
    }
    let in_blocks = way.iter().take_while(|(map, _)| is_block(map)).count();
    if !sets && in_blocks == way.len() {
        return Some(remove(text, entry_of(way.last()?)));
    }
    way.truncate(in_blocks);
    let old = way.last().map_or(root, |step| &entry_of(step).value);
    if sets && way.len() < keys.len() && is_block(old) {
        let last = old.entries().last()?;
        let added = Data::map([(keys[way.len()], new.at(&keys[..=way.len()]).clone())]);
        let end = line_end(text, end_of(text, last));
        return Some(splice(
            text,
            end..end,
            &block(&added, margin(text, last.key_span.start), indent_of(text)),
        ));
    }
    replace(text, entry_of(way.last()?), new.at(&keys[..way.len()]))
}

/// Where an entry's own text ends. An empty value has no place, and a block scalar takes in its line end.
fn end_of(text: &str, mut entry: &Entry<'_>) -> usize {
    while let Some(last) =
        entry.value.entries().last().filter(|_| !text[..entry.value.span.end].ends_with('}'))
    {
        entry = last;
    }
    match &entry.value.shape {
        Shape::Scalar { text: scalar, quoted: false } if scalar.is_empty() => {
            text[entry.key_span.end..].find(':').map_or(text.len(), |colon| entry.key_span.end + colon + 1)
        }
        _ => text[..entry.value.span.end].trim_end().len().max(entry.key_span.end),
    }
}

fn replace(text: &str, entry: &Entry<'_>, new: &Data) -> Option<String> {
    let span = entry.value.span.clone();
    if let (Shape::Scalar { quoted: true, .. }, Data::Text(new)) = (&entry.value.shape, new)
        && text[span.clone()].starts_with('"')
    {
        return Some(splice(text, span, &quoted(new)));
    }
    if let Some(shorter) = without_items(text, &entry.value, new) {
        return Some(shorter);
    }
    let value = after_colon(new, margin(text, entry.key_span.start), indent_of(text));
    Some(splice(text, entry.key_span.end..end_of(text, entry), &format!(":{value}")))
}

/// For a block list that only loses items: the text without their lines, so that comments on the rest stay.
fn without_items(text: &str, old: &Value<'_>, new: &Data) -> Option<String> {
    let (mut wanted, mut out, mut copied) = (new.items().iter().peekable(), String::new(), 0);
    wanted.peek()?;
    for item in old.items() {
        let start = line_start(text, item.span.start);
        if text[start..item.span.start].trim() != "-" {
            return None;
        }
        if wanted.next_if_eq(&&Data::from(item)).is_none() {
            out.push_str(text.get(copied..start)?);
            copied = text.len().min(line_end(text, item.span.end) + 1);
        }
    }
    wanted.peek().is_none().then(|| out + &text[copied..])
}

/// Takes along the indented comments right above the entry, and a blank line that would be doubled.
fn remove(text: &str, entry: &Entry<'_>) -> String {
    let mut start = line_start(text, entry.key_span.start);
    let comment = format!("{}#", margin(text, start));
    while start > 0 && comment.len() > 1 && text[line_start(text, start - 1)..].starts_with(&comment) {
        start = line_start(text, start - 1);
    }
    let mut end = text.len().min(line_end(text, end_of(text, entry)) + 1);
    let blank_above = text[..start].ends_with("\n\n");
    if (blank_above || start == 0) && text[end..].starts_with('\n') {
        end += 1;
    } else if blank_above && end == text.len() {
        start -= 1;
    }
    splice(text, start..end, "")
}

/// A map or list as lines at `margin`, each after a line end.
fn block(value: &Data, margin: &str, indent: &str) -> String {
    let entries = value.entries().iter();
    let entries = entries
        .map(|(key, value)| format!("\n{margin}{}:{}", scalar(key), after_colon(value, margin, indent)));
    let items = value.items().iter().map(|item| match item {
        Data::Map(_) | Data::List(_) if !item.is_empty() => {
            format!("\n{margin}- {}", block(item, &format!("{margin}  "), indent).trim_start())
        }
        _ => format!("\n{margin}-{}", after_colon(item, margin, indent)),
    });
    entries.chain(items).collect()
}

fn after_colon(value: &Data, margin: &str, indent: &str) -> String {
    match value {
        Data::Null => " null".into(),
        Data::Bool(value) => format!(" {value}"),
        Data::Number(number) => format!(" {number}"),
        Data::Text(text) => format!(" {}", scalar(text)),
        Data::List(items) if items.is_empty() => " []".into(),
        Data::Map(entries) if entries.is_empty() => " {}".into(),
        _ => block(value, &[margin, indent].concat(), indent),
    }
}

fn scalar(text: &str) -> String {
    if text.contains(char::is_control) {
        return quoted(text);
    }
    let is_word =
        ["true", "false", "null", "yes", "no", "on", "off", "~", ""].contains(&&*text.to_lowercase());
    let is_number = text.parse::<f64>().is_ok() || text.starts_with("0x") || text.starts_with("0o");
    let is_syntax = text.starts_with(|first| "-?:,[]{}#&*!|>'\"%@`= ".contains(first))
        || text.ends_with([' ', ':'])
        || text.contains(": ")
        || text.contains(" #");
    if is_word || is_number || is_syntax { format!("'{}'", text.replace('\'', "''")) } else { text.into() }
}
