//! How a file was saved, so that it can be saved that way again.

use crate::Result;
use crate::text::{self, Encoding};

/// A file's encoding and line ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Style {
    encoding: Encoding,
    crlf: bool,
}

impl Style {
    pub const PLAIN: Self = Self { encoding: Encoding::Utf8, crlf: false };

    /// A file's style, and its text with `\n`. Of mixed line ends, the more frequent is the style.
    pub fn split(bytes: Vec<u8>) -> Result<(Self, String)> {
        let encoding = Encoding::of(&bytes);
        let text = text::decode(bytes)?;
        let crlf = memchr::memmem::find_iter(text.as_bytes(), b"\r\n").count();
        if crlf == 0 {
            return Ok((Self { encoding, crlf: false }, text));
        }
        let lines = memchr::memchr_iter(b'\n', text.as_bytes()).count();
        Ok((Self { encoding, crlf: crlf * 2 > lines }, text.replace("\r\n", "\n")))
    }

    /// The inverse of [`split`](Self::split).
    pub fn apply(self, text: String) -> Vec<u8> {
        let text = if self.crlf { text.replace('\n', "\r\n") } else { text };
        if self.encoding == Encoding::Utf8 { text.into_bytes() } else { self.encoding.encode(&text) }
    }

    /// The same line ends in plain UTF-8, which is all that every manager reads.
    pub fn in_utf8(self) -> Self {
        Self { encoding: Encoding::Utf8, ..self }
    }
}

/// One level of indentation in `text`, judging by its first indented line; two spaces if there is none.
pub(crate) fn indent_of(text: &str) -> &str {
    let indent = |line: &str| line.len() - line.trim_start_matches([' ', '\t']).len();
    let is_content = |line: &&str| !matches!(line.trim_start().as_bytes(), [] | [b'#' | b'*', ..]);
    let first = text.lines().filter(is_content).find(|line| indent(line) > 0);
    first.map_or("  ", |line| &line[..indent(line)])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_style_is_restored() {
        for bytes in [&b"a\nb\n"[..], b"\xEF\xBB\xBFa\r\nb\r\n", b"\xFF\xFEa\0\r\0\n\0b\0\r\0\n\0"] {
            let (style, text) = Style::split(bytes.into()).unwrap();
            assert_eq!(text, "a\nb\n");
            assert_eq!(style.apply(text), bytes);
        }
    }
}
