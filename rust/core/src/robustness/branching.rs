//! Mean losses over all sets of up to four roads, without visiting the sets.
//!
//! Only a failure on a pair's current shortest path matters. So branch on which road of that path is the
//! *first* to fail, keeping the earlier ones open. A branch's further loss then holds in exactly the scenarios
//! that contain its closed roads and none of its open ones, and those can be counted. All destinations below a
//! road of the origin's tree share the earlier roads, and so share the branch.

use super::singles::Singles;
use super::tree::Tree;
use super::worst::{Interactions, Terms};
use super::{Roads, Trips};
use crate::control::{Control, Shard};
use crate::random::Stream;
use crate::sums::{Fixed, add_all, share_out};
use crate::{NONE, Result};

pub const MAX_LINKS: usize = 4;

/// Sums over origins or samples. A row for each road and a last for the whole network holds the mean loss for
/// each number of failures, and the share of demand that one failure disconnects.
#[derive(Debug, Default)]
pub struct Losses {
    pub sums: Vec<[Fixed; MAX_LINKS + 1]>,
    /// For samples: the squares of the losses, and of the criticality.
    pub squares: Vec<[Fixed; MAX_LINKS + 1]>,
    pub interactions: Interactions,
}

impl Losses {
    pub fn absorb(&mut self, other: &Self) {
        for (ours, theirs) in [(&mut self.sums, &other.sums), (&mut self.squares, &other.squares)] {
            ours.resize(ours.len().max(theirs.len()), Default::default());
            add_all(ours.as_flattened_mut(), theirs.as_flattened());
        }
    }
}

#[derive(Debug, Clone, Copy)]
struct Target {
    node: u32,
    /// Its share of the demand, times its intact cost. Over the cost now, that is what it adds to RO.
    worth: f64,
    intact: f64,
}

/// The current branch, and what the branches of one origin or sample have added up to.
struct Ledger {
    max_links: usize,
    closed: Vec<u32>,
    open: Vec<u32>,
    /// By road. The protected are always open.
    is_open: Vec<bool>,
    /// As in [`Losses`], less `everywhere`, which goes to every road.
    rows: Vec<[f64; MAX_LINKS + 1]>,
    everywhere: [f64; MAX_LINKS],
    terms: Option<Terms>,
}

/// The ways to choose k of n, for k up to 4.
fn choose(n: usize, k: usize) -> f64 {
    (0..k).map(|i| n.saturating_sub(i) as f64).product::<f64>() / [1.0, 1.0, 2.0, 6.0, 24.0][k]
}

impl Ledger {
    fn keep_open(&mut self, road: u32) {
        if !std::mem::replace(&mut self.is_open[road as usize], true) {
            self.open.push(road);
        }
    }

    fn release(&mut self, open: usize) {
        self.open.drain(open..).for_each(|road| self.is_open[road as usize] = false);
    }

    /// Credits the further loss from closing one more road to the scenarios that this branch stands for.
    fn credit(&mut self, road: u32, loss: f64) {
        // Rounding can make an equally long way seem shorter.
        if loss <= 0.0 {
            return;
        }
        self.closed.push(road);
        let (roads, closed) = (self.rows.len() - 1, self.closed.len());
        let free = roads - closed - self.open.len();
        for size in closed..=self.max_links {
            let (scenarios, with_one_road) = (choose(free, size - closed), choose(roads - 1, size - 1));
            self.rows[roads][size - 1] += loss * scenarios / choose(roads, size);
            let mut if_free = 0.0;
            if size > closed && free > 0 {
                if_free = loss * choose(free - 1, size - closed - 1) / with_one_road;
                self.everywhere[size - 1] += if_free;
                self.open.iter().for_each(|&road| self.rows[road as usize][size - 1] -= if_free);
            }
            self.closed
                .iter()
                .for_each(|&road| self.rows[road as usize][size - 1] += loss * scenarios / with_one_road - if_free);
        }
        if let Some(terms) = &mut self.terms {
            terms.expand(&self.closed, &self.open, self.max_links, loss);
        }
        self.closed.pop();
    }

