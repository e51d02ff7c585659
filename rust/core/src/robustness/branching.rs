//! Mean losses over all sets of up to four roads, without visiting the sets.
//!
//! Only a failure on a pair's current shortest path matters. So branch on which road of that path is the
//! *first* to fail, keeping the earlier ones open. A branch's further loss then holds in exactly the scenarios
//! that contain its closed roads and none of its open ones, and those can be counted. All destinations below a
//! road of the origin's tree share the earlier roads, and so share the branch.

use super::credit::{Credits, Losses, MAX_LINKS};
use super::singles::Singles;
use super::tree::Tree;
use super::worst::Interactions;
use super::{Roads, Trips};
use crate::control::{Control, Shard};
use crate::random::Stream;
use crate::sums::share_out;
use crate::{NONE, Result};

#[derive(Debug, Clone, Copy)]
struct Target {
    node: u32,
    /// Its share of the demand, times its intact cost. Over the cost now, that is what it adds to RO.
    worth: f64,
    intact: f64,
}

struct Walker<'a> {
    tree: Tree<'a>,
    credits: Credits,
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
        let credits = Credits::new(roads.count, max_links, with_terms);
        let (last, number) = (vec![0.0; roads.count], vec![NONE; roads.nodes()]);
        Self { tree: Tree::new(roads), credits, losses: Losses::default(), last, touched: Vec::new(), number }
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
        let depth = self.credits.closed.len() + 1;
        if depth == self.credits.max_links && depth > 1 {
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
                self.credits.release(open_before.pop().unwrap_or(0));
                continue;
            };
            if !self.credits.is_open[road as usize] {
                self.fail(road, &below[start..ends[at as usize]], control)?;
            }
            open_before.push(self.credits.open.len());
            self.credits.keep_open(road);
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
            } else if self.credits.closed.is_empty() {
                self.credits.rows[road as usize][MAX_LINKS] += target.worth / target.intact;
            }
        }
        self.credits.credit(road, loss);
        if self.credits.closed.len() + 1 < self.credits.max_links {
            self.credits.closed.push(road);
            self.branch(&left, control)?;
            self.credits.closed.pop();
        }
        self.tree.reopen(road, mark);
        Ok(())
    }

    fn fail_singly(&mut self, mut singles: Singles, control: &Control) -> Result<()> {
        for (place, road) in singles.loaded() {
            if !self.credits.is_open[road as usize] {
                control.check()?;
                let harm = singles.harm(place);
                self.credits.rows[road as usize][MAX_LINKS] += harm.disconnected;
                self.credits.credit(road, harm.loss);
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
                |road| !self.credits.is_open[road as usize],
                |road, cost| {
                    let loss = before - target.worth / cost;
                    if loss > 0.0 {
                        self.touched.extend((self.last[road as usize] == 0.0).then_some(road));
                        self.last[road as usize] += loss;
                    }
                },
            );
        }
        self.touched
            .drain(..)
            .for_each(|road| self.credits.credit(road, std::mem::take(&mut self.last[road as usize])));
        Ok(())
    }

    /// Knuth's estimate for one pair: credit every failure on the path, then follow just one, weighted by how
    /// many there were.
    fn sample(&mut self, target: u32, mut worth: f64, random: &mut Stream) {
        while self.credits.closed.len() < self.credits.max_links {
            let (before, mut failures, open) = (worth / self.tree.cost(target), Vec::new(), self.credits.open.len());
            self.tree.replacements(
                target,
                |road| !self.credits.is_open[road as usize],
                |road, cost| failures.push((road, cost)),
            );
            failures.reverse();
            for &(road, cost) in &failures {
                self.credits.credit(road, before - worth / cost);
                if cost.is_infinite() && self.credits.closed.is_empty() {
                    self.credits.rows[road as usize][MAX_LINKS] += before;
                }
                self.credits.keep_open(road);
            }
            let survivable: Vec<usize> = (0..failures.len()).filter(|&at| failures[at].1.is_finite()).collect();
            let Some(&chosen) = survivable.get((random.bits() % survivable.len().max(1) as u64) as usize) else {
                break;
            };
            self.credits.release(open + chosen);
            self.credits.closed.push(failures[chosen].0);
            self.tree.close(failures[chosen].0);
            worth *= survivable.len() as f64;
        }
        self.credits.closed.clear();
        self.credits.release(0);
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
            walker.credits.settle(&mut walker.losses, None);
            walker.credits.terms.iter_mut().for_each(|terms| interactions.absorb(terms));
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
                walker.credits.rows[trips.roads.count][MAX_LINKS] = 1.0;
            }
            walker.credits.settle(&mut walker.losses, Some(samples as f64));
            Ok(())
        },
    )?;
    Ok(gathered(walkers, Interactions::default()))
}
