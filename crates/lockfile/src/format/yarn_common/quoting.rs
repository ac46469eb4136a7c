//! When each generation of Yarn puts a string in quotes.

use std::fmt::Write;

pub(crate) fn push_classic(out: &mut String, text: &str) {
    let bare = text.starts_with(|first: char| first.is_ascii_alphabetic())
        && !text.starts_with("true")
        && !text.starts_with("false")
        && !text.contains(|c: char| matches!(c, ':' | '\\' | '"' | ',' | '[' | ']') || c.is_whitespace());
    if bare { out.push_str(text) } else { push_json(out, text) }
}

pub(crate) fn push_berry(out: &mut String, text: &str) {
    let bare = text.bytes().next().is_some_and(|first| !b"-?&*!|>'\"%@` \t".contains(&first))
        && !text.ends_with([' ', '\t'])
        && !text.contains([',', '[', ']', '{', '}', ':', '#', '\r', '\n', '\u{2028}', '\u{2029}']);
    if bare { out.push_str(text) } else { push_json(out, text) }
}

/// As `JSON.stringify` writes it.
pub(crate) fn json_string(text: &str) -> String {
    let mut out = String::with_capacity(text.len() + 2);
    push_json(&mut out, text);
    out
}

fn push_json(out: &mut String, mut text: &str) {
    out.push('"');
    while let Some(at) = text.bytes().position(|byte| matches!(byte, b'"' | b'\\' | ..b' ')) {
        out.push_str(&text[..at]);
        let byte = text.as_bytes()[at];
        match b"\"\\\x08\x0C\n\r\t".iter().position(|&short| short == byte) {
            Some(index) => out.extend(['\\', char::from(b"\"\\bfnrt"[index])]),
            None => drop(write!(out, "\\u{byte:04x}")),
        }
        text = &text[at + 1..];
    }
    out.push_str(text);
    out.push('"');
}
