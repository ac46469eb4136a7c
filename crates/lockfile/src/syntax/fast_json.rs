//! The scanner for JSON as managers write it, trailing commas included. It declines anything else.

use bumpalo::Bump;

use super::MAX_DEPTH;
use super::cursor::{Cursor, Next, Scanner, Step, Stop};
use super::quoted::double_quoted;
use crate::base::simd::{chunk_at, skip_spaces};

pub(crate) struct FastJson<'a> {
    text: &'a str,
    arena: &'a Bump,
    /// The start of the next value or, once that is consumed, its end.
    at: usize,
    key_start: usize,
    key_end: usize,
    depth: usize,
}

impl<'a> FastJson<'a> {
    pub fn new(text: &'a str, arena: &'a Bump) -> Self {
        let mut scanner = Self { text, arena, at: 0, key_start: 0, key_end: 0, depth: 0 };
        scanner.at = scanner.skip_blanks(0);
        scanner
    }

    /// Declines if anything follows the value.
    pub fn finish(self) -> Step {
        if self.skip_blanks(self.at) == self.text.len() { Ok(()) } else { Err(Stop::Declined) }
    }

    #[inline(always)]
    fn byte(&self, at: usize) -> u8 {
        self.text.as_bytes().get(at).copied().unwrap_or(0)
    }

    #[inline(always)]
    fn skip_blanks(&self, mut at: usize) -> usize {
        loop {
            match self.byte(at) {
                b'!'.. => return at,
                b'\n' => at = skip_spaces(self.text.as_bytes(), at + 1),
                b' ' | b'\r' | b'\t' => at += 1,
                _ => return at,
            }
        }
    }

    #[inline(always)]
    fn collection(&mut self, close: u8, mut element: impl FnMut(&mut Self, usize) -> Step) -> Step {
        if self.depth >= MAX_DEPTH {
            return Err(Stop::Declined);
        }
        self.depth += 1;
        let mut at = self.skip_blanks(self.at + 1);
        while self.byte(at) != close {
            element(self, at)?;
            if let Some([b',', b' ', b'!'..=u8::MAX]) = chunk_at(self.text.as_bytes(), self.at) {
                at = self.at + 2;
                continue;
            }
            at = self.skip_blanks(self.at);
            match self.byte(at) {
                b',' => at = self.skip_blanks(at + 1),
                other if other == close => break,
                _ => return Err(Stop::Declined),
            }
        }
        self.depth -= 1;
        self.at = at + 1;
        Ok(())
    }

    #[inline(always)]
    fn key(&mut self, at: usize) -> Step<&'a str> {
        if self.byte(at) != b'"' {
            return Err(Stop::Declined);
        }
        let (key, end) = double_quoted(self.text, at, self.arena).ok_or(Stop::Declined)?;
        (self.key_start, self.key_end) = (at, end);
        self.at = match chunk_at(self.text.as_bytes(), end) {
            Some([b':', b' ', b'!'..=u8::MAX]) => end + 2,
            _ => self.after_colon(end)?,
        };
        Ok(key)
    }

    #[inline(never)]
    fn after_colon(&self, key_end: usize) -> Step<usize> {
        let colon = self.skip_blanks(key_end);
        if self.byte(colon) == b':' { Ok(self.skip_blanks(colon + 1)) } else { Err(Stop::Declined) }
    }

    fn unquoted(&mut self) -> Step<Option<(&'a str, bool)>> {
        let len = match &self.text.as_bytes()[self.at..] {
            [b'{' | b'[', ..] => return self.skip_collection().map(|()| None),
            [b't', b'r', b'u', b'e', ..] | [b'n', b'u', b'l', b'l', ..] => 4,
            [b'f', b'a', b'l', b's', b'e', ..] => 5,
            [b'0', ..] => 1,
            rest @ [b'1'..=b'9', ..] => rest.iter().take_while(|byte| byte.is_ascii_digit()).count(),
            _ => return Err(Stop::Declined),
        };
        self.at += len;
        Ok(Some((&self.text[self.at - len..self.at], false)))
    }

    #[inline(never)]
    fn skip_collection(&mut self) -> Step {
        if self.peek() == Next::Map { self.map(|scanner, _| scanner.skip()) } else { self.list(Self::skip) }
    }
}

impl<'a> Cursor<'a> for FastJson<'a> {
    #[inline(always)]
    fn peek(&self) -> Next {
        match self.byte(self.at) {
            b'{' => Next::Map,
            b'[' => Next::List,
            _ => Next::Scalar,
        }
    }

    #[inline(always)]
    fn key_offset(&self) -> usize {
        self.key_start
    }

    #[inline(always)]
    fn scalar(&mut self) -> Step<Option<(&'a str, bool)>> {
        if self.byte(self.at) != b'"' {
            return self.unquoted();
        }
        let (text, end) = double_quoted(self.text, self.at, self.arena).ok_or(Stop::Declined)?;
        self.at = end;
        Ok(Some((text, true)))
    }

    #[inline(always)]
    fn map(&mut self, mut entry: impl FnMut(&mut Self, &'a str) -> Step) -> Step {
        if self.byte(self.at) != b'{' {
            return self.skip();
        }
        self.collection(
            b'}',
            #[inline(always)]
            |scanner, at| {
                let key = scanner.key(at)?;
                entry(scanner, key)
            },
        )
    }

    #[inline(always)]
    fn list(&mut self, mut item: impl FnMut(&mut Self) -> Step) -> Step {
        if self.byte(self.at) != b'[' {
            return self.skip();
        }
        self.collection(b']', |scanner, at| {
            scanner.at = at;
            item(scanner)
        })
    }

    #[inline]
    fn skip(&mut self) -> Step {
        self.scalar().map(drop)
    }
}

impl<'a> Scanner<'a> for FastJson<'a> {
    fn key_end(&self) -> usize {
        self.key_end
    }

    fn value_start(&self) -> usize {
        self.at
    }

    fn value_end(&self) -> usize {
        self.at
    }
}