    /// Moves the rows into the sums. A sample's are scaled down, so that they stay within fixed point.
    fn settle(&mut self, losses: &mut Losses, samples: Option<f64>) {
        let (roads, everywhere) = (self.rows.len() - 1, std::mem::take(&mut self.everywhere));
        losses.sums.resize(roads + 1, Default::default());
        losses.squares.resize(samples.map_or(0, |_| roads + 1), Default::default());
        for (at, row) in self.rows.iter_mut().enumerate() {
            let mut row = std::mem::take(row);
            add_all(&mut row, if at < roads { &everywhere } else { &[] });
            add_all(&mut losses.sums[at], &row.map(|value| Fixed::new(value / samples.unwrap_or(1.0))));
            if let Some(samples) = samples {
                row[MAX_LINKS] = row[..MAX_LINKS].iter().zip(1..).map(|(loss, size)| loss / f64::from(size)).sum();
                add_all(&mut losses.squares[at], &row.map(|value| Fixed::new(value * value / samples)));
            }
        }
    }
}

struct Walker<'a> {
    tree: Tree<'a>,
    ledger: Ledger,
    losses: Losses,
    /// The loss for each last road, summed over the targets of one branch, and the roads that have any.
    last: Vec<f64>,
    touched: Vec<u32>,
    /// Each node's number in the part of the tree that leads to the current targets.
    number: Vec<u32>,
}

/// A link of the tree that leads to some targets, with those at its head and the links below.
struct Twig {
    node: u32,
    road: u32,
    first_child: u32,
    next_sibling: u32,
    target: Option<Target>,
}

impl<'a> Walker<'a> {
    fn new(roads: &'a Roads, max_links: usize, with_terms: bool) -> Self {
        let ledger = Ledger {
            max_links,
            closed: Vec::new(),
            open: Vec::new(),
            is_open: (0..=roads.count).map(|road| road == roads.count).collect(),
            rows: vec![Default::default(); roads.count + 1],
            everywhere: Default::default(),
            terms: with_terms.then(Terms::default),
        };
        let (last, number) = (vec![0.0; roads.count], vec![NONE; roads.nodes()]);
        Self { tree: Tree::new(roads), ledger, losses: Losses::default(), last, touched: Vec::new(), number }
    }

    /// The part of the tree that leads to the targets, and its root.
    fn twigs(&mut self, targets: &[Target]) -> (Vec<Twig>, u32) {
        let (mut twigs, mut root): (Vec<Twig>, _) = (Vec::new(), NONE);
        for &target in targets {
            let (mut node, mut child) = (target.node, NONE);
            loop {
                let (known, parent) = (self.number[node as usize] != NONE, self.tree.parent(node));
                if !known {
                    self.number[node as usize] = twigs.len() as u32;
                    let road = parent.map_or(self.last.len() as u32, |(_, road)| road);
                    twigs.push(Twig { node, road, first_child: NONE, next_sibling: NONE, target: None });
                }
                let here = self.number[node as usize];
                match child {
                    NONE => {
                        twigs[here as usize].target.get_or_insert(Target { worth: 0.0, ..target }).worth += target.worth
                    }
                    _ => {
                        twigs[child as usize].next_sibling =
                            std::mem::replace(&mut twigs[here as usize].first_child, child)
                    }
                }
                match parent {
                    Some((parent, _)) if !known => (node, child) = (parent, here),
                    None => break root = here,
                    _ => break,
                }
            }
        }
        twigs.iter().for_each(|twig| self.number[twig.node as usize] = NONE);
        (twigs, root)
    }

