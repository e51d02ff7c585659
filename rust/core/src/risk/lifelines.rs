//! The time that each closure alone adds to all trips, and the corridors: closures that delay the same trips alike.
//!
//! Each root gets a shortest-path tree, and the closures on it fail in turn. With every origin as a root, and effort to
//! spare, that is exact. Two things keep a large network quick, and neither adds a bias:
//!
//! - The roots are a sample, some with the trips from them and some with the trips to them. Their other ends are all the
//!   nodes. A trip that is cut is seen from both its ends, and each view counts by the share of the weight that its root
//!   still reaches. So the total follows from the weights of the pieces, wherever the roots fall.
//! - On each tree, a closure that promises little for its work is tried only by chance, and then counts for more.

use std::ops::Range;

use super::travel::Travel;
use crate::control::Control;
use crate::graph::reroute::{Rerouter, outermost};
use crate::graph::traffic::Demand;
use crate::ragged::Ragged;
use crate::sums::{Fixed, add_all};
use crate::{NONE, Result};

/// The work of trying a closure, beyond the nodes below it.
const START_WORK: f64 = 16.0;
/// The closures of a corridor share so much of their trips, and do at least so much of its worst harm.
const SAME_TRIPS: f64 = 0.75;
const SAME_HARM: f64 = 0.5;

#[derive(Debug, Clone, Copy)]
pub struct Root {
    pub node: u32,
    /// What each of its trips is multiplied by.
    pub weight: f64,
    /// Whether its trips are those to it.
    pub inward: bool,
    /// Whether its routes are kept, to tell corridors by.
    pub is_kept: bool,
}

#[derive(Debug, Clone, Copy)]
pub enum Trips<'a> {
    /// With a root for each origin, in order.
    Listed(&'a Demand),
    /// The root's weight times the other end's, over one plus the time in units of `halving`.
    Gravity { weight: &'a [f64], halving: f64, is_sampled: bool },
}

/// Times are in units of the longest delay that counts, and all trips weigh about 1.
#[derive(Debug, Clone, Copy)]
pub struct Study<'a> {
    pub travel: &'a Travel,
    pub cost: &'a [f64],
    pub closure_of: &'a [u32],
    /// For each closure, a guess above 0 at what it adds to a trip; or 0 if it is not to be tried.
    pub expected: &'a [f64],
    pub trips: Trips<'a>,
    pub roots: &'a [Root],
    /// About how many nodes to visit again on each tree.
    pub effort: f64,
}

/// The trips of one tree that pass a closure: those of a range of places.
#[derive(Debug, Clone, Copy, Default)]
struct Passing {
    tree: u32,
    start: u32,
    end: u32,
    load: f32,
}

#[derive(Debug)]
pub struct Delays {
    /// For each closure: all that it adds, and the part of that which is for trips that are cut.
    pub delay: Vec<f64>,
    pub cut: Vec<f64>,
    /// The time of all trips, with every road open.
    pub total: f64,
    /// Whether no closure was tried by chance.
    pub is_complete: bool,
    passing: Ragged<Passing>,
}

struct Tally {
    detour: Vec<Fixed>,
    cut: Vec<Fixed>,
    total: Fixed,
    is_complete: bool,
    passing: Vec<(u32, Passing)>,
}

/// Running sums over the places of a tree.
struct Sums(Vec<f64>);

impl Sums {
    fn new(values: impl Iterator<Item = f64>) -> Self {
        let running = values.scan(0.0, |sum, value| {
            *sum += value;
            Some(*sum)
        });
        Self(std::iter::once(0.0).chain(running).collect())
    }

    fn over(&self, places: Range<usize>) -> f64 {
        self.0[places.end] - self.0[places.start]
    }
}

