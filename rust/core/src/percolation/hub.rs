//! The levels of all pairs, by way of one well-connected node.
//!
//! Through the hub, o reaches d at the worse of the levels from o to the hub and from the hub to d. That is
//! already the answer for most pairs. The *exceptions*, which do better, have only exceptions on their best
//! paths, so a search from o finds them all even though it stops at every other node.

use rayon::prelude::*;

use super::components::{self, TwoLargest};
use super::order::best_first;
use crate::Result;
use crate::control::Control;
use crate::graph::bottleneck::{Rank, RankedArcs, Search};
use crate::graph::traffic::{Demand, Traffic};
use crate::sums::{Fixed, add_all, share_out};

/// With fewer origins than this, full searches are quicker than finding a hub.
const FEW_ORIGINS: usize = 16;

pub struct Hub<'a> {
    ranked: &'a RankedArcs<'a>,
    to_hub: Vec<Rank>,
    from_hub: Vec<Rank>,
}

impl<'a> Hub<'a> {
    /// The hub must be a through node. With none, every pair that has a path is an exception.
    pub fn new(ranked: &'a RankedArcs, hub: Option<u32>) -> Self {
        let levels = |backward| match hub {
            Some(hub) => Search::new(ranked).levels(hub, backward),
            None => vec![ranked.never(); ranked.traffic.nodes()],
        };
        let (to_hub, from_hub) = rayon::join(|| levels(true), || levels(false));
        Self { ranked, to_hub, from_hub }
    }

    fn level(&self, origin: u32, destination: u32) -> Rank {
        self.to_hub[origin as usize].max(self.from_hub[destination as usize])
    }

    fn exceptions(&self, search: &mut Search, origin: u32, visit: impl FnMut(u32, Rank)) {
        let to_hub = self.to_hub[origin as usize];
        let ceiling = |node: u32| to_hub.max(self.from_hub[node as usize]);
        search.run(origin, false, ceiling, visit);
    }

    /// The demand at each level, up to and including that of no path.
    pub fn demand_by_rank(&self, demand: &Demand, control: &Control) -> Result<Vec<f64>> {
        let (nodes, levels) = (self.to_hub.len(), self.ranked.never() as usize + 1);
        if demand.is_all_pairs(nodes) {
            return Ok(self.pairs_by_rank(control)?.into_iter().map(|pairs| pairs as f64).collect());
        }
        let total = demand.total();
        let start = || (Search::new(self.ranked), vec![(usize::MAX, 0); nodes], vec![Fixed::default(); levels]);
        let parts = share_out(demand.origins().len(), control, start, |(search, better, shares), place| {
            let origin = demand.origins()[place];
            self.exceptions(search, origin, |node, level| better[node as usize] = (place, level));
            for (destination, weight) in demand.trips(place) {
                let (found_from, level) = better[destination as usize];
                let level = if found_from == place { level } else { self.level(origin, destination) };
                shares[level as usize] += Fixed::new(weight / total);
            }
            Ok(())
        })?;
        let mut shares = vec![Fixed::default(); levels];
        parts.iter().for_each(|(_, _, part)| add_all(&mut shares, part));
        Ok(shares.into_iter().map(|share| share.get() * total).collect())
    }

    /// Counts every pair as if it went through the hub, then moves the exceptions.
    fn pairs_by_rank(&self, control: &Control) -> Result<Vec<i64>> {
        let (nodes, levels) = (self.to_hub.len(), self.ranked.never() as usize + 1);
        let mut joining = vec![[0i64; 2]; levels];
        for (&to, &from) in self.to_hub.iter().zip(&self.from_hub) {
            joining[to as usize][0] += 1;
            joining[from as usize][1] += 1;
        }
        let (mut origins, mut destinations) = (0, 0);
        let newly_joined = joining.iter().map(|[to, from]| {
            let before = origins * destinations;
            (origins, destinations) = (origins + to, destinations + from);
            origins * destinations - before
        });
        let mut pairs: Vec<i64> = newly_joined.collect();
        let parts = share_out(
            nodes,
            control,
            || (Search::new(self.ranked), vec![0; levels]),
            |(search, moved), origin| {
                let origin = origin as u32;
                moved[self.level(origin, origin) as usize] -= 1;
                self.exceptions(search, origin, |node, level| {
                    moved[self.level(origin, node) as usize] -= 1;
                    moved[level as usize] += 1;
                });
                Ok(())
            },
        )?;
        parts.iter().for_each(|(_, moved)| add_all(&mut pairs, moved));
        Ok(pairs)
    }
}

/// Writes the maximum capacity from each origin to every node, as `convert` rounds it, one row after another.
pub fn fill_matrix<T: Copy + PartialOrd + Send + Sync>(
    traffic: &Traffic,
    capacity: &[f64],
    origins: &[u32],
    matrix: &mut [T],
    convert: fn(f64) -> T,
    control: &Control,
) -> Result<()> {
    let (ranked, mut sets) = (RankedArcs::new(traffic, &best_first(capacity)), TwoLargest::new(traffic.nodes()));
    if origins.len() >= FEW_ORIGINS {
        for (_, ends) in components::merges(&ranked, control)? {
            sets.join(ends);
        }
    }
    let hub = Hub::new(&ranked, sets.hub());
    let of_level: Vec<T> = ranked.capacities(capacity).into_iter().map(convert).collect();
    let onward: Vec<T> = hub.from_hub.iter().map(|&level| of_level[level as usize]).collect();
    control.expect(origins.len() as u64);
    let rows = matrix.par_chunks_mut(traffic.nodes()).zip(origins).with_max_len(256);
    rows.try_for_each_init(
        || Search::new(&ranked),
        |search, (row, &origin)| {
            let inward = of_level[hub.to_hub[origin as usize] as usize];
            row.iter_mut()
                .zip(&onward)
                .for_each(|(cell, &onward)| *cell = if onward < inward { onward } else { inward });
            hub.exceptions(search, origin, |node, level| row[node as usize] = of_level[level as usize]);
            row[origin as usize] = of_level[0];
            control.advance(1);
            control.check()
        },
    )
}
