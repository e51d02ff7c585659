//! How many break-ups each link is part of (Fig. 7 of the paper), tallied over the full listing.

use super::Problem;
use super::listing::Listing;
use super::rows::Sink;
use crate::Result;
use crate::control::{Control, Shard};

/// A task has so many rows at least, which is worth the search for its first.
const TASK_ROWS: u64 = 1 << 19;
const MOST_TASKS: u64 = 1 << 12;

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

struct Tally<'a> {
    problem: &'a Problem,
    people: u64,
    links: Vec<Involvement>,
}

impl Sink for Tally<'_> {
    #[inline(always)]
    fn push(&mut self, links: &[u32], populations: &[u64]) {
        let mut one = Involvement { breakups: 1, max_isolated: self.people - populations[0] };
        if self.problem.exits.is_some()
            && links.iter().any(|&link| self.links[link as usize].max_isolated < one.max_isolated)
        {
            one.max_isolated = self.problem.isolated_inland(links).unwrap_or(one.max_isolated);
        }
        links.iter().for_each(|&link| self.links[link as usize].absorb(one));
    }
}

/// One entry for each link, over a shard's rows. `sizes` are those of all the listing's segments.
pub fn involvement(
    problem: &Problem,
    listing: &Listing,
    sizes: &[u64],
    shard: Shard,
    control: &Control,
) -> Result<Vec<Involvement>> {
    let rows = sizes.iter().fold(0u64, |sum, &size| sum.saturating_add(size));
    let tasks = ((rows / TASK_ROWS).clamp(1, MOST_TASKS) as usize).div_ceil(shard.count);
    let first_row = |stretch: usize| (u128::from(rows) * stretch as u128 / (tasks * shard.count) as u128) as u64;
    let nothing = || vec![Involvement::default(); problem.graph.links()];
    let people = problem.population.iter().sum();
    control.expect(rows / shard.count as u64);
    let tallies = control.share_out(
        tasks,
        || Tally { problem, people, links: nothing() },
        |tally, task| {
            let stretch = shard.divided(task, tasks).index;
            let mut cursor = listing.seek(sizes, first_row(stretch), control)?;
            let mut left = first_row(stretch + 1) - first_row(stretch);
            while let Some(part) = listing.next_part(&mut cursor, left, control)? {
                listing.expand(&part, tally);
                left -= part.rows() as u64;
                control.advance(part.rows() as u64);
            }
            Ok(())
        },
    )?;
    let mut total = nothing();
    for tally in tallies {
        total.iter_mut().zip(tally.links).for_each(|(sum, part)| sum.absorb(part));
    }
    Ok(total)
}
