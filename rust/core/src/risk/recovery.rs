//! Travel times as closed links reopen. Times only fall, so each search goes no further than the nodes that gain.

use rayon::prelude::*;

use super::Travel;
use crate::Result;
use crate::control::Control;
use crate::graph::queue::Queue;

/// Those who travel between a node and the roots, and the time from which they count as delayed.
#[derive(Debug, Clone, Copy)]
pub struct Travellers {
    pub node: u32,
    pub weight: f64,
    pub usual: f64,
    pub late: f64,
}

impl Travellers {
    /// Those cut off, and their delay.
    fn harm(&self, time: f64) -> [f64; 2] {
        match time {
            f64::INFINITY => [self.weight, 0.0],
            _ if time > self.late => [0.0, self.weight * (time - self.usual)],
            _ => [0.0, 0.0],
        }
    }
}

/// The times to or from some roots. Both lists are in the order of their nodes.
#[derive(Debug)]
struct Tree {
    roots: Vec<u32>,
    travellers: Vec<Travellers>,
    time: Vec<f64>,
}

#[derive(Debug)]
pub struct Recovery {
    usual_cost: Vec<f64>,
    /// Infinite where a link is still closed.
    cost: Vec<f64>,
    inward: bool,
    trees: Vec<Tree>,
}

impl Recovery {
    pub fn new(
        travel: &Travel,
        [usual_cost, cost]: [&[f64]; 2],
        groups: Vec<(Vec<u32>, Vec<Travellers>)>,
        inward: bool,
        control: &Control,
    ) -> Result<Self> {
        let grow = |(mut roots, mut travellers): (Vec<u32>, Vec<Travellers>)| {
            control.check()?;
            roots.sort_unstable();
            travellers.sort_by_key(|one| one.node);
            Ok(Tree { time: travel.forest(cost, &roots, inward).time, roots, travellers })
        };
        let trees = groups.into_par_iter().map(grow).collect::<Result<_>>()?;
        Ok(Self { usual_cost: usual_cost.to_vec(), cost: cost.to_vec(), inward, trees })
    }

    /// How far opening these links lowers those cut off, and the delay. Unless it `lasts`, they close again.
    pub fn open(&mut self, travel: &Travel, links: &[u32], lasts: bool) -> [f64; 2] {
        let before: Vec<_> = links.iter().map(|&link| self.cost[link as usize]).collect();
        links.iter().for_each(|&link| self.cost[link as usize] = self.usual_cost[link as usize]);
        let gains: Vec<_> =
            self.trees.par_iter_mut().map(|tree| tree.open(travel, &self.cost, self.inward, links, lasts)).collect();
        if !lasts {
            links.iter().zip(before).for_each(|(&link, cost)| self.cost[link as usize] = cost);
        }
        [0, 1].map(|part| gains.iter().fold(0.0, |sum, gain| sum + gain[part]))
    }
}

impl Tree {
    fn open(&mut self, travel: &Travel, cost: &[f64], inward: bool, links: &[u32], lasts: bool) -> [f64; 2] {
        let (steps, mut queue) = (if inward { &travel.into } else { &travel.out }, Queue::default());
        for node in links.iter().flat_map(|&link| travel.ends[link as usize]) {
            queue.push(self.time[node as usize], node);
        }
        let mut earlier = Vec::new();
        while let Some((time, node)) = queue.pop() {
            let carries = travel.through[node as usize] || self.roots.binary_search(&node).is_ok();
            for step in if carries && time == self.time[node as usize] { steps.row(node) } else { &[] } {
                let later = time + cost[step.link as usize];
                if later < self.time[step.to as usize] {
                    earlier.push((step.to, std::mem::replace(&mut self.time[step.to as usize], later)));
                    queue.push(later, step.to);
                }
            }
        }
        // A node's first entry has the time from before.
        earlier.sort_by_key(|&(node, _)| node);
        earlier.dedup_by_key(|&mut (node, _)| node);
        let mut gain = [0.0; 2];
        for (node, time) in earlier {
            let first = self.travellers.partition_point(|one| one.node < node);
            for one in self.travellers[first..].iter().take_while(|one| one.node == node) {
                let (before, after) = (one.harm(time), one.harm(self.time[node as usize]));
                gain = [0, 1].map(|part| gain[part] + (before[part] - after[part]));
            }
            if !lasts {
                self.time[node as usize] = time;
            }
        }
        gain
    }
}
