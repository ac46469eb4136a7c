//! The search for an earlier copy of what comes next.

use super::{Library, MAX_MATCH, MIN_MATCH, Match};

const WINDOW: usize = 1 << 15;
const LOOKAHEAD: usize = MAX_MATCH + MIN_MATCH + 1;
const MAX_DISTANCE: usize = WINDOW - LOOKAHEAD;
/// To zlib, a shortest match from further back costs more than its literals.
const TOO_FAR: usize = 4096;
const MAX_CHAIN: usize = 4096;
/// With a match of this length in hand, a quarter of the chain is searched.
const GOOD_MATCH: usize = 32;

/// The earlier positions at which the same three bytes may start.
pub(super) struct Chains {
    library: Library,
    /// The input, and then what the library's buffer holds past its end.
    data: Vec<u8>,
    end: usize,
    latest: Vec<u32>,
    earlier: Vec<u32>,
    /// Where the library's buffer of two windows starts. It knows no position up to this one.
    pub base: usize,
}

/// A place in the chain of the three bytes that stand `offset` after the start of a match.
#[derive(Clone, Copy)]
struct Cursor {
    position: usize,
    offset: usize,
}

impl Cursor {
    fn further_back(self, other: Self) -> Self {
        if other.position < self.position { other } else { self }
    }
}

impl Chains {
    pub fn new(input: &[u8], library: Library) -> Self {
        let end = input.len();
        let leftovers = (end..end + LOOKAHEAD).map(|at| if at < 2 * WINDOW { 0 } else { input[at - WINDOW] });
        let data = input.iter().copied().chain(leftovers).collect();
        Self { library, data, end, latest: vec![0; 1 << 16], earlier: vec![0; WINDOW], base: 0 }
    }

    fn hash(&self, at: usize) -> usize {
        let (shift, mask) = if self.library == Library::Zlib { (6, 0xFFFF) } else { (5, 0x7FFF) };
        self.data[at..at + MIN_MATCH].iter().fold(0, |hash, &byte| hash << shift ^ usize::from(byte)) & mask
    }

    /// Returns the last position with the same hash, or 0.
    pub fn insert(&mut self, at: usize) -> usize {
        if at + MIN_MATCH > self.end {
            return 0;
        }
        let hash = self.hash(at);
        self.earlier[at % WINDOW] = std::mem::replace(&mut self.latest[hash], at as u32);
        self.before(at)
    }

    fn before(&self, position: usize) -> usize {
        self.earlier[position % WINDOW] as usize
    }

    pub fn slide(&mut self, at: usize) {
        let buffered = self.end.min(self.base + 2 * WINDOW);
        if buffered < at + LOOKAHEAD && at >= self.base + WINDOW + MAX_DISTANCE {
            self.base += WINDOW;
        }
    }

    /// Enters the position, and finds a match there that is longer than `known`, if there is one.
    pub fn better_match(&mut self, at: usize, known: usize) -> Match {
        let (is_ng, left) = (self.library == Library::ZlibNg, self.end - at);
        let position = if is_ng && left == MIN_MATCH { 0 } else { self.insert(at) };
        let (mut length, mut best) = (known.max(MIN_MATCH - 1), Match::default());
        // zlib-ng goes on into the leftovers, which can give it a match from further back.
        let enough = MAX_MATCH.min(left + usize::from(is_ng));
        if position <= self.base || at - position > MAX_DISTANCE || length >= enough {
            return best;
        }
        let is_in_reach = |cursor: Cursor| cursor.position > at.saturating_sub(MAX_DISTANCE) + cursor.offset;
        let mut cursor = Cursor { position, offset: 0 };
        if is_ng && known >= MIN_MATCH {
            cursor =
                (1..known - 1).map(|offset| self.latest_for(at, offset)).fold(cursor, Cursor::further_back);
            if !is_in_reach(cursor) {
                return best;
            }
        }
        let mut steps = if known >= GOOD_MATCH { MAX_CHAIN / 4 } else { MAX_CHAIN };
        while steps > 0 && cursor.position < at {
            let start = cursor.position - cursor.offset;
            let common = self.common(start, at, length);
            let is_better = common > length;
            if is_better {
                (length, best) = (common, Match { length: common.min(left), distance: at - start });
            }
            if is_ng && is_better && common > MIN_MATCH && start + common < at && length < enough {
                match self.rarest(start, at, common, is_in_reach) {
                    Some(rarest) => cursor = rarest,
                    None => break,
                }
                continue;
            }
            (cursor.position, steps) = (self.before(cursor.position), steps - 1);
            if length >= enough || !is_in_reach(cursor) {
                break;
            }
        }
        if !is_ng && best.length == MIN_MATCH && best.distance > TOO_FAR { Match::default() } else { best }
    }

    /// How many bytes are alike from both positions on, if that is more than `to_beat`.
    fn common(&self, start: usize, at: usize, to_beat: usize) -> usize {
        if self.data[start + to_beat] != self.data[at + to_beat] {
            return 0;
        }
        self.data[at..at + MAX_MATCH].iter().zip(&self.data[start..]).take_while(|(a, b)| a == b).count()
    }

    fn latest_for(&self, at: usize, offset: usize) -> Cursor {
        Cursor { position: self.latest[self.hash(at + offset)] as usize, offset }
    }

    /// A longer match has all the triples of the one at `start`, so zlib-ng goes on in the chain that skips most.
    /// <https://github.com/zlib-ng/zlib-ng/blob/2.1.2/match_tpl.h>
    fn rarest(
        &self,
        start: usize,
        at: usize,
        length: usize,
        is_in_reach: impl Fn(Cursor) -> bool,
    ) -> Option<Cursor> {
        let inner =
            (0..=length - MIN_MATCH).map(|offset| Cursor { position: self.before(start + offset), offset });
        let mut all = inner.chain([self.latest_for(at, length - MIN_MATCH - 1)]);
        all.try_fold(Cursor { position: start, offset: 0 }, |rarest, next| {
            Some(rarest.further_back(next)).filter(|&it| is_in_reach(it))
        })
    }
}
