//! Random numbers as pure functions of a key, so that no result depends on the order of work.

/// The output function of SplitMix64 (Steele, Lea and Flood 2014), at position `key` of its stream.
pub fn scramble(key: u64) -> u64 {
    let mut bits = key.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

/// The random numbers of one work item.
#[derive(Debug, Clone)]
pub struct Stream(u64);

impl Stream {
    pub fn new(seed: u64, item: u64) -> Self {
        Self(scramble(scramble(seed) ^ item))
    }

    pub fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(1);
        scramble(self.0)
    }

    /// Uniform, and never 0.
    pub fn unit(&mut self) -> f64 {
        ((self.bits() >> 11) + 1) as f64 / (1u64 << 53) as f64
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for end in (1..items.len()).rev() {
            items.swap(end, ((u128::from(self.bits()) * (end as u128 + 1)) >> 64) as usize);
        }
    }

    /// 64 independent bits, each set with this probability. It compares 64 uniform numbers with the
    /// probability one binary digit at a time, which settles all of them in about seven draws.
    pub fn flips(&mut self, mut probability: f64) -> u64 {
        if probability >= 1.0 {
            return u64::MAX;
        }
        let (mut below, mut undecided) = (0, u64::MAX);
        while undecided != 0 && probability > 0.0 {
            let digits = self.bits();
            probability *= 2.0;
            if probability >= 1.0 {
                probability -= 1.0;
                below |= undecided & !digits;
                undecided &= digits;
            } else {
                undecided &= !digits;
            }
        }
        below
    }
}
