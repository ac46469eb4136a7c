//! Byte searches for short strings, where `memchr`'s dispatch would cost more than the search.

use wide::i8x16;

/// The `N` bytes from `at` on, if there are as many.
#[inline(always)]
pub(crate) fn chunk_at<const N: usize>(bytes: &[u8], at: usize) -> Option<&[u8; N]> {
    bytes.get(at..)?.first_chunk()
}

/// Thirty-two bytes of input.
#[derive(Clone, Copy)]
struct Block([i8x16; 2]);

impl Block {
    const SIZE: usize = 32;

    #[inline(always)]
    fn new(bytes: &[u8; Self::SIZE]) -> Self {
        Self([lanes(&bytes[..16]), lanes(&bytes[16..])])
    }

    /// One bit for each byte that is among `needles`, a control character, or not ASCII.
    #[inline(always)]
    fn stops<const N: usize>(self, needles: [u8; N]) -> u32 {
        stops_in(self.0[0], needles) | stops_in(self.0[1], needles) << 16
    }
}

#[inline(always)]
fn stops_in<const N: usize>(bytes: i8x16, needles: [u8; N]) -> u32 {
    // Flipping one bit puts a first needle of `"` next to the control characters, so one comparison finds both.
    let (mut found, others) = match needles.as_slice() {
        [b'"', others @ ..] => ((bytes ^ i8x16::splat(2)).simd_lt(i8x16::splat(0x21)), others),
        all => (bytes.simd_lt(i8x16::splat(0x20)), all),
    };
    for &needle in others {
        found |= bytes.simd_eq(i8x16::splat(needle as i8));
    }
    found.to_bitmask()
}

#[inline(always)]
fn lanes(bytes: &[u8]) -> i8x16 {
    wide::bytemuck::pod_read_unaligned(&bytes[..16])
}

#[inline(always)]
fn equal(bytes: &[u8], needle: u8) -> u32 {
    lanes(bytes).simd_eq(i8x16::splat(needle as i8)).to_bitmask()
}

/// The first position from `at` on that [`Block::stops`] marks; the input's length at the latest.
#[inline(always)]
pub(crate) fn next_stop<const N: usize>(bytes: &[u8], mut at: usize, needles: [u8; N]) -> usize {
    while let Some(block) = chunk_at(bytes, at) {
        match Block::new(block).stops(needles) {
            0 => at += Block::SIZE,
            stops => return at + stops.trailing_zeros() as usize,
        }
    }
    stop_in_tail(bytes, at, needles)
}

#[cold]
#[inline(never)]
fn stop_in_tail<const N: usize>(bytes: &[u8], at: usize, needles: [u8; N]) -> usize {
    let (mut padded, tail) = ([0; Block::SIZE], bytes.get(at..).unwrap_or(&[]));
    padded[..tail.len()].copy_from_slice(tail);
    at + Block::new(&padded).stops(needles).trailing_zeros() as usize
}

/// Whether any byte is among `needles`, a control character, or not ASCII.
#[inline(always)]
pub fn has_stop<const N: usize>(bytes: &[u8], needles: [u8; N]) -> bool {
    let len = bytes.len();
    // Pieces that overlap cover any length without a loop over single bytes.
    let piece = |at: usize| bytes[at..at + 4].try_into().unwrap_or([0; 4]);
    match len {
        0..4 => bytes.iter().any(|byte| !(0x20..0x80).contains(byte) || needles.contains(byte)),
        4..16 => {
            let pieces = [0, 4.min(len - 4), 8.min(len - 4), len - 4].map(piece);
            stops_in(lanes(pieces.as_flattened()), needles) != 0
        }
        _ => (0..len).step_by(Block::SIZE).any(|at| {
            let half = |at: usize| lanes(&bytes[at.min(len - 16)..]);
            Block([half(at), half(at + 16)]).stops(needles) != 0
        }),
    }
}

