//! The seeded trials that find heavy bonds, with no proof that they are the heaviest.

use serde::{Deserialize, Serialize};

use super::cutter::cut;
use super::minor::Minor;
use super::outcome::Outcome;
use super::rays;
use super::records::{Bond, Records};
use crate::Result;
use crate::control::Control;
use crate::cuts::totals;
use crate::graph::{Graph, components};
use crate::random::Stream;

/// Nodes far apart give the most even cuts, so a target is the farthest of up to so many.
const MOST_TARGETS: u64 = 6;
/// The most links that a band keeps on each side, for each link of its bond.
const BAND: usize = 16;

/// The links that trials may cut.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Field {
    Whole,
    Coarse,
    Links(Vec<u32>),
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Trial {
    /// Cuts between two nodes.
    Pair,
    /// The minimum cuts round trees of at most so many people.
    Trees(u64),
    /// Cuts within a band beside a bond.
    Band(Bond),
    /// Extends a bond along paths that start on some of its links.
    Rays(Bond, Vec<u32>),
}

/// What the trials of one round share.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Series {
    pub field: Field,
    pub seed: u64,
    pub records: Vec<u64>,
}

impl Series {
    pub fn run(&self, minor: &Minor, trials: &[(u64, Trial)], control: &Control) -> Result<Outcome> {
        let run = |at: usize| {
            let (number, trial) = &trials[at];
            let (stream, records) = (&mut Stream::new(self.seed, *number), &self.records[..]);
            let mut found = Records::new(records.len() - 1, None);
            let mut outcome = match trial {
                Trial::Pair => between_pair(minor, stream, &mut found, control).map(|()| Outcome::default()),
                Trial::Band(bond) => within_band(minor, bond, stream, &mut found, control).map(|()| Outcome::default()),
                Trial::Trees(limit) => rays::round_trees(minor, *limit, records, stream, control),
                Trial::Rays(bond, links) => rays::extend(minor, bond, links, records, stream, control),
            }?;
            outcome.bonds.extend(found.into_bonds());
            outcome.bonds.retain(|bond| is_promising(bond, records));
            control.advance(1);
            Ok(outcome)
        };
        Ok(Outcome::merged(control.map(trials.len(), run)?))
    }
}

/// Whether a bond is heavy enough for its links to be tried in others.
pub fn is_promising(bond: &Bond, records: &[u64]) -> bool {
    5 * bond.isolated >= 2 * records[bond.links.len()]
}

fn between_pair(minor: &Minor, stream: &mut Stream, found: &mut Records, control: &Control) -> Result<()> {
    let (arcs, source) = (&minor.arcs, minor.draw(stream));
    let (from_source, anywhere) = (arcs.distances(&[source]), (stream.bits() % arcs.nodes() as u64) as u32);
    let far = minor.draw_far(1 + (stream.bits() % MOST_TARGETS) as usize, &from_source, stream);
    let ends = [source, if far == source { anywhere } else { far }];
    if stream.bits().is_multiple_of(3) {
        return cut_towards_any(minor, ends, stream, found, control);
    }
    let distances = [from_source, arcs.distances(&ends[1..])];
    let lean = |side: usize, node: usize| i64::from(distances[side][node]) - i64::from(distances[1 - side][node]);
    cut(arcs, ends, lean, found, control)
}

/// Both sides grow towards one random node.
fn cut_towards_any(
    minor: &Minor,
    ends: [u32; 2],
    stream: &mut Stream,
    found: &mut Records,
    control: &Control,
) -> Result<()> {
    let arcs = &minor.arcs;
    let (_, distance) =
        arcs.spread(&[(stream.bits() % arcs.nodes() as u64) as u32], |arc| !ends.contains(&arcs.head[arc]));
    cut(arcs, ends, |_, node| distance[node], found, control)
}

/// Cuts again between the hearts of a bond's two sides, within a random width of all its links or of a few.
fn within_band(minor: &Minor, bond: &Bond, stream: &mut Stream, found: &mut Records, control: &Control) -> Result<()> {
    let Some(links) = minor.numbers(&bond.links) else { return Ok(()) };
    let graph = &minor.problem.graph;
    let mut is_cut = vec![false; graph.links()];
    links.iter().for_each(|&link| is_cut[link as usize] = true);
    let open = (0..graph.links() as u32).filter(|&link| !is_cut[link as usize]);
    let (2, side_of) = components(graph.nodes(), open.map(|link| graph.ends(link))) else { return Ok(()) };
    let people = totals(2, &side_of, &minor.problem.population);
    let (mut kept, mut middle) = (links.clone(), links);
    if stream.bits().is_multiple_of(2) {
        stream.shuffle(&mut middle);
        middle.truncate(1 + (stream.bits() % 3) as usize);
    }
    for side in 0..2 {
        // Half of the trials only add to the light side.
        if people[side as usize] > bond.isolated || stream.bits().is_multiple_of(2) {
            let ends = middle.iter().flat_map(|&link| graph.ends(link));
            let shore: Vec<u32> = ends.filter(|&node| side_of[node as usize] == side).collect();
            let width = (stream.unit().powi(2) * (BAND * bond.links.len()) as f64) as usize;
            let most = side_of.iter().filter(|&&own| own == side).count();
            kept.extend(links_around(graph, &shore, width.min(most), |link| !is_cut[link as usize]));
        }
    }
    let band = minor.keeping(kept);
    let arcs = &band.arcs;
    let (first, _) = arcs.spread(&[0], |arc| bond.links.binary_search(&arcs.link[arc]).is_err());
    let mut is_first = vec![false; arcs.nodes()];
    first.iter().for_each(|&node| is_first[node as usize] = true);
    let nodes =
        |own: bool| (0..arcs.nodes()).filter(|&node| is_first[node] == own).max_by_key(|&node| arcs.population[node]);
    let ends = [true, false].map(|own| nodes(own).unwrap_or(0) as u32);
    if stream.bits().is_multiple_of(2) {
        return cut_towards_any(&band, ends, stream, found, control);
    }
    let lure: Vec<i64> =
        arcs.population.iter().map(|&people| -(people as f64 * (1.0 + 4.0 * stream.unit())) as i64).collect();
    cut(arcs, ends, |_, node| lure[node], found, control)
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
