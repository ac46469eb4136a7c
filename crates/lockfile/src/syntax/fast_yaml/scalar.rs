//! Keys and scalars. Each function gives `None` for whatever it is not sure of.

use super::{FastYaml, Place};
use crate::base::simd::{next_stop, skip_spaces};
use crate::syntax::cursor::{Step, Stop};
use crate::syntax::quoted::double_quoted;

/// Whether a plain scalar may start with this byte, whatever follows.
const STARTS_PLAIN: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0;
    while byte < 256 {
        table[byte] = (byte as u8).is_ascii_alphanumeric()
            || matches!(byte as u8, b'/' | b'.' | b'^' | b'~' | b'_' | b'$' | b'(' | b'=' | b'+' | 0x80..);
        byte += 1;
    }
    table
};

/// YAML allows no longer key without `?`.
const MAX_IMPLICIT_KEY: usize = 1024;

impl<'a> FastYaml<'a> {
    /// The key at `at` in a block, and the position of the colon after it.
    #[inline(always)]
    pub(super) fn implicit_key(&self, at: usize) -> Option<(&'a str, usize)> {
        let (key, _, end) = self.token(at, [b':', b'#'])?;
        let is_key = self.byte(end) == b':' && self.byte(end + 1) <= b' ' && end - at <= MAX_IMPLICIT_KEY;
        is_key.then_some((key, end))
    }

    #[inline(always)]
    pub(super) fn key_in_flow(&self, at: usize) -> Option<(&'a str, usize)> {
        let (key, _, end) = self.inline_scalar(at, Place::Flow)?;
        (self.byte(end) == b':' && self.byte(end + 1) == b' ').then_some((key, end))
    }

    /// The scalar at `at`, whether it is quoted, and its end.
    #[inline(always)]
    pub(super) fn inline_scalar(&self, at: usize, place: Place) -> Option<(&'a str, bool, usize)> {
        if place == Place::Flow {
            self.token(at, [b':', b'#', b',', b'[', b']', b'{', b'}'])
        } else {
            self.token(at, [b':', b'#'])
        }
    }

    #[inline(always)]
    fn token<const N: usize>(&self, at: usize, stops: [u8; N]) -> Option<(&'a str, bool, usize)> {
        let first = self.byte(at);
        if !STARTS_PLAIN[usize::from(first)] {
            match first {
                b'"' => return double_quoted(self.text, at, self.arena).map(|(text, end)| (text, true, end)),
                b'\'' => return self.single_quoted(at).map(|(text, end)| (text, true, end)),
                // `<<` is the merge key.
                b'<' if self.byte(at + 1) != b'<' => {}
                _ => return None,
            }
        }
        let mut end = at;
        loop {
            end = next_stop(self.text.as_bytes(), end, stops);
            match self.byte(end) {
                b':' if self.byte(end + 1) > b' ' && (N == 2 || !stops.contains(&self.byte(end + 1))) => {}
                b'#' if self.byte(end - 1) != b' ' => {}
                0x80.. => {}
                _ => break,
            }
            end += 1;
        }
        // A space before a stop is left for the caller to decline, or to take before a closing bracket.
        // As a branch, this does not hold up the search for the next token.
        if self.byte(end - 1) == b' ' {
            std::hint::cold_path();
            end -= 1;
            if self.byte(end - 1) == b' ' {
                return None;
            }
        }
        Some((&self.text[at..end], false, end))
    }

    #[inline(always)]
    fn single_quoted(&self, at: usize) -> Option<(&'a str, usize)> {
        let end = next_stop(self.text.as_bytes(), at + 1, [b'\'']);
        if self.byte(end) == b'\'' && self.byte(end + 1) != b'\'' {
            return Some((&self.text[at + 1..end], end + 1));
        }
        self.unusual_single_quoted(at + 1)
    }

    #[cold]
    fn unusual_single_quoted(&self, start: usize) -> Option<(&'a str, usize)> {
        let mut end = start;
        loop {
            match (self.byte(end), self.byte(end + 1)) {
                (b'\'', b'\'') => end += 2,
                (b'\'', _) => break,
                (b' '.., _) => end += 1,
                _ => return None,
            }
        }
        Some((self.arena.alloc_str(&self.text[start..end].replace("''", "'")), end + 1))
    }

    /// A `|` or `|-` block, as multi-line deprecation notices are written.
    #[cold]
    pub(super) fn literal_text(&mut self) -> Step<&'a str> {
        let mut lines = self.text[self.at..].split_inclusive('\n');
        let header = lines.next().filter(|line| line.ends_with('\n')).ok_or(Stop::Declined)?;
        let keeps_line_end = match header.trim_end_matches(['\r', '\n']) {
            "|" => true,
            "|-" => false,
            _ => return Err(Stop::Declined),
        };
        let mut next = self.at + header.len();
        let indent = skip_spaces(self.text.as_bytes(), next) - next;
        if indent as isize <= self.indent || self.byte(next + indent) <= b' ' {
            return Err(Stop::Declined);
        }
        let mut literal = String::new();
        for line in lines {
            let content = line.strip_suffix('\n').ok_or(Stop::Declined)?;
            let content = content.strip_suffix('\r').unwrap_or(content);
            if content.contains(char::is_control) || (content.trim().is_empty() && !content.is_empty()) {
                return Err(Stop::Declined);
            } else if skip_spaces(content.as_bytes(), 0) >= indent {
                literal.push_str(&content[indent..]);
                self.value_end = next + content.len();
            } else if !content.is_empty() {
                break;
            }
            literal.push('\n');
            next += line.len();
        }
        self.start_line(next);
        let len = literal.trim_end_matches('\n').len() + usize::from(keeps_line_end);
        Ok(self.arena.alloc_str(&literal[..len]))
    }
}
