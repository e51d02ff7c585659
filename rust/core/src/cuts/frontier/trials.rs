//! Where to cut: across the whole network, around single places, and beside the best cuts so far.
//!
//! Each trial contracts the links that it has no use for. A bond of what remains is a bond of the network.

use rayon::prelude::*;

use super::cutter::{Arcs, cut};
use super::{Effort, Records};
use crate::Result;
use crate::control::Control;
use crate::cuts::Problem;
use crate::cuts::classes::Classes;
use crate::cuts::forest::Forest;
use crate::graph::{Graph, components};
use crate::random::Stream;

/// The share of the links around a place that a trial keeps, as a divisor, and the trials for each pair.
const NEIGHBOURHOODS: [(usize, usize); 3] = [(5, 1), (16, 3), (50, 6)];
/// Nodes far apart give the most even cuts, so a target is the farthest of up to so many.
const MOST_TARGETS: usize = 6;
/// How often the best cuts are tried again, and the most links that are kept beside each of their links.
const POLISHES: usize = 6;
const BAND: usize = 96;

pub fn improve(problem: &Problem, effort: Effort, records: &mut Records, control: &Control) -> Result<()> {
    let mut trials = Trials { records, seed: effort.seed, done: 0, control };
    // Of links in series one will do, until the polish.
    let classes = Classes::new(&Forest::new(problem, &[]), 2);
    let middle = |class| classes.members(class)[classes.members(class).len() / 2];
    let coarse = Minor::of(problem, (0..classes.len() as u32).map(middle).collect());
    let people = Lottery::of(&coarse.problem.population);

    let arcs = Arcs::new(&coarse.problem);
    trials.run(effort.pairs, |pair, stream, records| {
        let source = people.draw(stream);
        let anywhere = (stream.bits() % coarse.problem.graph.nodes() as u64) as u32;
        let drawn: Vec<u32> = (0..1 + pair % MOST_TARGETS).map(|_| people.draw(stream)).collect();
        let target = Some(arcs.farthest(source, &drawn)).filter(|&node| node != source).unwrap_or(anywhere);
        cut(&arcs, [source, target], &coarse.links, records, control)
    })?;
    for (divisor, count) in NEIGHBOURHOODS {
        trials.run(count * effort.pairs, |_, stream, records| {
            let (graph, centre) = (&coarse.problem.graph, people.draw(stream));
            let kept = links_around(graph, &[centre], graph.links() / divisor, |_| true);
            let Some(&link) = kept.first() else { return Ok(()) };
            let end = usize::from(graph.ends(link)[1] == centre);
            let minor = Minor::of(&coarse.problem, kept);
            let source = minor.problem.graph.ends(minor.number(link))[end];
            let names: Vec<u32> = minor.links.iter().map(|&link| coarse.links[link as usize]).collect();
            cut(&Arcs::new(&minor.problem), [source, minor.heaviest(|node| node != source)], &names, records, control)
        })?;
    }
    for _ in 0..POLISHES {
        let bonds: Vec<Vec<u32>> = trials.records.held().map(|(_, links)| links.to_vec()).collect();
        trials.run(bonds.len(), |at, stream, records| polish(problem, &bonds[at], stream, records, control))?;
    }
    Ok(())
}

struct Trials<'a> {
    records: &'a mut Records,
    seed: u64,
    done: usize,
    control: &'a Control,
}

impl Trials<'_> {
    /// Each trial starts from the same records, so that their order does not matter.
    fn run(
        &mut self,
        count: usize,
        trial: impl Fn(usize, &mut Stream, &mut Records) -> Result<()> + Sync,
    ) -> Result<()> {
        self.control.expect(count as u64);
        let one = |at: usize| {
            self.control.check()?;
            let mut found = self.records.clone();
            trial(at, &mut Stream::new(self.seed, (self.done + at) as u64), &mut found)?;
            self.control.advance(1);
            Ok(found)
        };
        let merged = |mut first: Records, second: Records| {
            first.absorb(&second);
            Ok(first)
        };
        let found = (0..count).into_par_iter().with_max_len(1).map(one).try_reduce_with(merged);
        if let Some(found) = found.transpose()? {
            *self.records = found;
        }
        self.done += count;
        Ok(())
    }
}

