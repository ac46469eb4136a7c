//! The scanner for YAML as pnpm and Yarn write it: blocks, one-line flow collections and scalars, literal
//! text, long `?` keys and whole-line comments. It declines anything else.

mod scalar;

use bumpalo::Bump;

use super::MAX_DEPTH;
use super::cursor::{Cursor, Next, Scanner, Step, Stop};
use super::value::is_null;
use crate::base::simd::{skip_empty_line, skip_spaces};

/// The indentation of `---` and of the end of the text, which close every block.
const END: isize = -1;

/// Where the next value is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    /// On the rest of this line.
    Inline,
    /// Within brackets.
    Flow,
    /// A block that starts here, at `indent`.
    Block,
    /// Nowhere: its key had nothing after it.
    Absent,
}

pub(crate) struct FastYaml<'a> {
    text: &'a str,
    arena: &'a Bump,
    /// The start of the next value, or of the next line's content.
    at: usize,
    place: Place,
    /// Of the line that `at` is on.
    indent: isize,
    key_start: usize,
    key_end: usize,
    value_end: usize,
    depth: usize,
}

impl<'a> FastYaml<'a> {
    pub fn new(text: &'a str, arena: &'a Bump) -> Self {
        let (place, indent) = (Place::Block, END);
        let mut scanner =
            Self { text, arena, at: 0, place, indent, key_start: 0, key_end: 0, value_end: 0, depth: 0 };
        scanner.start_line(0);
        scanner
    }

    /// Calls `document` before each document, which must be a block map.
    pub fn documents(mut self, mut document: impl FnMut(&mut Self) -> Step) -> Step {
        while self.at < self.text.len() {
            self.place = Place::Block;
            match self.indent {
                END => self.end_line(self.at + 3)?,
                0 if self.peek() == Next::Map => document(&mut self)?,
                _ => return Err(Stop::Declined),
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn byte(&self, at: usize) -> u8 {
        self.text.as_bytes().get(at).copied().unwrap_or(0)
    }

    /// Moves to the content of the first line from `line` on that has any.
    #[inline(always)]
    fn start_line(&mut self, line: usize) {
        let line = skip_empty_line(self.text.as_bytes(), line);
        let content = skip_spaces(self.text.as_bytes(), line);
        match self.byte(content) {
            b'"' | b'\'' | b'/'.. => (self.at, self.indent) = (content, (content - line) as isize),
            _ => self.start_unusual_line(line),
        }
    }

    #[inline(never)]
    fn start_unusual_line(&mut self, mut line: usize) {
        let bytes = self.text.as_bytes();
        loop {
            let content = skip_spaces(bytes, line);
            (self.at, self.indent) = (content, (content - line) as isize);
            match &bytes[content..] {
                [b'\n', ..] => line = content + 1,
                [b'\r', b'\n', ..] => line = content + 2,
                [b'#', rest @ ..] => match memchr::memchr2(b'\n', b'\r', rest) {
                    Some(end) => line = content + 1 + end,
                    None => line = bytes.len(),
                },
                [] => return self.indent = END,
                // The end of a document. No block is this deep, so all decline.
                [b'.', b'.', b'.', ..] if content == line => return self.indent = isize::MAX,
                [b'-', b'-', b'-', ..] if content == line => return self.indent = END,
                _ => return,
            }
        }
    }

    /// Requires the line to end at `at`, and moves to the next.
    #[inline(always)]
    fn end_line(&mut self, at: usize) -> Step {
        let next = match self.byte(at) {
            b'\n' => at + 1,
            b'\r' if self.byte(at + 1) == b'\n' => at + 2,
            _ if at == self.text.len() => at,
            _ => return Err(Stop::Declined),
        };
        self.start_line(next);
        Ok(())
    }

    /// Finishes a value of the given place that ends at `end`.
    #[inline(always)]
    fn end_value(&mut self, place: Place, end: usize) -> Step {
        (self.value_end, self.at) = (end, end);
        if place == Place::Flow { Ok(()) } else { self.end_line(end) }
    }

    fn is_item(&self) -> bool {
        self.byte(self.at) == b'-' && self.byte(self.at + 1) == b' '
    }

    #[inline(always)]
    fn descend(&mut self) -> Step {
        self.depth += 1;
        if self.depth < MAX_DEPTH { Ok(()) } else { Err(Stop::Declined) }
    }

    /// Reads a block map's key, and stands before its value.
    #[inline(always)]
    fn block_key(&mut self) -> Step<&'a str> {
        let start = self.at;
        let Some((key, end)) = self.implicit_key(start) else { return self.explicit_key() };
        (self.key_start, self.key_end) = (start, end);
        if self.byte(end + 1) == b' ' {
            (self.at, self.place) = (end + 2, Place::Inline);
        } else {
            self.value_on_next_lines(end + 1)?;
        }
        Ok(key)
    }

    #[inline(always)]
    fn value_on_next_lines(&mut self, line_end: usize) -> Step {
        let indent = self.indent;
        self.value_end = line_end;
        self.end_line(line_end)?;
        let follows = self.indent > indent || (self.indent == indent && self.is_item());
        self.place = if follows { Place::Block } else { Place::Absent };
        Ok(())
    }

    /// Consumes the line `KEY: TEXT`.
    #[inline(always)]
    fn line_of(&mut self, key: &str) -> Option<&'a str> {
        let rest = self.text.as_bytes().get(self.at..)?;
        rest.strip_prefix(key.as_bytes())?.strip_prefix(b": ")?;
        let (text, quoted, end) = self.inline_scalar(self.at + key.len() + 2, Place::Inline)?;
        self.end_value(Place::Inline, end).ok()?;
        (quoted || !is_null(text)).then_some(text)
    }

    /// `? KEY` with `: VALUE` on the next line, as keys over 1024 characters are written.
    #[cold]
    fn explicit_key(&mut self) -> Step<&'a str> {
        let (start, indent) = (self.at + 2, self.indent);
        if !self.text[self.at..].starts_with("? ") {
            return Err(Stop::Declined);
        }
        let (key, _, end) = self.inline_scalar(start, Place::Inline).ok_or(Stop::Declined)?;
        (self.key_start, self.key_end) = (start, end);
        self.end_line(end)?;
        match (self.indent == indent, self.byte(self.at), self.byte(self.at + 1)) {
            (true, b':', b' ') => self.after_indicator(),
            (true, b':', _) => self.value_on_next_lines(self.at + 1)?,
            _ => return Err(Stop::Declined),
        }
        Ok(key)
    }

