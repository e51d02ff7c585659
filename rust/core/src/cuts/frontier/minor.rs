//! A network with all but some links contracted. A bond of what remains is a bond of the network.

use super::arcs::Arcs;
use crate::cuts::Problem;
use crate::cuts::classes::Classes;
use crate::cuts::forest::Forest;
use crate::random::Stream;

#[derive(Debug)]
pub struct Minor {
    pub problem: Problem,
    /// What each of its links is called in the network. Ascending.
    pub names: Vec<u32>,
    pub arcs: Arcs,
    /// The people up to each node, as the arcs number them.
    running: Vec<u64>,
}

impl Minor {
    pub fn of(network: &Problem, mut links: Vec<u32>) -> Self {
        links.sort_unstable();
        links.dedup();
        Self::named(network.keeping(&links), links)
    }

    /// With only these of its own links.
    pub fn keeping(&self, mut links: Vec<u32>) -> Self {
        links.sort_unstable();
        Self::named(self.problem.keeping(&links), links.iter().map(|&link| self.names[link as usize]).collect())
    }

    fn named(problem: Problem, names: Vec<u32>) -> Self {
        let arcs = Arcs::new(&problem, &names);
        let sums = arcs.population.iter().scan(0, |sum, people| {
            *sum += people;
            Some(*sum)
        });
        Self { problem, names, running: sums.collect(), arcs }
    }

    /// Without the bridges, which no larger bond holds. But where most people have one bridge to the exits, an area
    /// on the way there does hold it.
    pub fn without_bridges(network: &Problem) -> Self {
        let forest = Forest::new(network, &[]);
        let total = forest.populations[0];
        let is_way_out = |link: u32| {
            let below = forest.subtree(link);
            let is_exit_below = below.contains(forest.positions[network.outside as usize]);
            2 * if is_exit_below { total - below.population } else { below.population } > total
        };
        let is_kept = |&link: &u32| forest.label(link) != 0 || (network.exits.is_some() && is_way_out(link));
        Self::of(network, forest.links.iter().copied().filter(is_kept).collect())
    }

    /// Without bridges, and of links in series only the middle one.
    pub fn coarse(network: &Problem) -> Self {
        let classes = Classes::new(&Forest::new(network, &[]), 2);
        let middle = |class| classes.members(class)[classes.members(class).len() / 2];
        Self::of(network, (0..classes.len() as u32).map(middle).collect())
    }

    /// Its own numbers for some of the network's links, if it has them all.
    pub fn numbers(&self, links: &[u32]) -> Option<Vec<u32>> {
        links.iter().map(|link| self.names.binary_search(link).ok().map(|at| at as u32)).collect()
    }

    /// A node of the arcs, drawn by population.
    pub fn draw(&self, stream: &mut Stream) -> u32 {
        let person = stream.bits() % self.arcs.total.max(1);
        self.running.partition_point(|&sum| sum <= person).min(self.running.len() - 1) as u32
    }

    /// Of so many drawn nodes, the one at the greatest distance.
    pub fn draw_far(&self, count: usize, distance: &[u32], stream: &mut Stream) -> u32 {
        (0..count).map(|_| self.draw(stream)).max_by_key(|&node| distance[node as usize]).unwrap_or(0)
    }
}
