//! The syntax of Yarn 1: `KEY VALUE` lines and `KEY:` blocks, nested by indentation.

use bumpalo::Bump;

use super::canonical;
use crate::base::simd::{next_stop, skip_empty_line, skip_spaces};
use crate::syntax::cursor::{Cursor, Next, Scanner, Step, Stop, collect};
use crate::syntax::quoted::double_quoted;
use crate::syntax::{MAX_DEPTH, Value, syntax_error, too_deep};
use crate::{Error, Kind, Result};

/// The file as a map from each header, as written and without its colon, to the entry's fields.
pub(crate) fn parse(text: &str) -> Result<Value<'_>> {
    let arena = Bump::new();
    collect(&mut Lines::new(text, &arena), text).map_err(into_error)
}

/// This scanner has no general parser behind it, so it never declines.
pub(super) fn into_error(stop: Stop) -> Error {
    match stop {
        Stop::Failed(error) => error,
        Stop::Declined => Error::new("syntax", "the text is not in the syntax of Yarn 1"),
    }
}

/// The patterns of a header, unquoted. A malformed rest comes as one `None`.
pub(crate) fn patterns<'a>(header: &'a str, arena: &'a Bump) -> impl Iterator<Item = Option<&'a str>> {
    let mut rest = header;
    std::iter::from_fn(move || {
        let found = match rest.as_bytes().first()? {
            b'"' => double_quoted(rest, 0, arena),
            _ => {
                let end = crate::base::simd::find(rest.as_bytes(), b',').unwrap_or(rest.len());
                Some((rest[..end].trim_ascii_end(), end))
            }
        };
        let (pattern, end) = found.unzip();
        rest = &rest[end.unwrap_or(rest.len())..];
        rest = rest.strip_prefix(',').unwrap_or(rest).trim_ascii_start();
        Some(pattern)
    })
}

const END: isize = -1;

