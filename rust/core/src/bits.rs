//! Flags that are set and searched a range at a time.

use std::ops::Range;

#[derive(Debug, Default)]
pub struct Bits(Vec<u64>);

impl Bits {
    pub fn new(count: usize) -> Self {
        Self(vec![0; count / 64 + 1])
    }

    #[inline]
    pub fn has(&self, at: u32) -> bool {
        self.0[at as usize / 64] >> (at % 64) & 1 == 1
    }

    #[inline]
    pub fn fill(&mut self, range: Range<u32>, value: bool) {
        let (first, last) = (range.start as usize / 64, range.end as usize / 64);
        let (from, before) = (!0 << (range.start % 64), !(!0 << (range.end % 64)));
        let all = if value { !0 } else { 0 };
        let blend = |word: &mut u64, mask: u64| *word = *word & !mask | all & mask;
        if first == last {
            return blend(&mut self.0[first], from & before);
        }
        blend(&mut self.0[first], from);
        self.0[first + 1..last].fill(all);
        blend(&mut self.0[last], before);
    }

    /// The first place in the range with this value, or else its end.
    #[inline]
    pub fn first(&self, range: Range<u32>, value: bool) -> u32 {
        let mut at = range.start;
        while at < range.end {
            let word = self.0[at as usize / 64];
            let wanted = if value { word } else { !word } >> (at % 64);
            if wanted != 0 {
                return range.end.min(at + wanted.trailing_zeros());
            }
            at = (at | 63) + 1;
        }
        range.end
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn it_agrees_with_a_list(steps in prop::collection::vec((0..=192u32, 0..=192u32, any::<bool>()), 1..9)) {
            let (mut bits, mut list) = (Bits::new(192), [false; 192]);
            for (a, b, value) in steps {
                let range = a.min(b)..a.max(b);
                let first = range.clone().find(|&at| list[at as usize] == value).unwrap_or(range.end);
                prop_assert_eq!(bits.first(range.clone(), value), first);
                bits.fill(range.clone(), value);
                range.for_each(|at| list[at as usize] = value);
                prop_assert!((0..192).all(|at| bits.has(at) == list[at as usize]));
            }
        }
    }
}
