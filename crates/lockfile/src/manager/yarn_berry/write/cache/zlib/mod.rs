//! DEFLATE with the very choices that Yarn's builds of zlib make, at level 9 and memory level 9.
//!
//! Every encoder's output inflates alike, but Yarn hashes the deflated bytes, and no crate without C makes just those.
//! The format is RFC 1951; the choices are described in <https://github.com/madler/zlib/blob/v1.2.11/doc/algorithm.txt>.

mod block;
mod huffman;
mod matches;

use block::{Bits, Symbol};
use matches::Chains;

const MIN_MATCH: usize = 3;
const MAX_MATCH: usize = 258;
const SYMBOLS_PER_BLOCK: usize = (1 << 15) - 1;

/// The two differ only in how they look for matches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Library {
    /// Version 1.2.11.
    Zlib,
    /// Version 2.1.2.
    ZlibNg,
}

#[derive(Clone, Copy, Default)]
struct Match {
    length: usize,
    distance: usize,
}

/// A raw stream. A match is written only once the next position has offered no longer one.
pub(super) fn deflate(data: &[u8], library: Library) -> Vec<u8> {
    let mut chains = Chains::new(data, library);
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
