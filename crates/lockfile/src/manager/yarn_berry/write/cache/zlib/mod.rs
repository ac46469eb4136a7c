//! DEFLATE with the very choices that zlib makes at level 9 and memory level 9, as Yarn 3 runs it.
//!
//! Every encoder's output inflates alike, but Yarn hashes the deflated bytes, and no crate without C makes zlib's.
//! The format is RFC 1951; the choices are described in <https://github.com/madler/zlib/blob/v1.2.11/doc/algorithm.txt>.

mod block;
mod huffman;

use block::{Bits, Symbol};

const WINDOW: usize = 1 << 15;
const MIN_MATCH: usize = 3;
const MAX_MATCH: usize = 258;
const LOOKAHEAD: usize = MAX_MATCH + MIN_MATCH + 1;
const MAX_DISTANCE: usize = WINDOW - LOOKAHEAD;
/// A shortest match from further back costs more than its literals.
const TOO_FAR: usize = 4096;
const MAX_CHAIN: usize = 4096;
/// With a match of this length in hand, a quarter of the chain is searched.
const GOOD_MATCH: usize = 32;
const SYMBOLS_PER_BLOCK: usize = (1 << 15) - 1;

#[derive(Clone, Copy, Default)]
struct Match {
    length: usize,
    distance: usize,
}

/// The earlier positions at which the same three bytes may start.
struct Chains<'d> {
    data: &'d [u8],
    latest: Vec<u32>,
    earlier: Vec<u32>,
    /// Where zlib's buffer of two windows starts. It knows no position up to this one.
    base: usize,
}

impl Chains<'_> {
    /// Returns the last position with the same hash, or 0.
    fn insert(&mut self, at: usize) -> usize {
        let Some(&[a, b, c]) = self.data.get(at..at + MIN_MATCH) else { return 0 };
        let hash = (usize::from(a) << 12 ^ usize::from(b) << 6 ^ usize::from(c)) & 0xFFFF;
        self.earlier[at % WINDOW] = std::mem::replace(&mut self.latest[hash], at as u32);
        self.earlier[at % WINDOW] as usize
    }

    fn slide(&mut self, at: usize) {
        let buffered = self.data.len().min(self.base + 2 * WINDOW);
        if buffered < at + LOOKAHEAD && at >= self.base + WINDOW + MAX_DISTANCE {
            self.base += WINDOW;
        }
    }

    /// Enters the position, and finds the nearest of its longest matches if that is longer than `known`.
    fn better_match(&mut self, at: usize, known: usize) -> Match {
        let (mut candidate, mut best) = (self.insert(at), Match::default());
        let ahead = &self.data[at..self.data.len().min(at + MAX_MATCH)];
        let mut length = known.max(MIN_MATCH - 1);
        if candidate <= self.base || at - candidate > MAX_DISTANCE || length >= ahead.len() {
            return best;
        }
        for _ in 0..if known >= GOOD_MATCH { MAX_CHAIN / 4 } else { MAX_CHAIN } {
            if self.data[candidate + length] == ahead[length] {
                let common = ahead.iter().zip(&self.data[candidate..]).take_while(|(a, b)| a == b).count();
                if common > length {
                    (length, best) = (common, Match { length: common, distance: at - candidate });
                }
            }
            candidate = self.earlier[candidate % WINDOW] as usize;
            if length == ahead.len() || candidate <= at.saturating_sub(MAX_DISTANCE) {
                break;
            }
        }
        if best.length == MIN_MATCH && best.distance > TOO_FAR { Match::default() } else { best }
    }
}

/// A raw stream. A match is written only once the next position has offered no longer one.
pub(super) fn deflate(data: &[u8]) -> Vec<u8> {
    let mut chains = Chains { data, latest: vec![0; 1 << 16], earlier: vec![0; WINDOW], base: 0 };
    let (mut bits, mut symbols) = (Bits::default(), Vec::new());
    // What starts at the position before `at`, and is not written yet.
    let (mut at, mut block_start, mut pending) = (0, 0, None::<Match>);
    while at < data.len() {
        chains.slide(at);
        let found = chains.better_match(at, pending.map_or(0, |held| held.length));
        let written = match pending.replace(found) {
            Some(held) if held.length >= MIN_MATCH && found.length <= held.length => {
                symbols.push(Symbol::Match(held));
                let end = at - 1 + held.length;
                for inside in at + 1..end {
                    chains.insert(inside);
                }
                (at, pending) = (end, None);
                end
            }
            held => {
                symbols.extend(held.map(|_| Symbol::Literal(data[at - 1])));
                at += 1;
                at - 1
            }
        };
        if symbols.len() == SYMBOLS_PER_BLOCK {
            bits.block(&symbols, &data[block_start..written], block_start >= chains.base, false);
            symbols.clear();
            block_start = written;
        }
    }
    chains.slide(at);
    symbols.extend(pending.map(|_| Symbol::Literal(data[at - 1])));
    bits.block(&symbols, &data[block_start..], block_start >= chains.base, true);
    bits.finish()
}
