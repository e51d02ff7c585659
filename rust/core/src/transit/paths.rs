//! The probability that at least one of some paths has all its elements working (Eq. 13).
//!
//! Elements that lie on the same paths form a group. Failing the groups one by one gives the probability of each
//! set of broken paths. That only ever adds positive terms, so unlike inclusion-exclusion it stays accurate as
//! the elements near certainty.
//!
//! Several measures have the same groups, and are solved side by side, each in a *lane*.

use std::array::from_fn;

use super::lanes::{chances, ln_shares};
use crate::Result;
use crate::control::Control;

/// The time and memory double with each path.
pub const MAX_PATHS: usize = 20;

#[derive(Debug, Clone, Copy, Default)]
pub struct Degrees {
    /// Its place among the paths as they were given.
    pub path: usize,
    /// Minus the logarithm of its reliability.
    pub hazard: f64,
    /// The independence coefficient (Eq. 24), independence degree (Eq. 21) and equivalence degree (Eq. 23).
    pub alpha: f64,
    pub beta: f64,
    pub gamma: f64,
}

/// The mask of a group's paths, and minus the logarithm of the probability that all of it works.
pub type Group<const L: usize> = (u32, [f64; L]);

#[derive(Debug)]
pub struct PathSet<const L: usize> {
    pub reliability: [f64; L],
    pub unreliability: [f64; L],
    /// From the most reliable path; ties keep their order.
    pub paths: Vec<[Degrees; L]>,
    /// For each set of paths, the probability that those are broken but for what lies on all; and that this works.
    broken: Vec<[f64; L]>,
    shared_works: [f64; L],
}

impl<const L: usize> Default for PathSet<L> {
    fn default() -> Self {
        let [reliability, unreliability, shared_works] = [[0.0; L]; 3];
        Self { reliability, unreliability, paths: Vec::new(), broken: Vec::new(), shared_works }
    }
}

/// From the whole mask down to nothing.
#[inline]
fn subsets(mask: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(mask), move |&subset| Some(subset.checked_sub(1)? & mask))
}

#[inline]
fn sum<const L: usize>(one: [f64; L], other: [f64; L]) -> [f64; L] {
    from_fn(|lane| one[lane] + other[lane])
}

#[inline]
fn product<const L: usize>(one: [f64; L], other: [f64; L]) -> [f64; L] {
    from_fn(|lane| one[lane] * other[lane])
}

#[inline]
fn ratio<const L: usize>(one: [f64; L], other: [f64; L]) -> [f64; L] {
    from_fn(|lane| one[lane] / other[lane])
}

impl<const L: usize> PathSet<L> {
    /// The logarithms of the reliability, and of the unreliability.
    pub fn logarithms(&self) -> [[f64; L]; 2] {
        [ln_shares(self.reliability, self.unreliability), ln_shares(self.unreliability, self.reliability)]
    }

    /// Finds the reliability alone.
    pub fn break_paths(&mut self, paths: usize, groups: &[Group<L>], control: &Control) -> Result<()> {
        let all = (1 << paths) - 1;
        self.broken.clear();
        self.broken.resize(all + 1, [0.0; L]);
        self.broken[0] = [1.0; L];
        // The paths that can be broken so far. What lies on all paths is applied at the end.
        let (broken, mut possible, mut shared) = (&mut self.broken[..=all], 0, [0.0; L]);
        for &(mask, hazards) in groups {
            let mask = mask as usize;
            if mask == all {
                shared = sum(shared, hazards);
                continue;
            }
            control.check()?;
            let (works, fails) = chances(hazards);
            // Going down, a state only feeds higher ones, which are done.
            for state in subsets(possible) {
                let chance = broken[state & all];
                broken[state & all] = product(chance, works);
                broken[(state | mask) & all] = sum(broken[(state | mask) & all], product(chance, fails));
            }
            possible |= mask;
        }
        let (works, fails) = chances(shared);
        self.shared_works = works;
        self.unreliability = sum(fails, product(works, broken[all]));
        self.reliability = product(works, broken[..all].iter().fold([0.0; L], |total, &chance| sum(total, chance)))
            .map(|r| r.min(1.0));
        Ok(())
    }

    pub fn solve(&mut self, paths: usize, groups: &[Group<L>], control: &Control) -> Result<()> {
        self.break_paths(paths, groups, control)?;
        self.paths.clear();
        for path in 0..paths {
            let own = |&(mask, hazards): &Group<L>| {
                hazards.map(|hazard| f64::from_bits(hazard.to_bits() & u64::from(mask >> path & 1).wrapping_neg()))
            };
            let hazards = groups.iter().map(own).fold([0.0; L], sum);
            self.paths.push(hazards.map(|hazard| Degrees { path, hazard, ..Degrees::default() }));
        }
        // The probability that each path is the first that works.
        let mut first = [[0.0; L]; MAX_PATHS];
        for lane in 0..L {
            // Rounded, so that equal sums taken in another order still tie. Ranks are counted, which takes no branch.
            let (mut keys, mut hazards) = ([0; MAX_PATHS], [0.0; MAX_PATHS]);
            for (path, own) in self.paths.iter().enumerate() {
                hazards[path] = own[lane].hazard;
                keys[path] = (own[lane].hazard.to_bits() + (1 << 11)) >> 12 << 5 | path as u64;
            }
            for path in 0..paths {
                let rank = keys[..paths].iter().filter(|&&key| key < keys[path]).count();
                (self.paths[rank][lane].path, self.paths[rank][lane].hazard) = (path, hazards[path]);
            }
            let (mut earlier, mut later) = (0, self.broken.len() - 1);
            for (first, own) in first.iter_mut().zip(&self.paths) {
                later ^= 1 << own[lane].path;
                first[lane] = subsets(later).map(|others| self.broken[earlier | others][lane]).sum::<f64>()
                    * self.shared_works[lane];
                earlier |= 1 << own[lane].path;
            }
        }
        let Some((best, others)) = self.paths.split_first_mut() else { return Ok(()) };
        let ln_alone = |path: &[Degrees; L]| {
            let (works, fails) = chances(path.map(|one| one.hazard));
            (works, ln_shares(fails, works))
        };
        let ((_, ln_best), mut after) = (ln_alone(best), self.unreliability);
        best.iter_mut().for_each(|one| (one.alpha, one.beta, one.gamma) = (1.0, 1.0, 1.0));
        for (path, &first) in others.iter_mut().zip(&first[1..paths]).rev() {
            let ((works, ln_own), before) = (ln_alone(path), sum(after, first));
            // The logarithm of this path's factor in Eq. 19.
            let ln_factor = ln_shares(ratio(after, before), ratio(first, before));
            let (alpha, beta, gamma) =
                (ratio(ratio(first, before), works), ratio(ln_factor, ln_own), ratio(ln_factor, ln_best));
            for lane in (0..L).filter(|&lane| first[lane] > 0.0) {
                (path[lane].alpha, path[lane].beta, path[lane].gamma) = (alpha[lane], beta[lane], gamma[lane]);
            }
            after = before;
        }
        Ok(())
    }
}
