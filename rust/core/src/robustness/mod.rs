//! Robustness to link failures and attacks (Sohouenou et al. 2020).
//!
//! RO is the weighted mean over pairs of cost before over cost after. `branching` averages it over all sets of
//! up to four roads without visiting them (`singles` is its short cut for one), `worst` finds the worst sets of up to
//! three, and `attack` follows it as all roads are removed.

mod attack;
mod betweenness;
mod branching;
mod credit;
mod singles;
#[cfg(test)]
mod tests;
mod tree;
mod worst;

pub use attack::{Curve, random_attacks, robustness_curve};
pub use betweenness::{betweenness, betweenness_order};
pub use branching::{exact_losses, sampled_losses};
pub use credit::{Losses, MAX_LINKS};
pub use worst::{Scenario, worst_scenarios};

use crate::control::Control;
use crate::graph::traffic::{Demand, Traffic};
use crate::ragged::Ragged;
use crate::sums::share_out;
use crate::{NONE, Result};
use tree::Tree;

/// One direction of a link, seen from one of its ends.
#[derive(Debug, Clone, Copy, Default)]
struct Arc {
    cost: f64,
    other: u32,
    road: u32,
}

/// Roads with costs. The protected ones share the number after the last.
#[derive(Debug)]
pub struct Roads {
    count: usize,
    through: Vec<bool>,
    outward: Ragged<Arc>,
    inward: Ragged<Arc>,
    /// Each road's arcs, with their tails.
    arcs: Ragged<(u32, Arc)>,
    /// Whether every trip costs the same both ways, whatever fails.
    symmetric: bool,
    /// Whether each road joins just one pair of nodes.
    simple: bool,
}

impl Roads {
    /// `road` is that of each link, below `count`, or `NONE` if it is protected.
    pub fn new(traffic: &Traffic, cost: &[f64], road: &[u32], count: usize) -> Self {
        let all = (0..cost.len()).flat_map(|link| {
            let road = if road[link] == NONE { count as u32 } else { road[link] };
            traffic.arcs(link as u32).map(move |[tail, other]| (tail, Arc { cost: cost[link], other, road }))
        });
        let arcs = Ragged::grouped(count + 1, all.clone().map(|(tail, arc)| (arc.road, (tail, arc))));
        let pair = |&(tail, arc): &(u32, Arc)| (tail.min(arc.other), tail.max(arc.other));
        let simple = arcs.rows().take(count).all(|arcs| arcs.iter().all(|arc| pair(arc) == pair(&arcs[0])));
        Self {
            count,
            through: traffic.through.clone(),
            inward: Ragged::grouped(
                traffic.nodes(),
                all.clone().map(|(tail, arc)| (arc.other, Arc { other: tail, ..arc })),
            ),
            outward: Ragged::grouped(traffic.nodes(), all),
            symmetric: traffic.two_way.iter().all(|&two_way| two_way),
            simple,
            arcs,
        }
    }

    fn nodes(&self) -> usize {
        self.through.len()
    }
}

/// The roads, and the demand over them.
#[derive(Debug)]
pub struct Trips<'a> {
    pub roads: &'a Roads,
    pub demand: &'a Demand,
}

/// What the intact network says of the demand.
#[derive(Debug, Clone, Copy, Default)]
pub struct Survey {
    /// The weights of the pairs that count, of those with no path, and of those with a cost of zero.
    pub counted: f64,
    pub unreachable: f64,
    pub free: f64,
    /// About how many branches an exact job takes for each number of roads.
    pub branches: [f64; MAX_LINKS],
}

impl Trips<'_> {
    /// The trips from the origin at this place. Where both directions are alike, one stands for the two.
    fn from(&self, place: usize) -> impl Iterator<Item = (u32, f64)> {
        let (origin, halved) = (self.demand.origins()[place], self.roads.symmetric && self.demand.is_uniform());
        let kept = self.demand.trips(place).filter(move |&(to, _)| !halved || to > origin);
        kept.map(move |(to, weight)| (to, if halved { 2.0 * weight } else { weight }))
    }

    /// As `from`, for the pairs that count, with their cost. The tree must be that of the origin, intact.
    fn counted(&self, place: usize, tree: &Tree) -> Vec<(u32, f64, f64)> {
        let costed = self.from(place).map(|(to, weight)| (to, weight, tree.cost(to)));
        costed.filter(|&(_, _, cost)| cost > 0.0 && cost.is_finite()).collect()
    }

    /// One value for each of the origins at these places, from its intact tree.
    fn each_origin<T: Send>(
        &self,
        places: &[usize],
        control: &Control,
        visit: impl Fn(usize, &mut Tree) -> T + Sync,
    ) -> Result<Vec<T>> {
        let parts = share_out(
            places.len(),
            control,
            || (Tree::new(self.roads), Vec::new()),
            |(tree, found), at| {
                tree.grow(self.demand.origins()[places[at]]);
                found.push((at, visit(places[at], tree)));
                Ok(())
            },
        )?;
        let mut all: Vec<_> = parts.into_iter().flat_map(|(_, found)| found).collect();
        all.sort_unstable_by_key(|&(at, _)| at);
        Ok(all.into_iter().map(|(_, value)| value).collect())
    }

    /// From every `stride`-th origin, scaled up.
    pub fn survey(&self, stride: usize, with_branches: bool, control: &Control) -> Result<Survey> {
        let places: Vec<_> = (0..self.demand.origins().len()).step_by(stride).collect();
        let rows = self.each_origin(&places, control, |place, tree| {
            let (mut row, hops) = ([0.0; 3 + MAX_LINKS], with_branches.then(|| tree.hops()));
            for (to, weight) in self.from(place) {
                let (cost, hops) = (tree.cost(to), hops.as_ref().map_or(0.0, |hops| f64::from(hops[to as usize])));
                row[if cost == 0.0 { 2 } else { usize::from(cost.is_infinite()) }] += weight;
                crate::sums::add_all(
                    &mut row[3..],
                    &[hops, hops.powi(2) / 1.5, hops.powi(3) / 3.0, hops.powi(4) / 7.5],
                );
            }
            row
        })?;
        let scale = self.demand.origins().len() as f64 / places.len() as f64;
        let [counted, unreachable, free, branches @ ..] =
            std::array::from_fn::<_, { 3 + MAX_LINKS }, _>(|at| rows.iter().map(|row| row[at]).sum::<f64>() * scale);
        Ok(Survey { counted, unreachable, free, branches })
    }

    /// The weighted sum of cost before over cost after, with these roads closed (Eq. 4).
    pub fn robustness(&self, closed: &[u32], control: &Control) -> Result<f64> {
        let places: Vec<_> = (0..self.demand.origins().len()).collect();
        let sums = self.each_origin(&places, control, |place, tree| {
            let trips = self.counted(place, tree);
            tree.grow_without(self.demand.origins()[place], closed);
            trips.iter().map(|&(to, weight, before)| weight * (before / tree.cost(to))).sum::<f64>()
        })?;
        Ok(sums.iter().sum())
    }
}
