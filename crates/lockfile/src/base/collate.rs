//! The order of names in the lockfiles of npm and pnpm.

use std::cmp::Ordering;

/// ASCII in the order of Unicode's default collation, without capitals.
const ALPHABET: &[u8] = b"\t\n\r _-,;:!?.'\"()[]{}@*/\\&#%`^+<=>|~$0123456789abcdefghijklmnopqrstuvwxyz";
/// The letters that `à` to `ÿ` are sorted with.
const UNACCENTED: &[u8; 32] = b"aaaaaaaceeeeiiiidnooooo+ouuuuyzy";

const WEIGHTS: [u8; 128] = {
    let (mut weights, mut position) = ([0; 128], 0);
    while position < ALPHABET.len() {
        weights[ALPHABET[position] as usize] = position as u8 + 1;
        weights[ALPHABET[position].to_ascii_uppercase() as usize] = position as u8 + 1;
        position += 1;
    }
    weights
};

/// JavaScript's `localeCompare` in English, for Latin-1: letters first, then accents, then case.
pub(crate) fn collate(a: &str, b: &str) -> Ordering {
    let (words_a, words_b) = (a.as_bytes().as_chunks::<8>().0, b.as_bytes().as_chunks::<8>().0);
    let mut shared = words_a.iter().zip(words_b).take_while(|(a, b)| a == b).count() * 8;
    shared += a.as_bytes()[shared..].iter().zip(&b.as_bytes()[shared..]).take_while(|(a, b)| a == b).count();
    while !a.is_char_boundary(shared) {
        shared -= 1;
    }
    let (a, b) = (a[shared..].chars(), b[shared..].chars());
    let lower = |letter: char| letter.to_lowercase().next().unwrap_or(letter);
    let weight = |letter: char| match if letter.is_ascii() { letter } else { lower(letter) } as usize {
        code @ 0..0x80 => WEIGHTS[code] as usize,
        code @ 0xE0..=0xFF => WEIGHTS[UNACCENTED[code - 0xE0] as usize] as usize,
        code => code,
    };
    (a.clone().map(weight).cmp(b.clone().map(weight)))
        .then_with(|| a.clone().map(lower).cmp(b.clone().map(lower)))
        .then_with(|| b.cmp(a))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_sort_as_in_javascript() {
        let sorted =
            ["", "_a", "@a/b", "a_b", "a-b", "a.b", "a/b", "a1", "ab", "Ab", "áb", "ac", "JSONStream", "k"];
        for pair in sorted.windows(2) {
            assert_eq!(collate(pair[0], pair[1]), Ordering::Less, "{pair:?}");
        }
    }
}
