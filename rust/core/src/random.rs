//! Random numbers as pure functions of a key, so that no result depends on the order of work.

/// The output function of SplitMix64 (Steele, Lea and Flood 2014), at position `key` of its stream.
pub fn scramble(key: u64) -> u64 {
    let mut bits = key.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}