    /// Follows every branch for these targets, all of which are reachable.
    fn branch(&mut self, targets: &[Target], control: &Control) -> Result<()> {
        let depth = self.ledger.closed.len() + 1;
        if depth == self.ledger.max_links && depth > 1 {
            return self.last_failures(targets, control);
        }
        let (twigs, root) = self.twigs(targets);
        // Depth first, so that the targets below a twig are consecutive: `order` holds each twig with where they
        // start, and again, as it is left, with NONE.
        let (mut stack, mut order, mut below, mut ends) =
            (vec![(root, true)], Vec::new(), Vec::new(), vec![0; twigs.len()]);
        while let Some((at, entering)) = stack.pop().filter(|&(at, _)| at != NONE) {
            order.push((at, entering.then_some(below.len())));
            ends[at as usize] = below.len();
            if entering {
                below.extend(twigs[at as usize].target);
                stack.push((at, false));
                let link = |at: u32| Some(at).filter(|&at| at != NONE);
                let children = std::iter::successors(link(twigs[at as usize].first_child), |&at| {
                    link(twigs[at as usize].next_sibling)
                });
                stack.extend(children.map(|child| (child, true)));
            }
        }
        let mut open_before = Vec::new();
        for (at, start) in order {
            let road = twigs[at as usize].road;
            let Some(start) = start else {
                self.ledger.release(open_before.pop().unwrap_or(0));
                continue;
            };
            if !self.ledger.is_open[road as usize] {
                self.fail(road, &below[start..ends[at as usize]], control)?;
            }
            open_before.push(self.ledger.open.len());
            self.ledger.keep_open(road);
        }
        Ok(())
    }

    fn fail(&mut self, road: u32, targets: &[Target], control: &Control) -> Result<()> {
        control.check()?;
        let before: Vec<f64> = targets.iter().map(|target| self.tree.cost(target.node)).collect();
        let (mark, mut loss, mut left) = (self.tree.close(road), 0.0, Vec::with_capacity(targets.len()));
        for (target, before) in targets.iter().zip(before) {
            let after = self.tree.cost(target.node);
            loss += target.worth / before - target.worth / after;
            if after.is_finite() {
                left.push(*target);
            } else if self.ledger.closed.is_empty() {
                self.ledger.rows[road as usize][MAX_LINKS] += target.worth / target.intact;
            }
        }
        self.ledger.credit(road, loss);
        if self.ledger.closed.len() + 1 < self.ledger.max_links {
            self.ledger.closed.push(road);
            self.branch(&left, control)?;
            self.ledger.closed.pop();
        }
        self.tree.reopen(road, mark);
        Ok(())
    }

    fn fail_singly(&mut self, mut singles: Singles, control: &Control) -> Result<()> {
        for (place, road) in singles.loaded() {
            if !self.ledger.is_open[road as usize] {
                control.check()?;
                let harm = singles.harm(place);
                self.ledger.rows[road as usize][MAX_LINKS] += harm.disconnected;
                self.ledger.credit(road, harm.loss);
            }
        }
        Ok(())
    }

    /// Nothing follows the last failure, so only the targets' costs are needed, and no repair of the tree.
    fn last_failures(&mut self, targets: &[Target], control: &Control) -> Result<()> {
        for target in targets {
            control.check()?;
            let before = target.worth / self.tree.cost(target.node);
            self.tree.replacements(
                target.node,
                |road| !self.ledger.is_open[road as usize],
                |road, cost| {
                    let loss = before - target.worth / cost;
                    if loss > 0.0 {
                        self.touched.extend((self.last[road as usize] == 0.0).then_some(road));
                        self.last[road as usize] += loss;
                    }
                },
            );
        }
        self.touched.drain(..).for_each(|road| self.ledger.credit(road, std::mem::take(&mut self.last[road as usize])));
        Ok(())
    }

