//! The probability that at least one of some paths has all its elements working (Eq. 13).
//!
//! Elements that lie on the same paths form a group. Failing the groups one by one gives the probability of each
//! set of broken paths. That only ever adds positive terms, so unlike inclusion-exclusion it stays accurate as
//! the elements near certainty.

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

#[derive(Debug, Default)]
pub struct PathSet {
    pub reliability: f64,
    pub unreliability: f64,
    /// From the most reliable path; ties keep their order.
    pub paths: Vec<Degrees>,
    broken: Vec<f64>,
}

/// The logarithm of `part`, where `rest` is one less that.
fn ln_share(part: f64, rest: f64) -> f64 {
    if rest < 0.5 { (-rest).ln_1p() } else { part.ln() }
}

fn bits(mask: u32) -> impl Iterator<Item = usize> {
    let rests = std::iter::successors(Some(mask), |&rest| Some(rest & rest.wrapping_sub(1)));
    rests.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as usize)
}

impl PathSet {
    pub fn ln_reliability(&self) -> f64 {
        ln_share(self.reliability, self.unreliability)
    }

    /// Each group is the mask of its paths, and minus the logarithm of the probability that all of it works.
    pub fn solve(&mut self, paths: usize, groups: &[(u32, f64)], control: &Control) -> Result<()> {
        self.paths.clear();
        self.paths.extend((0..paths).map(|path| Degrees { path, ..Degrees::default() }));
        for &(mask, hazard) in groups {
            bits(mask).for_each(|path| self.paths[path].hazard += hazard);
        }
        // Rounded, so that equal sums taken in another order still tie.
        self.paths.sort_by_key(|path| (path.hazard.to_bits() + (1 << 11)) >> 12);

        self.broken.clear();
        self.broken.resize(1 << paths, 0.0);
        self.broken[0] = 1.0;
        // The paths that can be broken so far. What lies on all paths is applied at the end.
        let (mut possible, mut shared_works, mut shared_fails) = (0, 1.0, 0.0);
        let (mut alone, mut places) = ([0.0; MAX_PATHS], [0; MAX_PATHS]);
        self.paths.iter().enumerate().for_each(|(place, path)| places[path.path] = place);
        for &(given, hazard) in groups {
            control.check()?;
            let fails = -(-hazard).exp_m1();
            let works = if fails < 0.5 { 1.0 - fails } else { (-hazard).exp() };
            let mut mask = 0;
            for place in bits(given).map(|path| places[path]) {
                mask |= 1 << place;
                alone[place] += (1.0 - alone[place]) * fails;
            }
            if mask + 1 == self.broken.len() {
                (shared_works, shared_fails) = (shared_works * works, shared_fails + shared_works * fails);
                continue;
            }
            // Going down, a state only feeds higher ones, which are done.
            for state in std::iter::successors(Some(possible), |&state: &usize| Some(state.checked_sub(1)? & possible))
            {
                let chance = self.broken[state];
                self.broken[state] = chance * works;
                self.broken[state | mask] += chance * fails;
            }
            possible |= mask;
        }
        // The probability that each path is the first that works, and last that none does.
        let mut first = [0.0; MAX_PATHS + 1];
        self.broken
            .iter()
            .enumerate()
            .for_each(|(state, chance)| first[state.trailing_ones() as usize] += chance * shared_works);
        first[paths] += shared_fails;
        (self.unreliability, self.reliability) = (first[paths], first[..paths].iter().sum::<f64>().min(1.0));

        let (mut after, mut ln_first) = (self.unreliability, 0.0);
        for (place, path) in self.paths.iter_mut().enumerate().rev() {
            let (before, works) =
                (after + first[place], if alone[place] < 0.5 { 1.0 - alone[place] } else { (-path.hazard).exp() });
            ln_first = ln_share(alone[place], works);
            if place > 0 && first[place] > 0.0 {
                // For now gamma holds the logarithm of this path's factor in Eq. 19.
                path.gamma = ln_share(after / before, first[place] / before);
                (path.alpha, path.beta) = (first[place] / before / works, path.gamma / ln_first);
            }
            after = before;
        }
        self.paths.iter_mut().filter(|path| path.gamma != 0.0).for_each(|path| path.gamma /= ln_first);
        if let Some(path) = self.paths.first_mut() {
            (path.alpha, path.beta, path.gamma) = (1.0, 1.0, 1.0);
        }
        Ok(())
    }
}
