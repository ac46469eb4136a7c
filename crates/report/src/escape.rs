//! Text from input stays text: one function for each place that it can end up in.

use std::borrow::Cow;
use std::io::{self, Write};

use lockwright_lockfile::internal::syntax::has_stop;

use crate::json::{Escaped, is_hidden};

const DELETE: u8 = 0x7F;

/// Spells out control characters and direction overrides, which could rewrite what a terminal shows.
#[inline]
pub fn terminal(text: &str) -> Cow<'_, str> {
    if has_stop(text.as_bytes(), [DELETE]) { spell_out(text).into() } else { text.into() }
}

#[cold]
fn spell_out(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        if is_hidden(character) {
            safe.extend(character.escape_default());
        } else {
            safe.push(character);
        }
    }
    safe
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

/// Writes a JSON string, or `null`. What [`terminal`] spells out beyond ASCII gets a `\u` escape.
#[inline]
pub fn json<'t>(out: &mut impl Write, text: impl Into<Option<&'t str>>) -> io::Result<()> {
    let Some(text) = text.into() else { return out.write_all(b"null") };
    if has_stop(text.as_bytes(), [b'"', b'\\']) {
        return Ok(serde_json::to_writer(Escaped(out), text)?);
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
        assert_eq!(terminal("glue\x7F"), "glue\\u{7f}");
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
