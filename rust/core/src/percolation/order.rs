//! Orders of links from best to worst.

use rayon::prelude::*;

use crate::random::scramble;

/// Ties keep their order. Qualities must not be negative, so that their bits sort as they do.
pub fn best_first(quality: &[f64]) -> Vec<u32> {
    let bits = |link: u32| !(quality[link as usize] + 0.0).to_bits();
    // The high half of the bits settles nearly everything, and leaves room for the link in one word.
    let mut keys: Vec<u64> = (0..quality.len() as u32).map(|link| bits(link) >> 32 << 32 | u64::from(link)).collect();
    keys.par_sort_unstable();
    for close in keys.chunk_by_mut(|a, b| a >> 32 == b >> 32).filter(|close| close.len() > 1) {
        close.sort_by_key(|&key| bits(key as u32));
    }
    keys.into_iter().map(|key| key as u32).collect()
}

/// The order with this number among those of a seed. An odd one reverses the ties of the one before.
pub fn shuffled_ties(order: &[u32], quality: &[f64], keys: &[u64], seed: u64, number: usize) -> Vec<u32> {
    let stream = scramble(scramble(seed) ^ (number / 2) as u64);
    let flip = if number % 2 == 1 { u64::MAX } else { 0 };
    let mut order = order.to_vec();
    for tied in order.chunk_by_mut(|&a, &b| quality[a as usize] == quality[b as usize]) {
        tied.sort_by_cached_key(|&link| scramble(stream ^ scramble(keys[link as usize])) ^ flip);
    }
    order
}
