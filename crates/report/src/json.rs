//! The JSON of a report that is a serialisable type, and JSON that is safe to look at.

use std::io::{self, Write};

use lockwright_lockfile::Error;
use serde::Serialize;

/// Writes `report`'s fields after the version of their layout.
pub(crate) fn write_versioned(out: &mut impl Write, report: &impl Serialize) -> io::Result<()> {
    #[derive(Serialize)]
    struct Versioned<T> {
        schema: u32,
        #[serde(flatten)]
        report: T,
    }
    serde_json::to_writer_pretty(Escaped(&mut *out), &Versioned { schema: 1, report })?;
    writeln!(out)
}

/// The error for a file that is not the `expected` JSON, with its line.
pub(crate) fn unreadable(code: &'static str, expected: &str, error: &serde_json::Error) -> Error {
    let cause = error.to_string();
    let cause = cause.rsplit_once(" at line ").map_or(&*cause, |(cause, _)| cause);
    Error::new(code, format!("not {expected}: {cause}")).at_line(error.line() as u32)
}

/// Passes JSON on, with a `\u` escape for each character that could steer a terminal or reorder what a reader
/// sees. JSON has those only in strings, where the escape means the same. No write may split a character.
pub(crate) struct Escaped<W>(pub W);

impl<W: Write> Write for Escaped<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_all(bytes).map(|()| bytes.len())
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        if bytes.is_ascii() { self.0.write_all(bytes) } else { self.write_escaped(bytes) }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl<W: Write> Escaped<W> {
    #[cold]
    fn write_escaped(&mut self, bytes: &[u8]) -> io::Result<()> {
        let mut rest = str::from_utf8(bytes).map_err(io::Error::other)?;
        while let Some((at, character)) = rest.char_indices().find(|&(_, it)| !it.is_ascii() && is_hidden(it))
        {
            write!(self.0, "{}\\u{:04x}", &rest[..at], u32::from(character))?;
            rest = &rest[at + character.len_utf8()..];
        }
        self.0.write_all(rest.as_bytes())
    }
}

/// Control characters, line separators, and the marks and overrides of bidirectional text.
pub(crate) fn is_hidden(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{61C}' | '\u{200E}' | '\u{200F}' | '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hidden_characters_are_escaped_and_mean_the_same() {
        let (text, mut out) = ("é\u{9B}2J\u{202E}\n\u{200F}", Vec::new());
        serde_json::to_writer(Escaped(&mut out), text).unwrap();
        assert_eq!(str::from_utf8(&out).unwrap(), r#""é\u009b2J\u202e\n\u200f""#);
        assert_eq!(serde_json::from_slice::<String>(&out).unwrap(), text);
    }
}
