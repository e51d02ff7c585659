//! Maximum-capacity paths and demand-serving reliability (Hamedmoghadam et al. 2021, Supplementary Note 9).
//!
//! Only the order of the links matters. Add them from best to worst: the link whose addition first connects a
//! pair *limits* it, and its quality is the pair's q*. A `RankedArcs` is such an order. `hub` finds the limiting
//! links of all pairs without a full search for each origin, and `kruskal` does so where all links are two-way.

mod components;
mod gain;
mod hub;
mod kruskal;
mod order;
mod paths;
#[cfg(test)]
mod tests;

pub use gain::{Gain, gains};
pub use hub::fill_matrix;
pub use order::best_first;
pub use paths::{best_path, share_over_paths};

use crate::Result;
use crate::control::Control;
use crate::graph::bottleneck::RankedArcs;
use crate::graph::traffic::{Demand, Traffic};
use components::TwoLargest;
use hub::Hub;

/// What adding the links in one order does.
#[derive(Debug)]
pub struct Sweep {
    /// The demand that each link limits, by link.
    pub limited: Vec<f64>,
    pub unreachable: f64,
    /// The nodes in the two largest strong components after each link, by place in the order.
    pub largest: Vec<[u32; 2]>,
}

pub fn sweep(traffic: &Traffic, order: &[u32], demand: &Demand, control: &Control) -> Result<Sweep> {
    if traffic.two_way.iter().chain(&traffic.through).all(|&flag| flag) {
        return kruskal::sweep(traffic, order, demand, control);
    }
    let ranked = RankedArcs::new(traffic, order);
    let merges = components::merges(&ranked, control)?;
    let (mut sets, mut next) = (TwoLargest::new(traffic.nodes()), merges.iter().peekable());
    let mut rank = 0;
    let after_link = |&link| {
        rank += traffic.arcs(link).count() as u32;
        while let Some(&(_, ends)) = next.next_if(|&&(when, _)| when <= rank) {
            sets.join(ends);
        }
        sets.sizes()
    };
    let largest = order.iter().map(after_link).collect();
    let by_rank = Hub::new(&ranked, sets.hub()).demand_by_rank(demand, control)?;
    let mut limited = vec![0.0; order.len()];
    (1..ranked.never()).for_each(|rank| limited[ranked.link(rank) as usize] += by_rank[rank as usize]);
    Ok(Sweep { limited, unreachable: by_rank[ranked.never() as usize], largest })
}

/// The demand that each link limits, averaged over random orders of the links that tie.
///
/// `keys` name the links in a way that does not depend on their rows. Each order is followed by its
/// reverse, so that two tied links share equally.
pub fn share_over_orders(
    traffic: &Traffic,
    quality: &[f64],
    keys: &[u64],
    demand: &Demand,
    (orders, seed): (usize, u64),
    control: &Control,
) -> Result<Vec<f64>> {
    use rayon::prelude::*;

    let (base, mut total) = (best_first(quality), vec![0.0; quality.len()]);
    let one =
        |number: usize| sweep(traffic, &order::shuffled_ties(&base, quality, keys, seed, number), demand, control);
    // A few at a time bounds the memory, and adding them in order keeps the sums repeatable.
    for batch in (0..orders).collect::<Vec<_>>().chunks(rayon::current_num_threads().min(16)) {
        for sweep in batch.par_iter().map(|&number| one(number)).collect::<Result<Vec<_>>>()? {
            crate::sums::add_all(&mut total, &sweep.limited);
        }
    }
    Ok(total.into_iter().map(|sum| sum / orders as f64).collect())
}
