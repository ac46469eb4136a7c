//! Byte searches for short strings, where `memchr`'s dispatch would cost more than the search.

use wide::i8x16;

/// Thirty-two bytes of input. Past the end of the input they are zero.
#[derive(Clone, Copy)]
pub(crate) struct Block([i8x16; 2]);

impl Block {
    pub const SIZE: usize = 32;

    #[inline(always)]
    pub fn load(bytes: &[u8], at: usize) -> Self {
        match bytes.get(at..).and_then(<[u8]>::first_chunk::<32>) {
            Some(whole) => Self([lanes(&whole[..16]), lanes(&whole[16..])]),
            None => Self::load_tail(bytes, at),
        }
    }

    #[cold]
    fn load_tail(bytes: &[u8], at: usize) -> Self {
        let (mut padded, tail) = ([0; Self::SIZE], bytes.get(at..).unwrap_or(&[]));
        padded[..tail.len()].copy_from_slice(tail);
        Self::load(&padded, 0)
    }

    /// One bit for each byte that is among `needles`, a control character, or not ASCII.
    #[inline(always)]
    pub fn stops<const N: usize>(self, needles: [u8; N]) -> u32 {
        let [low, high] = self.0;
        let (mut in_low, mut in_high) = (low.simd_lt(i8x16::splat(0x20)), high.simd_lt(i8x16::splat(0x20)));
        for needle in needles {
            in_low |= low.simd_eq(i8x16::splat(needle as i8));
            in_high |= high.simd_eq(i8x16::splat(needle as i8));
        }
        in_low.to_bitmask() | in_high.to_bitmask() << 16
    }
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
    loop {
        match Block::load(bytes, at).stops(needles) {
            0 => at += Block::SIZE,
            stops => return at + stops.trailing_zeros() as usize,
        }
    }
}

/// Whether [`Block::stops`] would mark any byte.
#[inline(always)]
pub(crate) fn has_stop<const N: usize>(bytes: &[u8], needles: [u8; N]) -> bool {
    let len = bytes.len();
    // Pieces that overlap cover any length without a loop over single bytes.
    let piece = |at: usize| bytes[at..at + 4].try_into().unwrap_or([0; 4]);
    match len {
        0..4 => bytes.iter().any(|byte| !(0x20..0x80).contains(byte) || needles.contains(byte)),
        4..16 => {
            let pieces = [0, 4.min(len - 4), 8.min(len - 4), len - 4].map(piece);
            Block([lanes(pieces.as_flattened()); 2]).stops(needles) != 0
        }
        _ => (0..len).step_by(Block::SIZE).any(|at| {
            let half = |at: usize| lanes(&bytes[at.min(len - 16)..]);
            Block([half(at), half(at + 16)]).stops(needles) != 0
        }),
    }
}

/// The first position from `at` on that holds no space.
#[inline(always)]
pub(crate) fn skip_spaces(bytes: &[u8], mut at: usize) -> usize {
    while let Some(word) = bytes.get(at..).and_then(<[u8]>::first_chunk::<8>) {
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
    fn searches_agree_with_a_plain_loop_at_every_length_and_position() {
        for len in 0..70 {
            for at in 0..=len {
                let bytes: Vec<u8> = (0..len).map(|index| if index == at { b'@' } else { b' ' }).collect();
                let expected = (at < len).then_some(at);
                assert_eq!((find(&bytes, b'@'), rfind(&bytes, b'@')), (expected, expected));
                assert_eq!((next_stop(&bytes, 0, [b'@']), skip_spaces(&bytes, 0)), (at, at));
                assert_eq!(has_stop(&bytes, [b'@']), at < len);
            }
        }
    }
}
