//! The time that each closure alone adds to all trips, and the corridors: closures that delay the same trips alike.
//!
//! Each root gets a shortest-path tree, and the closures on it fail in turn. With every origin as a root, and effort to
//! spare, that is exact. Two things keep a large network quick:
//!
//! - The roots are a sample, some with the trips from them and some with the trips to them. Their other ends are all
//!   the nodes. So a trip is seen from both sides of a closure. Its detour counts by how many roots each side has, so
//!   that one root nearby adds no spike. If it is cut, each side counts by its share of the people, which is the balance
//!   heuristic of Veach and Guibas (1995): the total then follows from the pieces' weights, wherever the roots fall.
//! - On each tree, a closure that promises little for its work is tried only by chance, and then counts for more.
//!   That is rough, and serves to screen the closures for a second run with no limit on the effort.

use std::ops::{AddAssign, Range};

use super::strong_bridges::strong_bridges;
use super::travel::Travel;
use crate::control::Control;
use crate::graph::reroute::{Rerouter, outermost};
use crate::graph::traffic::Demand;
use crate::ragged::Ragged;
use crate::sums::{Fixed, add_all, share_out};
use crate::{NONE, Result};

/// The work of trying a closure, beyond the nodes below it.
const START_WORK: f64 = 16.0;
/// One lucky trial must not put its closure among the worst.
const MOST_TIMES: f64 = 8.0;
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
    /// For each link, its end on the first side of its closure.
    pub first_end: &'a [u32],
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

/// What a closure does to all trips.
#[derive(Debug, Clone, Copy)]
pub struct Harm {
    /// The trips that use it, and those that it cuts.
    pub trips: f64,
    pub cut: f64,
    pub delay: f64,
}

#[derive(Debug)]
pub struct Delays {
    pub closures: Vec<Harm>,
    /// All trips that have a way, and their time, with every road open.
    pub trips: f64,
    pub time: f64,
    passing: Ragged<Passing>,
}

/// What the roots on one side of a closure see.
#[derive(Debug, Clone, Copy, Default)]
struct Seen {
    trips: Fixed,
    /// The sum over the roots of their trips squared.
    squares: Fixed,
    detour: Fixed,
    cut: Fixed,
}

impl AddAssign for Seen {
    fn add_assign(&mut self, other: Self) {
        self.trips += other.trips;
        self.squares += other.squares;
        self.detour += other.detour;
        self.cut += other.cut;
    }
}

struct Tally {
    /// Two for each closure.
    sides: Vec<Seen>,
    trips: Fixed,
    time: Fixed,
    passing: Vec<(u32, Passing)>,
}

/// Some of a tree's places: their trips, and in a sample their share of the people.
#[derive(Debug, Clone, Copy, Default)]
struct Part {
    trips: f64,
    share: f64,
}

impl AddAssign for Part {
    fn add_assign(&mut self, other: Self) {
        (self.trips, self.share) = (self.trips + other.trips, self.share + other.share);
    }
}