    /// Knuth's estimate for one pair: credit every failure on the path, then follow just one, weighted by how
    /// many there were.
    fn sample(&mut self, target: u32, mut worth: f64, random: &mut Stream) {
        while self.ledger.closed.len() < self.ledger.max_links {
            let (before, mut failures, open) = (worth / self.tree.cost(target), Vec::new(), self.ledger.open.len());
            self.tree.replacements(
                target,
                |road| !self.ledger.is_open[road as usize],
                |road, cost| failures.push((road, cost)),
            );
            failures.reverse();
            for &(road, cost) in &failures {
                self.ledger.credit(road, before - worth / cost);
                if cost.is_infinite() && self.ledger.closed.is_empty() {
                    self.ledger.rows[road as usize][MAX_LINKS] += before;
                }
                self.ledger.keep_open(road);
            }
            let survivable: Vec<usize> = (0..failures.len()).filter(|&at| failures[at].1.is_finite()).collect();
            let Some(&chosen) = survivable.get((random.bits() % survivable.len().max(1) as u64) as usize) else {
                break;
            };
            self.ledger.release(open + chosen);
            self.ledger.closed.push(failures[chosen].0);
            self.tree.close(failures[chosen].0);
            worth *= survivable.len() as f64;
        }
        self.ledger.closed.clear();
        self.ledger.release(0);
    }
}

fn gathered(walkers: Vec<Walker>, interactions: Interactions) -> Losses {
    let mut losses = Losses { interactions, ..Losses::default() };
    walkers.iter().for_each(|walker| losses.absorb(&walker.losses));
    losses
}

/// The losses, as shares of all the demand, from a shard of the origins. `max_links` may not exceed the
/// number of roads. With `worst`, also the interactions from which the worst scenarios follow.
pub fn exact_losses(trips: &Trips, shard: Shard, max_links: usize, worst: bool, control: &Control) -> Result<Losses> {
    let places = shard.of(trips.demand.origins().len());
    let (total, interactions) = (trips.demand.total(), Interactions::default());
    let walkers = share_out(
        places.len(),
        control,
        || Walker::new(trips.roads, max_links, worst),
        |walker, at| {
            walker.tree.grow(trips.demand.origins()[places[at]]);
            let counted = trips.counted(places[at], &walker.tree).into_iter();
            if max_links == 1 && trips.roads.simple {
                let shares = counted.map(|(node, weight, _)| (node, weight / total));
                walker.fail_singly(Singles::new(trips.roads, &walker.tree, shares), control)?;
            } else {
                let target = |(node, weight, intact)| Target { node, worth: weight / total * intact, intact };
                walker.branch(&counted.map(target).collect::<Vec<_>>(), control)?;
            }
            walker.ledger.settle(&mut walker.losses, None);
            walker.ledger.terms.iter_mut().for_each(|terms| interactions.absorb(terms));
            Ok(())
        },
    )?;
    Ok(gathered(walkers, interactions))
}

/// Unbiased estimates of the same, from pairs drawn by their demand. The last row's last sum is the share of
/// the samples that count.
pub fn sampled_losses(
    trips: &Trips,
    shard: Shard,
    max_links: usize,
    samples: usize,
    seed: u64,
    control: &Control,
) -> Result<Losses> {
    let (origins, own) = (trips.demand.origins(), shard.of(samples));
    let weights = (0..origins.len()).map(|place| trips.demand.total_from(place));
    let cumulative: Vec<f64> =
        weights.scan(0.0, |sum, weight| Some(*sum + weight).inspect(|&next| *sum = next)).collect();
    let walkers = share_out(
        own.len(),
        control,
        || Walker::new(trips.roads, max_links, false),
        |walker, sample| {
            let mut random = Stream::new(seed, own[sample] as u64);
            let drawn = random.unit() * cumulative[origins.len() - 1];
            let place = cumulative.partition_point(|&sum| sum < drawn).min(origins.len() - 1);
            let (mut left, mut target) = (random.unit() * trips.demand.total_from(place), NONE);
            for (node, weight) in trips.demand.trips(place) {
                (target, left) = if left > 0.0 { (node, left - weight) } else { break };
            }
            walker.tree.grow(origins[place]);
            let intact = walker.tree.cost(target);
            if intact > 0.0 && intact.is_finite() {
                walker.sample(target, intact, &mut random);
                walker.ledger.rows[trips.roads.count][MAX_LINKS] = 1.0;
            }
            walker.ledger.settle(&mut walker.losses, Some(samples as f64));
            Ok(())
        },
    )?;
    Ok(gathered(walkers, Interactions::default()))
}
