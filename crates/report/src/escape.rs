//! Text from input stays text: one function for each place that it can end up in.

use std::borrow::Cow;
use std::io::{self, Write};

/// Spells out control characters and direction overrides, which could rewrite what a terminal shows.
#[inline]
pub fn terminal(text: &str) -> Cow<'_, str> {
    if is_printable_ascii(text.as_bytes()) {
        return text.into();
    }
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() || matches!(character, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}') {
            safe.extend(character.escape_default());
        } else {
            safe.push(character);
        }
    }
    safe.into()
}

/// Quickest on many names at once.
#[inline]
pub(crate) fn is_printable_ascii(bytes: &[u8]) -> bool {
    bytes.iter().fold(true, |plain, byte| plain & (b' '..=b'~').contains(byte))
}

/// A CSV field. What a spreadsheet would take for a formula gets a leading `'`; a plain scoped name does not.
pub fn csv(text: &str) -> Cow<'_, str> {
    let is_name_byte = |byte: u8| byte.is_ascii_alphanumeric() || b"/._-".contains(&byte);
    let is_scoped_name = |rest: &str| rest.contains('/') && rest.bytes().all(is_name_byte);
    let formula = text.trim_start().starts_with(['=', '+', '-', '@'])
        && !text.strip_prefix('@').is_some_and(is_scoped_name);
    let text = if formula { format!("'{}", terminal(text)).into() } else { terminal(text) };
    if text.contains([',', ';', '"']) { format!("\"{}\"", text.replace('"', "\"\"")).into() } else { text }
}

/// Writes a JSON string, or `null`.
#[inline]
pub fn json<'t>(out: &mut impl Write, text: impl Into<Option<&'t str>>) -> io::Result<()> {
    let Some(text) = text.into() else { return out.write_all(b"null") };
    let is_plain = |byte: u8| (byte >= b' ') & (byte != b'"') & (byte != b'\\');
    if !text.bytes().fold(true, |plain, byte| plain & is_plain(byte)) {
        return Ok(serde_json::to_writer(out, text)?);
    }
    out.write_all(b"\"")?;
    out.write_all(text.as_bytes())?;
    out.write_all(b"\"")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn terminal_escapes_are_spelled_out() {
        assert_eq!(terminal("é\x1b[2J\n\u{202E}"), "é\\u{1b}[2J\\n\\u{202e}");
    }

    #[test]
    fn formulas_stay_text() {
        for (text, field) in [
            ("@acme/glue", "@acme/glue"),
            ("@SUM(A1)", "'@SUM(A1)"),
            (" =1+1", "' =1+1"),
            ("-2", "'-2"),
            ("=A(\"x\",1)", "\"'=A(\"\"x\"\",1)\""),
        ] {
            assert_eq!(csv(text), field);
        }
    }
}