/// Cuts again between the hearts of a bond's two sides, within a band of random width on each.
fn polish(
    problem: &Problem,
    bond: &[u32],
    stream: &mut Stream,
    records: &mut Records,
    control: &Control,
) -> Result<()> {
    let graph = &problem.graph;
    let mut is_cut = vec![false; graph.links()];
    bond.iter().for_each(|&link| is_cut[link as usize] = true);
    let open = (0..graph.links() as u32).filter(|&link| !is_cut[link as usize]);
    let (_, side_of) = components(graph.nodes(), open.map(|link| graph.ends(link)));
    let mut kept = bond.to_vec();
    for side in 0..2 {
        let shore: Vec<u32> =
            bond.iter().flat_map(|&link| graph.ends(link)).filter(|&node| side_of[node as usize] == side).collect();
        let width = (stream.unit().powi(2) * (BAND * bond.len()) as f64) as usize;
        let most = side_of.iter().filter(|&&own| own == side).count();
        kept.extend(links_around(graph, &shore, width.min(most), |link| !is_cut[link as usize]));
    }
    let minor = Minor::of(problem, kept);
    let open = (0..minor.links.len() as u32).filter(|&link| !is_cut[minor.links[link as usize] as usize]);
    let (_, side_of) = components(minor.problem.graph.nodes(), open.map(|link| minor.problem.graph.ends(link)));
    let ends = [0, 1].map(|side| minor.heaviest(|node| side_of[node as usize] == side));
    cut(&Arcs::new(&minor.problem), ends, &minor.links, records, control)
}

/// About so many of the links nearest to some nodes, from the nearest.
fn links_around(graph: &Graph, centres: &[u32], count: usize, is_open: impl Fn(u32) -> bool) -> Vec<u32> {
    let (mut queue, mut done) = (centres.to_vec(), 0);
    let (mut is_done, mut links) = (vec![false; graph.nodes()], Vec::new());
    while let Some(&node) = queue.get(done).filter(|_| links.len() < count) {
        done += 1;
        if !std::mem::replace(&mut is_done[node as usize], true) {
            for step in graph.steps(node).iter().filter(|step| !is_done[step.to as usize] && is_open(step.link)) {
                links.push(step.link);
                queue.push(step.to);
            }
        }
    }
    links
}

/// A problem with all but some links contracted.
struct Minor {
    problem: Problem,
    /// What each of its links is called in the whole.
    links: Vec<u32>,
}

impl Minor {
    fn of(whole: &Problem, mut links: Vec<u32>) -> Self {
        links.sort_unstable();
        Self { problem: whole.keeping(&links), links }
    }

    fn number(&self, link: u32) -> u32 {
        self.links.partition_point(|&other| other < link) as u32
    }

    fn heaviest(&self, is_eligible: impl Fn(u32) -> bool) -> u32 {
        let nodes = (0..self.problem.graph.nodes() as u32).filter(|&node| is_eligible(node));
        nodes.max_by_key(|&node| self.problem.population[node as usize]).unwrap_or(0)
    }
}

/// Draws nodes by population.
struct Lottery(Vec<u64>);

impl Lottery {
    fn of(population: &[u64]) -> Self {
        let mut sum = 0;
        let running = |people: &u64| {
            sum += people;
            sum
        };
        Self(population.iter().map(running).collect())
    }

    fn draw(&self, stream: &mut Stream) -> u32 {
        let person = stream.bits() % self.0[self.0.len() - 1].max(1);
        self.0.partition_point(|&sum| sum <= person).min(self.0.len() - 1) as u32
    }
}