impl Study<'_> {
    pub fn delays(&self, control: &Control) -> Result<Delays> {
        let closures = self.expected.len();
        let zeros = || vec![Fixed::default(); closures];
        let start =
            || Tally { detour: zeros(), cut: zeros(), total: Fixed::default(), is_complete: true, passing: Vec::new() };
        let tallies =
            crate::sums::share_out(self.roots.len(), control, start, |tally, at| self.tree(at, tally, control))?;
        let mut all = start();
        for mut tally in tallies {
            add_all(&mut all.detour, &tally.detour);
            add_all(&mut all.cut, &tally.cut);
            all.total += tally.total;
            all.is_complete &= tally.is_complete;
            all.passing.append(&mut tally.passing);
        }
        all.passing.sort_by_key(|(_, passing)| passing.tree);
        Ok(Delays {
            delay: all.detour.iter().zip(&all.cut).map(|(detour, cut)| detour.get() + cut.get()).collect(),
            cut: all.cut.iter().map(|cut| cut.get()).collect(),
            total: all.total.get(),
            is_complete: all.is_complete,
            passing: Ragged::grouped(closures, all.passing.iter().copied()),
        })
    }

    fn tree(&self, number: usize, tally: &mut Tally, control: &Control) -> Result<()> {
        let root = self.roots[number];
        let (order, time, mut tree) = self.travel.rerouter(self.cost, self.closure_of, root.node, root.inward);
        let loads = self.loads(number, &order, &time, &tree);
        let people = match self.trips {
            Trips::Gravity { weight, is_sampled: true, .. } => {
                Some(Sums::new(order.iter().map(|&node| weight[node as usize])))
            }
            _ => None,
        };
        // A sample sees each trip from both its ends.
        let part = if people.is_some() { 0.5 } else { 1.0 };
        tally.total +=
            Fixed::new(part * order.iter().zip(&loads).map(|(&node, load)| load * time[node as usize]).sum::<f64>());
        let loads = Sums::new(loads.into_iter());
        let measure = |places: Range<usize>| {
            [
                loads.over(places.clone()),
                people.as_ref().map_or(0.0, |sums| sums.over(places) / sums.over(0..order.len())),
            ]
        };
        let mut credit = |closure: usize, detour: f64, [load, share]: [f64; 2], times: f64| {
            tally.detour[closure] += Fixed::new(part * detour * times);
            tally.cut[closure] += Fixed::new(load * (1.0 - share) * times);
        };

        let wanted = (1..order.len() as u32).map(|at| (tree.stems[at as usize].road, at));
        let tops =
            Ragged::grouped(self.expected.len(), wanted.filter(|&(closure, _)| self.expected[closure as usize] > 0.0));
        let (only_ways, mut trials) = (tree.only_ways(), Vec::new());
        for (closure, tops) in tops.rows().enumerate().filter(|(_, tops)| !tops.is_empty()) {
            let (mut below, mut work) = ([0.0; 2], START_WORK);
            for Range { start, end } in outermost(&tree.stems, tops) {
                let [load, share] = measure(start as usize..end as usize);
                (below, work) = ([below[0] + load, below[1] + share], work + f64::from(end - start));
                if root.is_kept && load > 0.0 {
                    tally
                        .passing
                        .push((closure as u32, Passing { tree: number as u32, start, end, load: load as f32 }));
                }
            }
            if below[0] > 0.0 && outermost(&tree.stems, tops).all(|below| only_ways[below.start as usize]) {
                credit(closure, 0.0, below, 1.0);
            } else if below[0] > 0.0 {
                trials.push(Trial { closure, promise: below[0] * self.expected[closure], work });
            }
        }

        let bar = bar(&trials, self.effort);
        // One draw for the whole tree, so that the closures of a corridor are tried together.
        let draw = ((number as f64 + 0.5) * std::f64::consts::FRAC_1_SQRT_2).fract();
        for Trial { closure, promise, .. } in trials.into_iter().filter(|trial| trial.promise >= draw * bar) {
            control.check()?;
            let (mut detour, mut lost) = (0.0, [0.0; 2]);
            tree.fail(tops.row(closure as u32), |places, rise| {
                if rise.is_finite() {
                    detour += rise.min(1.0) * loads.over(places);
                } else {
                    let [load, share] = measure(places);
                    lost = [lost[0] + load, lost[1] + share];
                }
            });
            credit(closure, detour, lost, (bar / promise).max(1.0));
        }
        tally.is_complete &= bar == 0.0;
        Ok(())
    }

    /// The trips between the root and each place.
    fn loads(&self, number: usize, order: &[u32], time: &[f64], tree: &Rerouter) -> Vec<f64> {
        let own = self.roots[number].weight;
        match self.trips {
            Trips::Gravity { weight, halving, .. } => {
                order.iter().map(|&node| own * weight[node as usize] / (1.0 + time[node as usize] / halving)).collect()
            }
            Trips::Listed(demand) => {
                let mut loads = vec![0.0; order.len()];
                for (at, trips) in demand.trips(number).map(|(to, trips)| (tree.place[to as usize], trips)) {
                    if at != NONE {
                        loads[at as usize] += own * trips;
                    }
                }
                loads
            }
        }
    }
}

