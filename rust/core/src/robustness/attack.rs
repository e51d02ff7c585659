//! RO as all roads are removed, found backwards: adding a road can only shorten paths.

use super::tree::Tree;
use super::{Arc, Trips};
use crate::Result;
use crate::control::Control;
use crate::random::Stream;
use crate::sums::{Fixed, add_all, share_out};

/// Up to this many nodes, and with enough of them origins, a matrix of all costs is quicker than trees.
const MATRIX_NODES: usize = 2500;

struct Attacker<'a> {
    trips: &'a Trips<'a>,
    /// For each origin: its destinations, with their share of the demand times their intact cost.
    worths: Vec<Vec<(u32, f64)>>,
    /// The same for both directions of every pair of nodes, if the matrix is used.
    matrix: Vec<f64>,
}

impl<'a> Attacker<'a> {
    fn new(trips: &'a Trips, control: &Control) -> Result<Self> {
        let (roads, origins, total) = (trips.roads, trips.demand.origins(), trips.demand.total());
        let worths = trips.each_origin(&(0..origins.len()).collect::<Vec<_>>(), control, |place, tree| {
            trips
                .counted(place, tree)
                .into_iter()
                .map(|(to, weight, cost)| (to, weight / total * cost))
                .collect::<Vec<_>>()
        })?;
        let (nodes, mut matrix) = (roads.nodes(), Vec::new());
        if roads.symmetric
            && roads.through.iter().all(|&through| through)
            && nodes <= MATRIX_NODES.min(24 * origins.len())
        {
            matrix.resize(nodes * nodes, 0.0);
            for (&origin, row) in origins.iter().zip(&worths) {
                for &(to, worth) in row {
                    matrix[origin as usize * nodes + to as usize] += worth;
                    matrix[to as usize * nodes + origin as usize] += worth;
                }
            }
        }
        Ok(Self { trips, worths, matrix })
    }

    /// The weighted sum of cost ratios after 0, 1, ... removals.
    fn curve(&self, order: &[u32], control: &Control) -> Result<Vec<f64>> {
        // First what each road adds to the ones removed after it, and last what the protected roads give.
        let mut curve = vec![0.0; order.len() + 1];
        if self.matrix.is_empty() {
            self.by_trees(order, &mut curve, control)?
        } else {
            self.by_matrix(order, &mut curve, control)?
        }
        for removed in (0..order.len()).rev() {
            curve[removed] += curve[removed + 1];
        }
        Ok(curve)
    }

    fn by_trees(&self, order: &[u32], rises: &mut [f64], control: &Control) -> Result<()> {
        let (mut tree, mut worth) = (Tree::new(self.trips.roads), vec![0.0; self.trips.roads.nodes()]);
        for (&origin, row) in self.trips.demand.origins().iter().zip(&self.worths) {
            control.check()?;
            tree.grow_without(origin, order);
            for &(to, value) in row {
                worth[to as usize] += value;
                rises[order.len()] += value / tree.cost(to);
            }
            for (&road, rise) in order.iter().zip(&mut *rises).rev() {
                tree.open(road, |node, before, after| {
                    if worth[node as usize] > 0.0 {
                        *rise += worth[node as usize] * (1.0 / after - 1.0 / before);
                    }
                });
            }
            row.iter().for_each(|&(to, _)| worth[to as usize] = 0.0);
        }
        Ok(())
    }

    /// A link between u and v can only help from a node that it brings nearer to v, to one that it brings
    /// nearer to u.
    fn by_matrix(&self, order: &[u32], rises: &mut [f64], control: &Control) -> Result<()> {
        let (roads, nodes) = (self.trips.roads, self.trips.roads.nodes());
        let mut costs = vec![f64::INFINITY; nodes * nodes];
        costs.iter_mut().step_by(nodes + 1).for_each(|cost| *cost = 0.0);
        let mut sides = [vec![(0, 0.0); nodes + 1], vec![(0, 0.0); nodes + 1]];
        let protected = roads.count as u32;
        for (at, rise) in rises.iter_mut().enumerate().rev() {
            control.check()?;
            let links = roads.arcs.row(order.get(at).copied().unwrap_or(protected)).iter();
            for &(u, Arc { cost, other: v, .. }) in links.filter(|(tail, arc)| *tail < arc.other) {
                let [from_u, from_v] = [u, v].map(|end| &costs[end as usize * nodes..][..nodes]);
                if from_u[v as usize] <= cost {
                    continue;
                }
                let mut sizes = [0, 0];
                for (node, (&to_u, &to_v)) in from_u.iter().zip(from_v).enumerate() {
                    (sides[0][sizes[0]], sides[1][sizes[1]]) = ((node, to_u + cost), (node, to_v));
                    sizes[0] += usize::from(to_u + cost < to_v);
                    sizes[1] += usize::from(to_v + cost < to_u);
                }
                for &(a, there) in &sides[0][..sizes[0]] {
                    for &(b, onward) in &sides[1][..sizes[1]] {
                        let (before, after, worth) = (costs[a * nodes + b], there + onward, self.matrix[a * nodes + b]);
                        if after < before {
                            (costs[a * nodes + b], costs[b * nodes + a]) = (after, after);
                            if worth > 0.0 {
                                *rise += worth / after - worth / before;
                            }
                        }
                    }
                }
            }
        }
        Ok(())
    }
}

/// RO after 0, 1, ... removals of all the roads in this order.
pub fn robustness_curve(trips: &Trips, order: &[u32], control: &Control) -> Result<Vec<f64>> {
    Ok(relative(Attacker::new(trips, control)?.curve(order, control)?))
}

fn relative(curve: Vec<f64>) -> Vec<f64> {
    curve.iter().map(|sum| sum / curve[0]).collect()
}

#[derive(Debug)]
pub struct Curve {
    pub mean: Vec<f64>,
    /// The mean square of each run's cumulative robustness (Eq. 6).
    pub mean_square: f64,
}

pub fn random_attacks(trips: &Trips, runs: usize, seed: u64, control: &Control) -> Result<Curve> {
    let (attacker, roads) = (Attacker::new(trips, control)?, trips.roads.count);
    let parts = share_out(
        runs,
        control,
        || vec![Fixed::default(); roads + 2],
        |sums, run| {
            let mut order: Vec<u32> = (0..roads as u32).collect();
            Stream::new(seed, run as u64).shuffle(&mut order);
            let mut curve = relative(attacker.curve(&order, control)?);
            curve.push(((curve.iter().sum::<f64>() - (curve[0] + curve[roads]) / 2.0) / roads as f64).powi(2));
            sums.iter_mut().zip(curve).for_each(|(sum, value)| *sum += Fixed::new(value));
            Ok(())
        },
    )?;
    let mut sums = vec![Fixed::default(); roads + 2];
    parts.iter().for_each(|part| add_all(&mut sums, part));
    let mut mean: Vec<f64> = sums.iter().map(|sum| sum.get() / runs as f64).collect();
    Ok(Curve { mean_square: mean.pop().unwrap_or(0.0), mean })
}
