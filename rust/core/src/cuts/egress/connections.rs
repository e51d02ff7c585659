//! Which candidates give whom a second way out, as the flows of an integer programme.
//!
//! People have two ways out if, for each closure that parts them from safety, a path of new links leads out of their
//! piece. That path is one commodity's flow. Those behind a further closure need their own too, so the commodities form
//! a forest. People on an island with no safety need two paths, which share no closure and no new link.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use super::network::Network;
use super::small_cuts::{Parting, SmallCuts};
use crate::control::Control;
use crate::graph::queue::{Large, Queue};
use crate::graph::{Graph, Step};
use crate::ragged::Ragged;
use crate::{Error, NONE, Result};

/// In a commodity's own numbers.
pub const SOURCE: u32 = 0;
pub const SINK: u32 = 1;

/// Stands for the commodity of a node that no plan can help.
const HOPELESS: u32 = NONE - 1;

/// The solver would not get through a larger programme.
const MOST_ARCS: usize = 2_000_000;

#[derive(Debug, Clone)]
pub struct Commodity {
    /// An earlier one without which this is of no use, or [`NONE`].
    pub parent: u32,
    /// The people who need just this one and its ancestors.
    pub gain: u64,
    pub paths: u32,
    /// Tail, head and chain, which is [`NONE`] for a road that exists. Node 0 is the source, and 1 the sink.
    pub arcs: Vec<[u32; 3]>,
}

/// Candidates in series, which are built together or not at all.
#[derive(Debug, Clone)]
pub struct Chain {
    pub candidates: Vec<u32>,
    pub(super) cost: f64,
    /// Blocks.
    ends: [u32; 2],
}

#[derive(Debug)]
pub struct FlowModel {
    pub chains: Vec<Chain>,
    pub commodities: Vec<Commodity>,
}

/// It leaves out what no plan within the budget needs. `people` is by the caller's nodes, as the candidates' ends are.
pub fn flow_model(
    network: &Network,
    people: &[u64],
    candidates: &[([u32; 2], f64)],
    budget: f64,
    control: &Control,
) -> Result<FlowModel> {
    let cuts = SmallCuts::new(network);
    let blocks = Blocks::new(network, &cuts, people, control)?;
    let chains = candidates.iter().zip(0..).map(|(&(ends, cost), candidate)| {
        let ends = ends.map(|node| blocks.of_node[network.merged[node as usize] as usize]);
        Chain { candidates: vec![candidate], cost, ends }
    });
    let chains = reduced(chains.collect(), &blocks, budget);
    let graph = Graph::new(blocks.people.len(), chains.iter().map(|chain| chain.ends).collect());
    let mut builder = Builder { blocks, chains, graph, budget, commodities: Vec::new(), arcs: 0 };
    builder.add_areas(cuts.partings(), control)?;
    builder.add_islands(network, control)?;
    Ok(FlowModel { commodities: with_gains(builder.commodities), chains: builder.chains })
}

/// The sets of nodes that no one closure parts, numbered in the order of their first positions. Block 0 is safe.
#[derive(Debug)]
struct Blocks {
    of_node: Vec<u32>,
    first_position: Vec<u32>,
    people: Vec<u64>,
    /// The first block of each island, and last the number of all. Island 0 has the safety.
    islands: Vec<u32>,
    island_of: Vec<u32>,
}