pub(super) struct Lines<'a> {
    text: &'a str,
    arena: &'a Bump,
    at: usize,
    /// Of the line that `at` is on.
    indent: isize,
    /// If the next value is a block: the indentation of its key.
    block_of: Option<isize>,
    key_start: usize,
    key_end: usize,
    value_end: usize,
    depth: usize,
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a str, arena: &'a Bump) -> Self {
        let (indent, block_of) = (END, Some(END));
        let mut lines =
            Self { text, arena, at: 0, indent, block_of, key_start: 0, key_end: 0, value_end: 0, depth: 0 };
        lines.start_line(0);
        lines
    }

    /// Consumes the entry after a header, if it is one for [`canonical::read`].
    #[inline(always)]
    pub fn canonical_entry(
        &mut self,
        dependency: impl FnMut(&'a str, &'a str, Kind),
    ) -> Option<canonical::Fields<'a>> {
        if (self.block_of, self.indent) != (Some(0), 2) {
            return None;
        }
        let (fields, next) = canonical::read(self.text, self.at, dependency)?;
        (self.at, self.indent) = (next, 0);
        Some(fields)
    }

    #[inline(always)]
    fn byte(&self, at: usize) -> u8 {
        self.text.as_bytes().get(at).copied().unwrap_or(0)
    }

    #[cold]
    fn fail<T>(&self, cause: &str) -> Step<T> {
        Err(syntax_error(self.text, self.at, cause).into())
    }

    #[inline(always)]
    fn start_line(&mut self, line: usize) {
        let line = skip_empty_line(self.text.as_bytes(), line);
        let content = skip_spaces(self.text.as_bytes(), line);
        match self.byte(content) {
            b'"' | b'$'.. => (self.at, self.indent) = (content, (content - line) as isize),
            _ => self.start_unusual_line(line),
        }
    }

    #[inline(never)]
    fn start_unusual_line(&mut self, mut line: usize) {
        loop {
            let rest = &self.text.as_bytes()[line..];
            let indent = rest.iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count();
            (self.at, self.indent) = (line + indent, indent as isize);
            match rest.get(indent) {
                Some(b'\n' | b'\r') => line += indent + 1,
                Some(b'#') => line += memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len()),
                Some(_) => return,
                None => return self.indent = END,
            }
        }
    }

    /// Moves to the next line if nothing but blanks or a comment is left on this one.
    #[inline(always)]
    fn try_end_line(&mut self, at: usize) -> bool {
        if self.byte(at) == b'\n' {
            self.start_line(at + 1);
            return true;
        }
        let content = self.skip_blanks(at);
        let ends = matches!(self.byte(content), b'\n' | b'\r' | b'#') || content == self.text.len();
        if ends {
            self.start_unusual_line(content);
        }
        ends
    }

    fn skip_blanks(&self, at: usize) -> usize {
        at + self.text.as_bytes()[at..].iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count()
    }

    /// A quoted string, or a bare one up to one of `stops`, and its end.
    #[inline(always)]
    fn token<const N: usize>(&self, stops: [u8; N]) -> Step<(&'a str, usize)> {
        if self.byte(self.at) == b'"' {
            let string = double_quoted(self.text, self.at, self.arena);
            return string.map_or_else(|| self.fail("a string is not closed, or has a bad escape"), Ok);
        }
        let mut end = next_stop(self.text.as_bytes(), self.at, stops);
        while self.byte(end) >= 0x80 {
            end = next_stop(self.text.as_bytes(), end + 1, stops);
        }
        if end == self.at {
            return self.fail("a name or a value is missing");
        }
        Ok((&self.text[self.at..end], end))
    }

    /// Finds the colon that ends a header: one that is outside quotes, and has a blank or nothing after it.
    #[inline(always)]
    fn header_end(&self) -> Step<usize> {
        let line_end = next_stop(self.text.as_bytes(), self.at, []);
        if self.byte(line_end) == b'\n' && line_end > self.at && self.byte(line_end - 1) == b':' {
            return Ok(line_end - 1);
        }
        let mut at = self.at;
        loop {
            match self.byte(at) {
                b':' if self.byte(at + 1) <= b' ' => return Ok(at),
                b'"' if let Some((_, end)) = double_quoted(self.text, at, self.arena) => at = end,
                b'\n' | b'\r' | b'"' | 0 => return self.fail("an entry's first line must end with a colon"),
                _ => at += 1,
            }
        }
    }

    #[inline(always)]
    fn key(&mut self) -> Step<&'a str> {
        let (start, indent) = (self.at, self.indent);
        let (key, end) = if self.depth == 1 {
            self.header_end().map(|end| (&self.text[start..end], end))?
        } else {
            self.token([b' ', b':'])?
        };
        (self.key_start, self.key_end, self.value_end) = (start, end, end);
        self.block_of = None;
        if self.byte(end) == b' ' && self.byte(end + 1) > b' ' {
            self.at = end + 1;
        } else if self.byte(end) == b':' && self.try_end_line(end + 1) {
            self.block_of = Some(indent);
        } else {
            self.at = self.skip_blanks(end + usize::from(self.byte(end) == b':'));
            if self.depth == 1 {
                // `HEADER: version "1.0.0"` starts the entry on the header's line.
                (self.block_of, self.indent) = (Some(indent), indent + 1);
            }
        }
        Ok(key)
    }
}

impl<'a> Cursor<'a> for Lines<'a> {
    fn peek(&self) -> Next {
        if self.block_of.is_some() { Next::Map } else { Next::Scalar }
    }

    fn key_offset(&self) -> usize {
        self.key_start
    }

    #[inline(always)]
    fn scalar(&mut self) -> Step<Option<(&'a str, bool)>> {
        if self.block_of.is_some() {
            return self.skip().map(|()| None);
        }
        let quoted = self.byte(self.at) == b'"';
        let (text, end) = self.token([b' '])?;
        self.value_end = end;
        if self.try_end_line(end) {
            Ok(Some((text, quoted)))
        } else {
            self.fail("a line has more than one value")
        }
    }

    #[inline(always)]
    fn map(&mut self, mut entry: impl FnMut(&mut Self, &'a str) -> Step) -> Step {
        let Some(outer) = self.block_of else { return self.skip() };
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(too_deep(self.text, self.at).into());
        }
        while self.indent > outer {
            let key = self.key()?;
            entry(self, key)?;
        }
        self.depth -= 1;
        Ok(())
    }

    fn list(&mut self, _: impl FnMut(&mut Self) -> Step) -> Step {
        self.skip()
    }

    #[inline(never)]
    fn skip(&mut self) -> Step {
        if self.block_of.is_some() { self.map(|lines, _| lines.skip()) } else { self.scalar().map(drop) }
    }
}

impl<'a> Scanner<'a> for Lines<'a> {
    fn key_end(&self) -> usize {
        self.key_end
    }

    fn value_start(&self) -> usize {
        self.at
    }

    fn value_end(&self) -> usize {
        self.value_end
    }
}
