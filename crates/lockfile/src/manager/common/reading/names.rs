//! A map for the few names that need special care, which is asked about every name.

use super::Map;

/// Most misses cost one bit test and no hash.
pub(crate) struct Names<'a, V> {
    filter: [u64; 64],
    values: Map<&'a str, V>,
}

impl<V> Default for Names<'_, V> {
    fn default() -> Self {
        Self { filter: [0; 64], values: Map::default() }
    }
}

impl<'a, V> Names<'a, V> {
    #[inline]
    fn bit(name: &[u8]) -> (usize, u64) {
        let byte = |at: usize| usize::from(name.get(at).copied().unwrap_or(0));
        let mixed =
            name.len() * 131 + byte(name.len() / 2) * 31 + byte(name.len().wrapping_sub(1)) * 7 + byte(1);
        (mixed / 64 % 64, 1 << (mixed % 64))
    }

    pub fn get_or_insert_with(&mut self, name: &'a str, value: impl FnOnce() -> V) -> &mut V {
        let (word, bit) = Self::bit(name.as_bytes());
        self.filter[word] |= bit;
        self.values.entry(name).or_insert_with(value)
    }

    /// True for every name that is there, and for few others.
    #[inline]
    pub fn may_have(&self, name: &[u8]) -> bool {
        let (word, bit) = Self::bit(name);
        self.filter[word] & bit != 0
    }

    #[inline]
    pub fn get(&self, name: &str) -> Option<&V> {
        if self.may_have(name.as_bytes()) { self.values.get(name) } else { None }
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }
}