impl Blocks {
    fn new(network: &Network, cuts: &SmallCuts, people: &[u64], control: &Control) -> Result<Self> {
        let class = cuts.numbered_classes(1, control)?;
        let mut first = vec![NONE; class.len()];
        for (&class, node) in class.iter().zip(0..) {
            first[class as usize] = first[class as usize].min(cuts.position(node));
        }
        let mut first_position: Vec<_> = first.iter().copied().filter(|&position| position != NONE).collect();
        first_position.sort_unstable();
        let from = |position: u32| first_position.partition_point(|&own| own < position) as u32;
        let of_node: Vec<_> = class.iter().map(|&class| from(first[class as usize])).collect();
        let islands: Vec<_> = cuts.islands().into_iter().map(from).collect();
        let island_of = islands.windows(2).zip(0..).flat_map(|(own, at)| (own[0]..own[1]).map(move |_| at)).collect();
        let mut totals = vec![0; first_position.len()];
        for (&node, people) in network.merged.iter().zip(people) {
            totals[of_node[node as usize] as usize] += people;
        }
        Ok(Self { of_node, first_position, people: totals, islands, island_of })
    }

    fn starting_in(&self, positions: &Range<u32>) -> Range<u32> {
        let from = |position: u32| self.first_position.partition_point(|&own| own < position) as u32;
        from(positions.start)..from(positions.end)
    }

    fn on_island(&self, island: u32) -> Range<u32> {
        self.islands[island as usize]..self.islands[island as usize + 1]
    }

    fn stranded(&self) -> impl Iterator<Item = u32> {
        (self.islands[1]..self.people.len() as u32).filter(|&block| self.people[block as usize] > 0)
    }

    /// Whether only candidates meet there, and nobody lives there.
    fn is_junction(&self, block: u32) -> bool {
        let island = self.island_of[block as usize];
        island > 0 && self.on_island(island).len() == 1 && self.people[block as usize] == 0
    }
}

/// Without loops, dead ends and dearer twins, and with what lies in series joined.
fn reduced(mut chains: Vec<Chain>, blocks: &Blocks, budget: f64) -> Vec<Chain> {
    let twins = if blocks.stranded().next().is_some() { 2 } else { 1 };
    loop {
        let before = chains.len();
        chains.retain(|chain| chain.ends[0] != chain.ends[1] && chain.cost <= budget);
        chains.iter_mut().for_each(|chain| chain.ends.sort_unstable());
        chains.sort_by(|one, other| one.ends.cmp(&other.ends).then(one.cost.total_cmp(&other.cost)));
        let parallel = chains.chunk_by(|one, next| one.ends == next.ends);
        chains = parallel.flat_map(|own| own.iter().take(twins)).cloned().collect();
        let graph = Graph::new(blocks.people.len(), chains.iter().map(|chain| chain.ends).collect());
        chains = in_series(&chains, &graph, blocks);
        if chains.len() == before {
            return chains;
        }
    }
}

fn in_series(chains: &[Chain], graph: &Graph, blocks: &Blocks) -> Vec<Chain> {
    let has_arms = |block: u32, arms: usize| blocks.is_junction(block) && graph.steps(block).len() == arms;
    let mut joined = Vec::new();
    for start in (0..graph.nodes() as u32).filter(|&block| !has_arms(block, 2) && !has_arms(block, 1)) {
        for mut step in graph.steps(start).iter().copied() {
            let mut whole = chains[step.link as usize].clone();
            while has_arms(step.to, 2) {
                let arms = graph.steps(step.to);
                step = arms[usize::from(arms[0].link == step.link)];
                whole.candidates.extend(&chains[step.link as usize].candidates);
                whole.cost += chains[step.link as usize].cost;
            }
            if start < step.to && !has_arms(step.to, 1) {
                joined.push(Chain { ends: [start, step.to], ..whole });
            }
        }
    }
    joined
}

/// A node of one commodity's graph.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Site {
    #[default]
    Safety,
    Piece(usize),
    Island(u32),
    Block(u32),
    /// Every path through a closure takes the one arc from here to its exit.
    Entry(u32),
    Exit(u32),
}

#[derive(Debug)]
struct Builder {
    blocks: Blocks,
    chains: Vec<Chain>,
    /// Of the chains.
    graph: Graph,
    budget: f64,
    commodities: Vec<Commodity>,
    arcs: usize,
}

