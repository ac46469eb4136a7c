//! One block of a stream, in the shortest of its three forms. <https://www.rfc-editor.org/rfc/rfc1951#section-3.2.3>

use super::{MAX_MATCH, MIN_MATCH, Match, huffman};

const END_OF_BLOCK: usize = 256;
const HEADER_ORDER: [usize; 19] = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];

#[derive(Clone, Copy)]
pub(super) enum Symbol {
    Literal(u8),
    Match(Match),
}

/// A symbol of one alphabet, with the bits that follow its code.
#[derive(Clone, Copy)]
struct Coded {
    symbol: usize,
    extra: (u32, u8),
}

impl Coded {
    fn plain(symbol: usize) -> Self {
        Self { symbol, extra: (0, 0) }
    }

    /// Lengths and distances go in groups of `1 << bits` symbols, each group with one more extra bit.
    fn grouped(value: usize, bits: u32) -> Self {
        let extra = (value | 1).ilog2().saturating_sub(bits);
        let symbol = ((extra as usize) << bits) + (value >> extra);
        Self { symbol, extra: (value as u32 & ((1 << extra) - 1), extra as u8) }
    }
}

impl Symbol {
    /// In the alphabet of literals and lengths, and in that of distances.
    fn coded(self) -> (Coded, Option<Coded>) {
        match self {
            Self::Literal(byte) => (Coded::plain(byte.into()), None),
            Self::Match(Match { length, distance }) => {
                let short = if length == MAX_MATCH {
                    Coded::plain(28)
                } else {
                    Coded::grouped(length - MIN_MATCH, 2)
                };
                (
                    Coded { symbol: short.symbol + END_OF_BLOCK + 1, ..short },
                    Some(Coded::grouped(distance - 1, 1)),
                )
            }
        }
    }
}

fn best_lengths(coded: &[Coded], limit: usize) -> Vec<u8> {
    let mut counts = [0; 286];
    coded.iter().for_each(|own| counts[own.symbol] += 1);
    huffman::lengths(&counts, limit)
}

fn cost(coded: &[Coded], lengths: &[u8]) -> usize {
    coded.iter().map(|own| usize::from(lengths[own.symbol] + own.extra.1)).sum()
}

/// Code lengths, with their runs shortened.
fn runs(lengths: &[u8], out: &mut Vec<Coded>) {
    for run in lengths.chunk_by(|a, b| a == b) {
        let (length, mut left) = (usize::from(run[0]), run.len());
        while left > 0 {
            // A length other than 0 is spelled out once before it can be repeated.
            let spelled = usize::from(length != 0 && left == run.len());
            let count = left.min(if length == 0 { 138 } else { 6 + spelled });
            let repeats = (count - spelled) as u32;
            out.extend(std::iter::repeat_n(Coded::plain(length), if repeats < 3 { count } else { spelled }));
            out.extend(match (length, repeats) {
                (_, ..3) => None,
                (0, ..=10) => Some(Coded { symbol: 17, extra: (repeats - 3, 3) }),
                (0, _) => Some(Coded { symbol: 18, extra: (repeats - 11, 7) }),
                _ => Some(Coded { symbol: 16, extra: (repeats - 3, 2) }),
            });
            left -= count;
        }
    }
}

fn fixed_lengths() -> [Vec<u8>; 2] {
    [[[8; 144].as_slice(), &[9; 112], &[7; 24], &[8; 8]].concat(), vec![5; 30]]
}

#[derive(Default)]
pub(super) struct Bits {
    bytes: Vec<u8>,
    pending: u32,
    count: u8,
}

impl Bits {
    /// `symbols` stand for `raw`. zlib can store that only while it `is_buffered`.
    pub fn block(&mut self, symbols: &[Symbol], raw: &[u8], is_buffered: bool, is_last: bool) {
        let coded = symbols.iter().map(|symbol| symbol.coded()).chain([(Coded::plain(END_OF_BLOCK), None)]);
        let alphabets: [Vec<Coded>; 2] =
            [coded.clone().map(|own| own.0).collect(), coded.clone().filter_map(|own| own.1).collect()];
        let (own, fixed) = (alphabets.each_ref().map(|coded| best_lengths(coded, 15)), fixed_lengths());
        let mut header = Vec::new();
        own.iter().for_each(|lengths| runs(lengths, &mut header));
        let header_lengths = best_lengths(&header, 7);
        let listed = HEADER_ORDER.map(|symbol| header_lengths.get(symbol).copied().unwrap_or(0));
        let listed =
            &listed[..listed.iter().rposition(|&length| length > 0).map_or(4, |last| last.max(3) + 1)];
        let [own_bits, fixed_bits] =
            [&own, &fixed].map(|it| cost(&alphabets[0], &it[0]) + cost(&alphabets[1], &it[1]));
        let own_bits = own_bits + 14 + 3 * listed.len() + cost(&header, &header_lengths);
        let [own_size, fixed_size] = [own_bits, fixed_bits].map(|bits| (bits + 3).div_ceil(8));

        self.push((is_last.into(), 1));
        if is_buffered && raw.len() + 4 <= own_size.min(fixed_size) {
            return self.stored(raw);
        }
        let is_fixed = fixed_size <= own_size;
        self.push((if is_fixed { 1 } else { 2 }, 2));
        if !is_fixed {
            for (count, bits) in [(own[0].len() - 257, 5), (own[1].len() - 1, 5), (listed.len() - 4, 4)] {
                self.push((count as u32, bits));
            }
            listed.iter().for_each(|&length| self.push((length.into(), 3)));
            let codes = huffman::codes(&header_lengths);
            header.iter().for_each(|&own| self.push_coded(own, &codes));
        }
        let [first_codes, distance_codes] = if is_fixed { fixed } else { own }.map(|it| huffman::codes(&it));
        for (first, distance) in coded {
            self.push_coded(first, &first_codes);
            distance.into_iter().for_each(|distance| self.push_coded(distance, &distance_codes));
        }
    }

    fn stored(&mut self, raw: &[u8]) {
        self.push((0, 2));
        self.align();
        let length = raw.len() as u16;
        self.bytes.extend([length, !length].into_iter().flat_map(u16::to_le_bytes));
        self.bytes.extend(raw);
    }

    fn push_coded(&mut self, coded: Coded, codes: &[(u32, u8)]) {
        self.push(codes[coded.symbol]);
        self.push(coded.extra);
    }

    fn push(&mut self, (value, length): (u32, u8)) {
        self.pending |= value << self.count;
        self.count += length;
        while self.count >= 8 {
            self.bytes.push(self.pending as u8);
            (self.pending, self.count) = (self.pending >> 8, self.count - 8);
        }
    }

    fn align(&mut self) {
        self.push((0, (8 - self.count) % 8));
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.align();
        self.bytes
    }
}
