//! The order of `trustedDependencies`, `patchedDependencies`, and the `overrides` of version 0.
//!
//! Bun prints these straight from a hash table, so the order is that of its slots: the name is hashed with
//! the first wyhash, that number again with the final one, and collisions take the next free slot.

const SECRET: [u64; 5] = [
    0xa076_1d64_78bd_642f,
    0xe703_7ed1_a0b4_28db,
    0x8ebc_6af0_9c88_c6e3,
    0x5899_65cc_7537_4cc3,
    0x1d8e_4e27_c47d_124f,
];

/// `names` in the order of a table that was made for `declared` entries and filled in the given order.
pub(super) fn table_order<T: AsRef<str>>(names: Vec<T>, declared: usize) -> Vec<T> {
    let size = (declared.max(names.len()) * 100 / 80 + 1).next_power_of_two().max(8);
    let mut table: Vec<Option<T>> = std::iter::repeat_with(|| None).take(size).collect();
    for name in names {
        let mut slot = hash_number(hash_text(name.as_ref().as_bytes())) as usize % size;
        while table[slot].is_some() {
            slot = (slot + 1) % size;
        }
        table[slot] = Some(name);
    }
    table.into_iter().flatten().collect()
}

fn multiply(a: u64, b: u64) -> (u64, u64) {
    let product = u128::from(a) * u128::from(b);
    (product as u64, (product >> 64) as u64)
}

fn fold(a: u64, b: u64) -> u64 {
    let (low, high) = multiply(a, b);
    low ^ high
}

fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

/// Up to eight bytes, read in pieces of four, two and one, the first piece highest.
fn pieces(mut bytes: &[u8]) -> u64 {
    let mut number = 0;
    while let Some(length) = [4, 2, 1].into_iter().find(|&length| length <= bytes.len()) {
        number = number << (8 * length) | little_endian(&bytes[..length]);
        bytes = &bytes[length..];
    }
    number
}

fn hash_text(text: &[u8]) -> u64 {
    let round = |seed: u64, block: &[u8], read: fn(&[u8]) -> u64| {
        block.chunks(16).zip(SECRET.chunks(2)).fold(0, |mixed, (half, secret)| {
            let (first, second) = half.split_at(half.len().min(8));
            let second = if second.is_empty() { SECRET[4] } else { read(second) };
            mixed ^ fold(read(first) ^ seed ^ secret[0], second ^ seed ^ secret[1])
        })
    };
    let (blocks, rest) = text.as_chunks::<32>();
    let seed = blocks.iter().fold(0, |seed, block| round(seed, block, little_endian));
    let seed = if rest.is_empty() { seed } else { round(seed, rest, pieces) };
    fold(seed ^ text.len() as u64, SECRET[4])
}

fn hash_number(number: u64) -> u64 {
    let (low, high) = multiply(number.rotate_left(32) ^ SECRET[1], number ^ fold(SECRET[0], SECRET[1]));
    fold(low ^ SECRET[0] ^ 8, high ^ SECRET[1])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_order_is_the_one_that_bun_wrote() {
        assert_eq!(table_order(vec!["chalk", "debug", "ms"], 4), ["chalk", "ms", "debug"]);
        assert_eq!(table_order(vec!["@swc/core", "sharp", "esbuild"], 3), ["sharp", "esbuild", "@swc/core"]);
    }
}