impl Builder {
    fn add_areas(&mut self, mut partings: Vec<Parting>, control: &Control) -> Result<()> {
        let mut needs = vec![NONE; self.blocks.islands[1] as usize];
        partings.sort_by_key(|parting| Reverse(parting.size()));
        for parting in partings {
            control.check()?;
            let mut by_mark = BTreeMap::<_, Vec<_>>::new();
            for (positions, mark) in &parting.pieces {
                by_mark.entry(mark).or_default().push(self.blocks.starting_in(positions));
            }
            let pieces: Vec<_> = by_mark.into_values().collect();
            for (piece, own) in pieces.iter().enumerate() {
                let can_gain = |&block: &usize| self.blocks.people[block] > 0 && needs[block] != HOPELESS;
                let waiting: Vec<_> =
                    own.iter().cloned().flatten().map(|block| block as usize).filter(can_gain).collect();
                if waiting.is_empty() {
                    continue;
                }
                let (arcs, mut children) = (self.ways_out(&pieces, piece), HashMap::new());
                for block in waiting {
                    let parent = needs[block];
                    needs[block] = *children.entry(parent).or_insert_with(|| self.add(parent, 1, &arcs));
                }
                self.check_size()?;
            }
        }
        for (&need, people) in needs.iter().zip(&self.blocks.people).filter(|&(&need, _)| need < HOPELESS) {
            self.commodities[need as usize].gain += people;
        }
        Ok(())
    }

    /// With one closure shut, its pieces and the islands are each one node.
    fn ways_out(&self, pieces: &[Vec<Range<u32>>], from: usize) -> Vec<[u32; 3]> {
        let site_of = |block: u32| match self.blocks.island_of[block as usize] {
            0 => (pieces.iter().position(|own| own.iter().any(|run| run.contains(&block))))
                .map_or(Site::Safety, Site::Piece),
            island => Site::Island(island),
        };
        self.arcs_from(Site::Piece(from), |site| {
            let runs = match site {
                Site::Piece(piece) => pieces[piece].clone(),
                Site::Island(island) => Vec::from([self.blocks.on_island(island)]),
                _ => Vec::new(),
            };
            let steps = runs.into_iter().flatten().flat_map(|block| self.graph.steps(block));
            steps.map(|step| (site_of(step.to), step.link)).collect()
        })
    }

    fn add_islands(&mut self, network: &Network, control: &Control) -> Result<()> {
        let of_node = &self.blocks.of_node;
        let links =
            (0..network.graph.links() as u32).map(|link| network.graph.ends(link).map(|end| of_node[end as usize]));
        let between = links.zip(&network.closure_of).filter(|([a, b], _)| a != b);
        let mut pairs: Vec<_> = between.flat_map(|(ends, &closure)| ends.map(|block| (block, closure))).collect();
        pairs.sort_unstable();
        pairs.dedup();
        let closures_at = Ragged::grouped(self.blocks.people.len(), pairs.into_iter());
        let blocks_of = closures_at.inverted(network.graph.links(), closures_at.len());
        let site_of = |block: u32| if block == 0 { Site::Safety } else { Site::Block(block) };
        for block in self.blocks.stranded().collect::<Vec<_>>() {
            control.check()?;
            let island = self.blocks.on_island(self.blocks.island_of[block as usize]);
            if island.flat_map(|own| self.graph.steps(own)).nth(1).is_none() {
                continue;
            }
            let arcs = self.arcs_from(Site::Block(block), |site| match site {
                Site::Block(own) => {
                    let new = self.graph.steps(own).iter().map(|&Step { to, link }| (site_of(to), link));
                    new.chain(closures_at.row(own).iter().map(|&closure| (Site::Entry(closure), NONE))).collect()
                }
                Site::Entry(closure) => vec![(Site::Exit(closure), NONE)],
                Site::Exit(closure) => blocks_of.row(closure).iter().map(|&own| (site_of(own), NONE)).collect(),
                _ => Vec::new(),
            });
            let added = self.add(NONE, 2, &arcs);
            if let Some(commodity) = self.commodities.get_mut(added as usize) {
                commodity.gain = self.blocks.people[block as usize];
            }
            self.check_size()?;
        }
        Ok(())
    }

