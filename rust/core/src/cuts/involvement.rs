//! How many break-ups each link is part of (Fig. 7 of the paper), tallied over the full listing.

use rayon::prelude::*;

use super::Problem;
use super::listing::Listing;
use super::rows::Sink;
use crate::Result;
use crate::control::Control;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Involvement {
    pub breakups: u64,
    pub max_isolated: u64,
}

impl Involvement {
    fn absorb(&mut self, other: Self) {
        self.breakups += other.breakups;
        self.max_isolated = self.max_isolated.max(other.max_isolated);
    }
}

#[derive(Clone)]
struct Tally {
    people: u64,
    links: Vec<Involvement>,
}

impl Sink for Tally {
    #[inline(always)]
    fn push(&mut self, links: &[u32], populations: &[u64]) {
        let one = Involvement { breakups: 1, max_isolated: self.people - populations[0] };
        links.iter().for_each(|&link| self.links[link as usize].absorb(one));
    }
}

/// One entry for each link. `expected` is the number of break-ups, for reporting progress.
pub fn involvement(problem: &Problem, expected: u64, control: &Control) -> Result<Vec<Involvement>> {
    control.expect(expected);
    let mut listing = Listing::new(problem, control)?;
    let threads = rayon::current_num_threads();
    let mut total = vec![Involvement::default(); problem.graph.links()];
    let mut tallies = vec![Tally { people: problem.population.iter().sum(), links: total.clone() }; threads];
    loop {
        let parts = listing.next_parts(8 * threads, control)?;
        if parts.is_empty() {
            break;
        }
        tallies.par_iter_mut().enumerate().for_each(|(thread, tally)| {
            for part in parts.iter().skip(thread).step_by(threads) {
                listing.expand(part, tally);
                control.advance(part.rows() as u64);
            }
        });
    }
    for tally in tallies {
        total.iter_mut().zip(tally.links).for_each(|(sum, part)| sum.absorb(part));
    }
    Ok(total)
}
