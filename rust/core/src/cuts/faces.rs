//! Short cycles through every link. In a planar network they are mostly its faces.

use rayon::prelude::*;

use crate::Result;
use crate::control::Control;
use crate::graph::{Graph, PathFinder};
use crate::ragged::Ragged;

const LINKS_PER_TASK: usize = 1 << 9;

pub struct Cycles {
    /// The shortest cycles come first, each with its classes descending.
    pub classes: Ragged<u32>,
    /// The cycles through each class, ascending.
    pub through: Ragged<u32>,
}

impl Cycles {
    /// Takes a short cycle through each class and, for deeper searches, a second that avoids the first.
    pub fn new(graph: &Graph, max_links: usize, control: &Control) -> Result<Self> {
        let around = |(finder, found): &mut (PathFinder, Ragged<u32>), task: usize| {
            for class in (task * LINKS_PER_TASK..graph.links()).take(LINKS_PER_TASK).map(|class| class as u32) {
                control.check()?;
                let mut last = vec![class];
                for _ in 0..if max_links > 4 { 2 } else { 1 } {
                    let is_used = |link: u32| last.binary_search_by(|other| link.cmp(other)).is_ok();
                    let Some(mut cycle) = finder.find(graph, graph.ends(class), is_used) else { break };
                    cycle.push(class);
                    cycle.sort_unstable_by(|a, b| b.cmp(a));
                    found.push(&cycle);
                    last = cycle;
                }
            }
            Ok(())
        };
        let tasks = graph.links().div_ceil(LINKS_PER_TASK);
        let states = control.share_out(tasks, || (PathFinder::new(graph), Ragged::default()), around)?;
        let mut found: Vec<_> = states.iter().flat_map(|(_, found)| found.rows()).collect();
        found.par_sort_unstable_by_key(|&cycle| (cycle.len(), cycle));
        found.dedup();
        let mut classes = Ragged::default();
        found.iter().for_each(|cycle| classes.push(cycle));
        Ok(Self { through: classes.inverted(graph.links(), classes.len()), classes })
    }
}
