//! Sums that do not depend on the order of their terms, and so not on the number of threads.

use std::ops::AddAssign;

use crate::Result;
use crate::control::Control;

/// A number of magnitude below 2^30 in fixed point, exact to 2^-96.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fixed(pub i128);

const HALF_SCALE: f64 = (1u64 << 48) as f64;

impl Fixed {
    /// In three narrow conversions, which the processor does itself.
    pub fn new(value: f64) -> Self {
        let whole = value as i64;
        let scaled = (value - whole as f64) * HALF_SCALE;
        let high = scaled as i64;
        let low = ((scaled - high as f64) * HALF_SCALE) as i64;
        Self((i128::from(whole) << 96) + (i128::from(high) << 48) + i128::from(low))
    }

    pub fn get(self) -> f64 {
        self.0 as f64 / (HALF_SCALE * HALF_SCALE)
    }
}

impl AddAssign for Fixed {
    fn add_assign(&mut self, other: Self) {
        self.0 += other.0;
    }
}

pub fn add_all<T: AddAssign + Copy>(sums: &mut [T], terms: &[T]) {
    sums.iter_mut().zip(terms).for_each(|(sum, &term)| *sum += term);
}

/// Runs many short steps on all threads, in batches and with progress, and returns one state for each thread that took
/// part.
///
/// Which thread takes which step varies, so states must combine in a way that does not depend on it.
/// Unlike a parallel fold, this never makes more states than there are threads.
pub fn share_out<S: Send>(
    steps: usize,
    control: &Control,
    start: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, usize) -> Result<()> + Sync,
) -> Result<Vec<S>> {
    let batch = (steps / (64 * rayon::current_num_threads())).clamp(1, 64);
    control.expect(steps as u64);
    control.share_out(steps.div_ceil(batch).max(1), start, |state, task| {
        let own = task * batch..steps.min((task + 1) * batch);
        for step in own.clone() {
            control.check()?;
            work(state, step)?;
        }
        control.advance(own.len() as u64);
        Ok(())
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn total<'a>(terms: impl Iterator<Item = &'a f64>) -> Fixed {
        let mut sum = Fixed::default();
        terms.for_each(|&term| sum += Fixed::new(term));
        sum
    }

    #[test]
    fn a_small_term_outlives_large_ones() {
        let tiny = 2f64.powi(-80);
        assert_eq!(total([1e9, tiny, -1e9].iter()).get(), tiny);
    }

    proptest! {
        #[test]
        fn a_number_comes_back_as_it_went_in(value in 1e-12..1e9f64, sign in prop_oneof![Just(1.0), Just(-1.0)]) {
            prop_assert_eq!(Fixed::new(sign * value).get(), sign * value);
        }

        #[test]
        fn the_order_of_the_terms_does_not_matter(terms in prop::collection::vec(-1e6..1e6f64, 0..50)) {
            prop_assert_eq!(total(terms.iter()), total(terms.iter().rev()));
            prop_assert!((total(terms.iter()).get() - terms.iter().sum::<f64>()).abs() < 1e-6);
        }

        #[test]
        fn every_step_is_taken_once(steps in 0..2000usize, threads in 1..5usize) {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let record = |taken: &mut Vec<usize>, step| {
                taken.push(step);
                Ok(())
            };
            let states = pool.install(|| share_out(steps, &Control::default(), Vec::new, record)).unwrap();
            prop_assert!(states.len() <= threads);
            let mut taken = states.concat();
            taken.sort_unstable();
            prop_assert_eq!(taken, (0..steps).collect::<Vec<_>>());
        }
    }
}