#[derive(Debug, Clone, Copy)]
struct Trial {
    closure: usize,
    promise: f64,
    work: f64,
}

/// A trial's chance is its promise over the bar. With this one, their expected work is at most the effort.
fn bar(trials: &[Trial], effort: f64) -> f64 {
    if trials.iter().map(|trial| trial.work).sum::<f64>() <= effort {
        return 0.0;
    }
    let mut bar = trials.iter().map(|trial| trial.promise * trial.work).sum::<f64>() / effort;
    // Those that are certain at one bar leave the rest of the effort to the others, which lowers it.
    for _ in 0..8 {
        let (mut certain, mut others) = (0.0, 0.0);
        for trial in trials {
            if trial.promise >= bar { certain += trial.work } else { others += trial.promise * trial.work }
        }
        bar = bar.min(others / (effort - certain).max(f64::MIN_POSITIVE));
    }
    bar
}

impl Delays {
    /// The worst corridors, each from its worst closure. One that cuts trips is never joined to one that delays them.
    pub fn corridors(&self, top: usize, control: &Control) -> Result<Vec<Vec<u32>>> {
        let delay = |closure: u32| self.delay[closure as usize];
        let mut order: Vec<u32> =
            (0..self.delay.len() as u32).filter(|&closure| delay(closure) > 1e-12 * self.total).collect();
        order.sort_by(|&a, &b| delay(b).total_cmp(&delay(a)));
        let loads: Vec<f64> = self.passing.rows().map(|row| row.iter().map(|one| f64::from(one.load)).sum()).collect();
        let cuts = |closure: u32| 2.0 * self.cut[closure as usize] > delay(closure);
        let is_alike = |a: u32, b: u32| {
            let [least, most] = [f64::min, f64::max].map(|pick| pick(loads[a as usize], loads[b as usize]));
            cuts(a) == cuts(b) && least > SAME_TRIPS * most && self.shared(a, b) > SAME_TRIPS * most
        };
        let (mut is_taken, mut corridors) = (vec![false; self.delay.len()], Vec::new());
        for (at, &worst) in order.iter().enumerate() {
            if corridors.len() < top && !is_taken[worst as usize] {
                control.check()?;
                let near =
                    order[at + 1..].iter().copied().take_while(|&other| delay(other) >= SAME_HARM * delay(worst));
                let others = near.filter(|&other| !is_taken[other as usize] && is_alike(worst, other));
                let corridor: Vec<u32> = std::iter::once(worst).chain(others).collect();
                corridor.iter().for_each(|&closure| is_taken[closure as usize] = true);
                corridors.push(corridor);
            }
        }
        Ok(corridors)
    }

    /// The trips that pass both. Two ranges of a tree are apart, or else the trips of the lower pass the upper.
    fn shared(&self, a: u32, b: u32) -> f64 {
        let (mut others, mut sum) = (self.passing.row(b), 0.0);
        for one in self.passing.row(a) {
            others = &others[others.iter().take_while(|other| other.tree < one.tree).count()..];
            for other in others.iter().take_while(|other| other.tree == one.tree) {
                if one.start < other.end && other.start < one.end {
                    sum += f64::from(one.load.min(other.load));
                }
            }
        }
        sum
    }
}