    /// Steps over `- ` or `: `, after which a map may start on the same line.
    fn after_indicator(&mut self) {
        self.at += 2;
        self.place = Place::Inline;
        if self.implicit_key(self.at).is_some() {
            (self.place, self.indent) = (Place::Block, self.indent + 2);
        }
    }

    #[inline(always)]
    fn flow(&mut self, close: u8, mut element: impl FnMut(&mut Self) -> Step) -> Step {
        let place = self.place;
        self.at += 1 + usize::from(self.byte(self.at + 1) == b' ');
        while self.byte(self.at) != close {
            self.place = Place::Flow;
            element(self)?;
            match (self.byte(self.at), self.byte(self.at + 1)) {
                (b',', b' ') => self.at += 2,
                (b' ', next) if next == close => self.at += 1,
                (next, _) if next == close => {}
                _ => return Err(Stop::Declined),
            }
        }
        self.end_value(place, self.at + 1)
    }

    #[inline(always)]
    fn flow_key(&mut self) -> Step<&'a str> {
        let (key, end) = self.key_in_flow(self.at).ok_or(Stop::Declined)?;
        (self.key_start, self.key_end, self.at) = (self.at, end, end + 2);
        Ok(key)
    }

    #[inline(never)]
    fn unusual_scalar(&mut self) -> Step<Option<(&'a str, bool)>> {
        match (self.peek(), self.place) {
            (Next::Map, _) => self.map(|scanner, _| scanner.skip()).map(|()| None),
            (Next::List, _) => self.list(Self::skip).map(|()| None),
            (_, Place::Absent) => Ok(Some(("", false))),
            (_, Place::Inline) => self.literal_text().map(|text| Some((text, true))),
            _ => Err(Stop::Declined),
        }
    }
}

impl<'a> Cursor<'a> for FastYaml<'a> {
    #[inline(always)]
    fn peek(&self) -> Next {
        match (self.place, self.byte(self.at)) {
            (Place::Block, _) if self.is_item() => Next::List,
            (Place::Block, _) | (Place::Inline | Place::Flow, b'{') => Next::Map,
            (Place::Inline | Place::Flow, b'[') => Next::List,
            _ => Next::Scalar,
        }
    }

    #[inline(always)]
    fn key_offset(&self) -> usize {
        self.key_start
    }

    #[inline(always)]
    fn scalar(&mut self) -> Step<Option<(&'a str, bool)>> {
        let place = self.place;
        if matches!(place, Place::Inline | Place::Flow)
            && let Some((text, quoted, end)) = self.inline_scalar(self.at, place)
        {
            self.end_value(place, end)?;
            return Ok(Some((text, quoted)));
        }
        self.unusual_scalar()
    }

    #[inline(always)]
    fn map(&mut self, mut entry: impl FnMut(&mut Self, &'a str) -> Step) -> Step {
        if self.peek() != Next::Map {
            return self.skip();
        }
        self.descend()?;
        if self.place == Place::Block {
            let indent = self.indent;
            while self.indent == indent {
                let key = self.block_key()?;
                entry(self, key)?;
            }
            if self.indent > indent {
                return Err(Stop::Declined);
            }
        } else {
            self.flow(
                b'}',
                // Unoptimised, so much inlining would make for huge stack frames.
                #[cfg_attr(not(debug_assertions), inline(always))]
                |scanner| {
                    let key = scanner.flow_key()?;
                    entry(scanner, key)
                },
            )?;
        }
        self.depth -= 1;
        Ok(())
    }

    fn list(&mut self, mut item: impl FnMut(&mut Self) -> Step) -> Step {
        if self.peek() != Next::List {
            return self.skip();
        }
        self.descend()?;
        if self.place == Place::Block {
            let indent = self.indent;
            while self.indent == indent && self.is_item() {
                self.after_indicator();
                item(self)?;
            }
            if self.indent > indent {
                return Err(Stop::Declined);
            }
        } else {
            self.flow(b']', item)?;
        }
        self.depth -= 1;
        Ok(())
    }

    #[inline(always)]
    fn just<const N: usize>(&mut self, keys: [&str; N]) -> Option<[&'a str; N]> {
        let (start, indent, mut texts) = (self.at, self.indent, [""; N]);
        let mut count = 0;
        while count < N
            && self.place == Place::Block
            && self.indent == indent
            && let Some(text) = self.line_of(keys[count])
        {
            texts[count] = text;
            count += 1;
        }
        if count == N && self.indent < indent {
            return Some(texts);
        }
        (self.at, self.indent) = (start, indent);
        None
    }

    #[inline(never)]
    fn skip(&mut self) -> Step {
        self.scalar().map(drop)
    }
}

impl<'a> Scanner<'a> for FastYaml<'a> {
    fn key_end(&self) -> usize {
        self.key_end
    }

    fn value_start(&self) -> usize {
        if self.place == Place::Absent { self.value_end } else { self.at }
    }

    fn value_end(&self) -> usize {
        self.value_end
    }
}
