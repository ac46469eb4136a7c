//! Bytes to text: the one place that knows about byte-order marks and UTF-16.
#![allow(missing_docs, reason = "reachable only through `internal`")]

use crate::{Error, Result};

/// The largest file that is read, in bytes. It also keeps every offset within 32 bits.
pub const MAX_FILE_SIZE: usize = 1 << 30;

/// How a text file was saved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    Utf8WithMark,
    Utf16 { big_endian: bool, mark: bool },
}

impl Encoding {
    /// Every file that we read starts with ASCII, so a zero among its first two bytes means UTF-16.
    pub fn of(bytes: &[u8]) -> Self {
        match bytes {
            [0xEF, 0xBB, 0xBF, ..] => Self::Utf8WithMark,
            [0xFF, 0xFE, ..] => Self::Utf16 { big_endian: false, mark: true },
            [0xFE, 0xFF, ..] => Self::Utf16 { big_endian: true, mark: true },
            [1..=0x7F, 0, ..] => Self::Utf16 { big_endian: false, mark: false },
            [0, 1..=0x7F, ..] => Self::Utf16 { big_endian: true, mark: false },
            _ => Self::Utf8,
        }
    }

    /// The inverse of [`decode`].
    pub fn encode(self, text: &str) -> Vec<u8> {
        match self {
            Self::Utf8 => text.as_bytes().to_vec(),
            Self::Utf8WithMark => ["\u{FEFF}", text].concat().into_bytes(),
            Self::Utf16 { big_endian, mark } => (mark.then_some(0xFEFF).into_iter())
                .chain(text.encode_utf16())
                .flat_map(if big_endian { u16::to_be_bytes } else { u16::to_le_bytes })
                .collect(),
        }
    }
}

/// Decodes a file and drops its byte-order mark. Line ends stay as they are, unless all are a lone `\r`.
pub fn decode(bytes: Vec<u8>) -> Result<String> {
    let text = decode_exactly(bytes)?;
    Ok(if !text.contains('\n') && text.contains('\r') { text.replace('\r', "\n") } else { text })
}

fn decode_exactly(mut bytes: Vec<u8>) -> Result<String> {
    if bytes.len() > MAX_FILE_SIZE {
        return Err(too_large());
    }
    match Encoding::of(&bytes) {
        Encoding::Utf8 => {}
        Encoding::Utf8WithMark => drop(bytes.drain(..3)),
        Encoding::Utf16 { big_endian, mark } => {
            return decode_utf16(&bytes[if mark { 2 } else { 0 }..], big_endian);
        }
    }
    if simdutf8::basic::from_utf8(&bytes).is_ok() {
        // SAFETY: the bytes were validated on the line above.
        return Ok(unsafe { String::from_utf8_unchecked(bytes) });
    }
    let valid = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
    Err(undecodable("UTF-8", valid))
}

fn decode_utf16(bytes: &[u8], big_endian: bool) -> Result<String> {
    let (pairs, odd_byte) = bytes.as_chunks::<2>();
    let units = pairs.iter().copied().map(if big_endian { u16::from_be_bytes } else { u16::from_le_bytes });
    let mut text = String::with_capacity(pairs.len());
    for character in char::decode_utf16(units) {
        text.push(character.map_err(|_| undecodable("UTF-16", &text))?);
    }
    if odd_byte.is_empty() { Ok(text) } else { Err(undecodable("UTF-16", &text)) }
}

fn undecodable(encoding: &str, valid_part: &str) -> Error {
    Error::new("encoding", format!("the text is not valid {encoding}"))
        .at(valid_part, valid_part.len())
        .with_hint("save the file as UTF-8")
}

pub(crate) fn too_large() -> Error {
    Error::new("limit", format!("the file is larger than the limit of {} MiB", MAX_FILE_SIZE >> 20))
}

/// The line, counted from 1, that holds the byte at `offset`.
pub fn line_at(text: &str, offset: usize) -> u32 {
    memchr::memchr_iter(b'\n', &text.as_bytes()[..offset.min(text.len())]).count() as u32 + 1
}

/// The first few items, and how many more there are.
pub fn some_of(mut items: impl Iterator<Item = String>, separator: &str) -> String {
    const SHOWN: usize = 8;
    let mut shown: Vec<String> = items.by_ref().take(SHOWN).collect();
    shown.extend(Some(items.count()).filter(|&more| more > 0).map(|more| format!("and {more} more")));
    shown.join(separator)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_is_recognised_and_reversed() {
        let utf16 = |big_endian, mark| Encoding::Utf16 { big_endian, mark };
        let marked = [Encoding::Utf8WithMark, utf16(true, true), utf16(false, true)];
        for encoding in [Encoding::Utf8, utf16(true, false), utf16(false, false)].into_iter().chain(marked) {
            let bytes = encoding.encode("{\r\n\"é\": \"😀\"}");
            assert_eq!(Encoding::of(&bytes), encoding);
            assert_eq!(decode(bytes).unwrap(), "{\r\n\"é\": \"😀\"}");
        }
    }

    #[test]
    fn lone_carriage_returns_end_lines() {
        assert_eq!(decode(b"a\rb\r".to_vec()).unwrap(), "a\nb\n");
    }

    #[test]
    fn invalid_bytes_are_located() {
        let error = decode(b"a\nb\n\xE9".to_vec()).unwrap_err();
        assert_eq!((error.code(), error.line()), ("encoding", Some(3)));
    }
}