impl Part {
    /// The trips, times the share of the people on the root's side.
    fn balanced(self) -> f64 {
        self.trips * (1.0 - self.share)
    }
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
        let (closures, zero) = (self.expected.len(), Fixed::default());
        let sides = || vec![Seen::default(); 2 * closures];
        let start = || Tally { sides: sides(), trips: zero, time: zero, passing: Vec::new() };
        let (mut all, stranded) =
            (start(), if self.effort.is_finite() { self.stranded() } else { vec![0.0; closures] });
        for mut tally in
            share_out(self.roots.len(), control, start, |tally, at| self.tree(at, &stranded, tally, control))?
        {
            add_all(&mut all.sides, &tally.sides);
            all.trips += tally.trips;
            all.time += tally.time;
            all.passing.append(&mut tally.passing);
        }
        all.passing.sort_by_key(|(_, passing)| passing.tree);
        let views = if self.sampled_weights().is_some() { 2.0 } else { 1.0 };
        Ok(Delays {
            closures: all.sides.as_chunks().0.iter().map(|sides| self.harm(sides)).collect(),
            trips: all.trips.get() / views,
            time: all.time.get() / views,
            passing: Ragged::grouped(closures, all.passing.iter().copied()),
        })
    }

    /// For each closure, the share of the trips' ends that one of its arcs alone strands. No bypass tells of those.
    fn stranded(&self) -> Vec<f64> {
        let mut ends = vec![0.0; self.travel.through.len()];
        match self.trips {
            Trips::Gravity { weight, .. } => ends.copy_from_slice(weight),
            Trips::Listed(demand) => {
                for (number, root) in self.roots.iter().enumerate() {
                    demand.trips(number).for_each(|(to, trips)| ends[to as usize] += root.weight * trips);
                }
            }
        }
        let mut shares = vec![0.0; self.expected.len()];
        for bridge in strong_bridges(self.travel, self.cost, &ends) {
            let share = &mut shares[self.closure_of[bridge.link as usize] as usize];
            *share = bridge.weight.max(*share);
        }
        shares
    }

    fn sampled_weights(&self) -> Option<&[f64]> {
        if let Trips::Gravity { weight, is_sampled: true, .. } = self.trips { Some(weight) } else { None }
    }

    fn harm(&self, sides: &[Seen; 2]) -> Harm {
        // Kish's effective sample size.
        let [first, second] = sides.map(|side| side.trips.get().powi(2) / side.squares.get());
        let weights = match self.sampled_weights() {
            Some(_) if first + second > 0.0 => [first, second].map(|size| size / (first + second)),
            // All that was seen, or all from the one side that has a root.
            _ => [1.0; 2],
        };
        let sum = |of: fn(&Seen) -> Fixed| weights[0] * of(&sides[0]).get() + weights[1] * of(&sides[1]).get();
        let cut = sides[0].cut.get() + sides[1].cut.get();
        Harm { trips: sum(|side| side.trips), cut, delay: cut + sum(|side| side.detour) }
    }

    fn tree(&self, number: usize, stranded: &[f64], tally: &mut Tally, control: &Control) -> Result<()> {
        let root = self.roots[number];
        let (order, forest, mut tree) = self.travel.rerouter(self.cost, self.closure_of, root.node, root.inward);
        let loads = self.loads(number, &order, &forest.time, &tree);
        tally.time += Fixed::new(order.iter().zip(&loads).map(|(&node, load)| load * forest.time[node as usize]).sum());
        let (loads, everywhere) = (Sums::new(loads.into_iter()), 0..order.len());
        tally.trips += Fixed::new(loads.over(everywhere.clone()));
        let people = self.sampled_weights().map(|weight| Sums::new(order.iter().map(|&node| weight[node as usize])));
        let part = |places: Range<usize>| Part {
            trips: loads.over(places.clone()),
            share: people.as_ref().map_or(0.0, |sums| sums.over(places) / sums.over(everywhere.clone())),
        };

        // Sorted, since the tree of a small island has few of the closures.
        let places = (1..order.len() as u32).map(|at| (tree.stems[at as usize].road, at));
        let wanted = places.filter(|&(closure, _)| self.expected[closure as usize] > 0.0);
        let mut by_closure: Vec<u64> = wanted.map(|(closure, at)| u64::from(closure) << 32 | u64::from(at)).collect();
        by_closure.sort_unstable();
        let all_tops: Vec<u32> = by_closure.iter().map(|&both| both as u32).collect();
        let (only_ways, mut trials, mut rest) = (tree.only_ways(), Vec::new(), &all_tops[..]);
        for same in by_closure.chunk_by(|a, b| a >> 32 == b >> 32) {
            let (closure, tops) = ((same[0] >> 32) as usize, rest.split_off(..same.len()).unwrap_or_default());
            let (mut below, mut work) = (Part::default(), START_WORK);
            for Range { start, end } in outermost(&tree.stems, tops) {
                let own = part(start as usize..end as usize);
                below += own;
                work += f64::from(end - start);
                if root.is_kept && own.trips > 0.0 {
                    let passing = Passing { tree: number as u32, start, end, load: own.balanced() as f32 };
                    tally.passing.push((closure as u32, passing));
                }
            }
            if below.trips <= 0.0 {
                continue;
            }
            let step = forest.parent[order[tops[0] as usize] as usize];
            let side = 2 * closure + usize::from(step.to != self.first_end[step.link as usize]);
            tally.sides[side].trips += Fixed::new(below.trips);
            tally.sides[side].squares += Fixed::new(below.trips * below.trips);
            if outermost(&tree.stems, tops).all(|below| only_ways[below.start as usize]) {
                tally.sides[side].cut += Fixed::new(below.balanced());
            } else {
                let cut = below.trips.min(stranded[closure] * loads.over(everywhere.clone()));
                // A closure beside the root is much work, and is better seen from its other side.
                let worth = (1.0 - below.share).max(0.05).powi(2);
                trials.push(Trial { side, tops, promise: worth * (below.trips * self.expected[closure] + cut), work });
            }
        }

        let bar = bar(&trials, self.effort);
        // One draw for the whole tree, so that the closures of a corridor are tried together.
        let draw = ((number as f64 + 0.5) * std::f64::consts::FRAC_1_SQRT_2).fract();
        for Trial { side, tops, promise, .. } in trials.into_iter().filter(|trial| trial.promise >= draw * bar) {
            control.check()?;
            let (mut detour, mut lost) = (0.0, Part::default());
            tree.fail(tops, |places, rise| {
                if rise.is_finite() { detour += rise.min(1.0) * loads.over(places) } else { lost += part(places) }
            });
            let times = (bar / promise).clamp(1.0, MOST_TIMES);
            tally.sides[side].detour += Fixed::new(times * detour);
            tally.sides[side].cut += Fixed::new(times * lost.balanced());
        }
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
struct Trial<'a> {
    side: usize,
    tops: &'a [u32],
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
        let delay = |closure: u32| self.closures[closure as usize].delay;
        let mut order: Vec<u32> =
            (0..self.closures.len() as u32).filter(|&closure| delay(closure) > 1e-12 * self.time).collect();
        order.sort_by(|&a, &b| delay(b).total_cmp(&delay(a)));
        let loads: Vec<f64> = self.passing.rows().map(|row| row.iter().map(|one| f64::from(one.load)).sum()).collect();
        let cuts = |closure: u32| 2.0 * self.closures[closure as usize].cut > delay(closure);
        let is_alike = |a: u32, b: u32| {
            let [least, most] = [f64::min, f64::max].map(|pick| pick(loads[a as usize], loads[b as usize]));
            cuts(a) == cuts(b) && least > SAME_TRIPS * most && self.shared(a, b) > SAME_TRIPS * most
        };
        let (mut is_taken, mut corridors) = (vec![false; self.closures.len()], Vec::new());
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