/// Whether `first` is anywhere followed by one of `seconds`.
#[inline(always)]
pub(crate) fn has_pair(bytes: &[u8], first: u8, seconds: [u8; 2]) -> bool {
    let Some(last) = bytes.len().checked_sub(17) else {
        return bytes.array_windows().any(|[a, b]| *a == first && seconds.contains(b));
    };
    let pairs = |at: usize| {
        let (here, next) = (&bytes[at..at + 16], &bytes[at + 1..at + 17]);
        equal(here, first) & (equal(next, seconds[0]) | equal(next, seconds[1]))
    };
    let (mut found, mut at) = (pairs(last), 0);
    while at < last {
        found |= pairs(at);
        at += 16;
    }
    found != 0
}

/// The first position from `at` on that holds no space.
#[inline(always)]
pub(crate) fn skip_spaces(bytes: &[u8], mut at: usize) -> usize {
    while let Some(word) = chunk_at(bytes, at) {
        match u64::from_le_bytes(*word) ^ u64::from_le_bytes([b' '; 8]) {
            0 => at += 8,
            other => return at + other.trailing_zeros() as usize / 8,
        }
    }
    at + bytes.get(at..).unwrap_or(&[]).iter().take_while(|&&byte| byte == b' ').count()
}

/// The start of the next line if the one at `line` is empty, and otherwise `line`.
#[inline(always)]
pub(crate) fn skip_empty_line(bytes: &[u8], line: usize) -> usize {
    // Kept a branch, so that the processor can start on the line without waiting for this byte.
    if bytes.get(line) == Some(&b'\n') { std::hint::black_box(line + 1) } else { line }
}

/// The position of the first `needle`.
#[inline]
pub(crate) fn find(haystack: &[u8], needle: u8) -> Option<usize> {
    let Some(last) = haystack.len().checked_sub(16) else {
        return haystack.iter().position(|&byte| byte == needle);
    };
    let mut at = 0;
    loop {
        match equal(&haystack[at..at + 16], needle) {
            0 if at == last => return None,
            0 => at = last.min(at + 16),
            found => return Some(at + found.trailing_zeros() as usize),
        }
    }
}

/// The position of the last `needle`.
#[inline]
pub(crate) fn rfind(haystack: &[u8], needle: u8) -> Option<usize> {
    let mut end = haystack.len();
    while end >= 16 {
        match equal(&haystack[end - 16..end], needle) {
            0 => end -= 16,
            found => return Some(end - 16 + found.ilog2() as usize),
        }
    }
    haystack[..end].iter().rposition(|&byte| byte == needle)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exactly_the_needles_and_the_unprintable_bytes_are_stops() {
        for byte in 0..=u8::MAX {
            let is_stop = !(0x20..0x80).contains(&byte) || matches!(byte, b'"' | b'\\');
            for needles in [[b'"', b'\\'], [b'\\', b'"']] {
                assert_eq!(next_stop(&[byte; 40], 0, needles), if is_stop { 0 } else { 40 }, "{byte}");
                assert_eq!(has_stop(&[byte; 8], needles), is_stop, "{byte}");
            }
        }
    }

    #[test]
    fn searches_agree_with_a_plain_loop_at_every_length_and_position() {
        for len in 0..70 {
            for at in 0..=len {
                let bytes: Vec<u8> = (0..len).map(|index| if index == at { b'@' } else { b' ' }).collect();
                let expected = (at < len).then_some(at);
                assert_eq!((find(&bytes, b'@'), rfind(&bytes, b'@')), (expected, expected));
                assert_eq!((next_stop(&bytes, 0, [b'@']), skip_spaces(&bytes, 0)), (at, at));
                assert_eq!(has_stop(&bytes, [b'@']), at < len);
                assert_eq!(has_pair(&bytes, b'@', *b"x "), at + 1 < len);
                assert_eq!(has_pair(&bytes, b' ', *b"@x"), 0 < at && at < len);
            }
        }
    }
}
