//! `.npmrc`, read as npm's `ini` reads it: <https://github.com/npm/ini/blob/v5.0.0/lib/ini.js>.
#![allow(missing_docs, reason = "reachable only through `internal`")]

use std::ops::Range;

use crate::{Result, text};

/// The settings of one file, in its order. Those below a `[section]` are not npm's, and are left out.
#[derive(Clone, Debug, Default)]
pub struct Ini(pub Vec<Entry>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    /// An item of a list keeps its `[]`.
    pub key: String,
    /// `true` for a key that stands alone.
    pub value: String,
    /// The whole line, without its end.
    pub span: Range<usize>,
    pub line: u32,
}

/// npm reads past bytes that are not UTF-8, such as Latin-1 in a comment.
pub fn decode(bytes: Vec<u8>) -> Result<String> {
    match text::Encoding::of(&bytes) {
        text::Encoding::Utf16 { .. } => text::decode(bytes),
        _ => text::decode(String::from_utf8_lossy(&bytes).into_owned().into_bytes()),
    }
}

impl Ini {
    /// # Errors
    /// `merge-conflict`, since npm would silently take the second side.
    pub fn parse(text: &str) -> Result<Self> {
        if let Some(error) = super::conflict_marker(text) {
            return Err(error);
        }
        let (mut entries, mut start) = (Vec::new(), 0);
        for (whole, line) in text.split_inclusive('\n').zip(1..) {
            let span = start..start + whole.trim_end().len();
            start += whole.len();
            let content = whole.trim();
            if whole.starts_with('[') && content.ends_with(']') {
                break;
            }
            if !content.is_empty() && !content.starts_with([';', '#', '=']) {
                let (key, value) = content.split_once('=').unwrap_or((content, "true"));
                entries.push(Entry { key: unquote(key), value: unquote(value), span, line });
            }
        }
        Ok(Self(entries))
    }

    /// The last entry with this key.
    pub fn entry(&self, key: &str) -> Option<&Entry> {
        self.0.iter().rfind(|entry| entry.key == key)
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        self.entry(key).map(|entry| entry.value.as_str())
    }

    pub fn flag(&self, key: &str) -> Option<bool> {
        self.get(key)?.parse().ok()
    }
}

/// A key or a value: quoted, or ended by a comment.
pub fn unquote(text: &str) -> String {
    let text = text.trim();
    if let Some(inner) = between(text, '\'') {
        return json_string(inner).unwrap_or_else(|| inner.to_owned());
    }
    if between(text, '"').is_some() {
        return json_string(text).unwrap_or_else(|| text.to_owned());
    }
    let (mut plain, mut characters) = (String::new(), text.chars().peekable());
    while let Some(character) = characters.next_if(|next| !";#".contains(*next)) {
        let escaped = characters.next_if(|next| character == '\\' && "\\;#".contains(*next));
        plain.push(escaped.unwrap_or(character));
    }
    plain.trim_end().to_owned()
}

fn between(text: &str, quote: char) -> Option<&str> {
    text.strip_prefix(quote)?.strip_suffix(quote)
}

fn json_string(text: &str) -> Option<String> {
    between(text, '"')?;
    let arena = bumpalo::Bump::new();
    let (decoded, end) = super::quoted::double_quoted(text, 0, &arena)?;
    (end == text.len()).then(|| decoded.to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_end_at_comments_and_lose_their_quotes() {
        let text = b"; caf\xE9\r\na = 1 ; one\nb=\"x;\\u0079\"\nc='z'\nd\ne=a\\#b#c\n[other]\nf=1\n";
        let ini = Ini::parse(&decode(text.to_vec()).unwrap()).unwrap();
        let found: Vec<_> = ini.0.iter().map(|entry| (entry.line, &*entry.key, &*entry.value)).collect();
        assert_eq!(found, [(2, "a", "1"), (3, "b", "x;y"), (4, "c", "z"), (5, "d", "true"), (6, "e", "a#b")]);
    }

    #[test]
    fn a_conflict_is_named() {
        let error = Ini::parse("a=1\n<<<<<<< ours\nb=1\n=======\nb=2\n>>>>>>> theirs\n").unwrap_err();
        assert_eq!((error.code(), error.line()), ("merge-conflict", Some(2)));
    }
}