    /// The arcs that lie on a way to safety within the budget, by Dijkstra's search from both ends.
    fn arcs_from(&self, source: Site, next: impl Fn(Site) -> Vec<(Site, u32)>) -> Vec<[u32; 3]> {
        let cost_of = |chain: u32| self.chains.get(chain as usize).map_or(0.0, |own| own.cost);
        let mut numbers = HashMap::from([(source, SOURCE), (Site::Safety, SINK)]);
        let (mut so_far, mut arcs, mut queue) = (vec![None; 2], Vec::new(), Queue::default());
        queue.push(0.0, Large((SOURCE, source)));
        while let Some((cost, Large((tail, site)))) = queue.pop() {
            if so_far[tail as usize].is_some() {
                continue;
            }
            so_far[tail as usize] = Some(cost);
            for (to, chain) in next(site) {
                if to != source && to != site && cost + cost_of(chain) <= self.budget {
                    let count = numbers.len() as u32;
                    let head = *numbers.entry(to).or_insert(count);
                    so_far.resize(numbers.len(), None);
                    arcs.push([tail, head, chain]);
                    queue.push(cost + cost_of(chain), Large((head, to)));
                }
            }
        }
        let arriving = Ragged::grouped(numbers.len(), arcs.iter().map(|&arc| (arc[1], arc)));
        let mut to_go = vec![None; numbers.len()];
        let mut queue = Queue::default();
        queue.push(0.0, SINK);
        while let Some((cost, head)) = queue.pop() {
            if to_go[head as usize].is_none() {
                to_go[head as usize] = Some(cost);
                arriving.row(head).iter().for_each(|&[tail, _, chain]| queue.push(cost + cost_of(chain), tail));
            }
        }
        arcs.retain(|&[tail, head, chain]| {
            let ends = so_far[tail as usize].zip(to_go[head as usize]);
            ends.is_some_and(|(before, after)| before + cost_of(chain) + after <= self.budget)
        });
        arcs
    }

    /// Returns the commodity that stands for these arcs together with the parent.
    fn add(&mut self, parent: u32, paths: u32, arcs: &[[u32; 3]]) -> u32 {
        if arcs.is_empty() {
            return HOPELESS;
        }
        if self.commodities.get(parent as usize).is_some_and(|known| known.arcs == arcs) {
            return parent;
        }
        self.arcs += arcs.len();
        self.commodities.push(Commodity { parent, gain: 0, paths, arcs: arcs.to_vec() });
        self.commodities.len() as u32 - 1
    }

    fn check_size(&self) -> Result<()> {
        if self.arcs > MOST_ARCS {
            let advice = "Lower the budget, or give fewer candidates.";
            return Err(Error::TooLarge(format!("There are too many ways to combine these candidates. {advice}")));
        }
        Ok(())
    }
}

/// Without those that serve nobody, not even by way of their descendants.
fn with_gains(commodities: Vec<Commodity>) -> Vec<Commodity> {
    let mut is_kept: Vec<_> = commodities.iter().map(|one| one.gain > 0).collect();
    for (at, one) in commodities.iter().enumerate().rev() {
        if is_kept[at] && one.parent != NONE {
            is_kept[one.parent as usize] = true;
        }
    }
    let (mut kept, mut numbers) = (Vec::new(), Vec::new());
    for (one, is_kept) in commodities.into_iter().zip(is_kept) {
        numbers.push(kept.len() as u32);
        if is_kept {
            kept.push(Commodity { parent: numbers.get(one.parent as usize).copied().unwrap_or(NONE), ..one });
        }
    }
    kept
}
