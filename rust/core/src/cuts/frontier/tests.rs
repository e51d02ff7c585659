//! The proof by flows against brute force and the exhaustive search.

use super::*;
use crate::random::Stream;

/// How the sizes of a proof follow each other.
#[derive(Clone, Copy, PartialEq)]
enum Order {
    InTurn,
    Shared,
    Overlapping,
}

const ORDERS: [Order; 3] = [Order::InTurn, Order::Shared, Order::Overlapping];

struct Case {
    ends: Vec<[u32; 2]>,
    protected: Vec<bool>,
    population: Vec<u64>,
    outside: Option<u32>,
}

impl Case {
    /// A grid with gaps and overpasses, and districts that hang on it or on each other by a few links.
    fn random(seed: u64, side: u32, districts: u32) -> Self {
        let mut stream = Stream::new(seed, 0);
        let mut below = |count: u32| (stream.bits() % u64::from(count)) as u32;
        let (mut ends, mut nodes) = (Vec::new(), 0);
        for district in 0..=districts {
            let (width, height) =
                if district == 0 { (side, side) } else { (1 + below(side / 3 + 1), 1 + below(side / 3 + 1)) };
            let size = width * height;
            for node in 0..size {
                ends.extend((node >= width).then(|| [nodes + node - width, nodes + node]));
                ends.extend(
                    (node % width > 0 && (node < width || below(8) > 0)).then(|| [nodes + node - 1, nodes + node]),
                );
                ends.extend((below(15) == 0).then(|| [nodes + node, nodes + (node + below(2 * width + 2)) % size]));
            }
            for _ in 0..if district == 0 { 0 } else { 1 + below(4) } {
                ends.push([nodes - 1 - below(nodes.min(3 * side)), nodes + below(size)]);
            }
            nodes += size;
        }
        let (style, guarded) = (below(5), below(3));
        let mut population: Vec<u64> = (0..nodes)
            .map(|_| [1, below(3), below(1000), below(12).pow(3), below(50)][style as usize].into())
            .collect();
        if style == 4 || side < 5 {
            population[0] += population.iter().sum::<u64>();
        }
        let mut protected: Vec<bool> = ends.iter().map(|_| guarded == 0 && below(10) == 0).collect();
        let outside = (below(3) == 0).then_some(nodes);
        if outside.is_some() {
            population.push(0);
            for _ in 0..1 + below(3) {
                ends.push([nodes - 1 - below(nodes / 2), nodes]);
                protected.push(true);
            }
        }
        Self { ends, protected, population, outside }
    }

    fn problem(&self) -> Problem {
        match self.outside {
            Some(outside) => Problem::with_outside(&self.ends, &self.protected, &self.population, outside, 1, 1),
            None => Problem::new(&self.ends, &self.protected, &self.population, 1, 1),
        }
        .unwrap()
    }

    /// The people of the one piece that these links isolate, if each of them leads to it.
    fn isolated(&self, closed: &[u32]) -> u64 {
        let is_road = |link: &u32| self.outside.is_none_or(|outside| !self.ends[*link as usize].contains(&outside));
        let (roads, exits): (Vec<u32>, Vec<u32>) = (0..self.ends.len() as u32).partition(is_road);
        let open = roads.iter().filter(|link| !closed.contains(link)).map(|&link| self.ends[link as usize]);
        let (count, piece) = components(self.population.len(), open);
        let people = crate::cuts::totals(count, &piece, &self.population);
        let has_exit =
            |own: u32| exits.iter().flat_map(|&link| self.ends[link as usize]).any(|end| piece[end as usize] == own);
        let main = (0..count as u32).max_by_key(|&own| (people[own as usize], has_exit(own)));
        let lost: Vec<u32> = (0..count as u32).filter(|&own| Some(own) != main && !has_exit(own)).collect();
        let leads_to = |link: u32, own: u32| {
            self.ends[link as usize].iter().filter(|&&end| piece[end as usize] == own).count() == 1
        };
        match lost[..] {
            [own] if closed.iter().all(|&link| !self.protected[link as usize] && leads_to(link, own)) => {
                people[own as usize]
            }
            _ => 0,
        }
    }

    fn brute_force(&self, links: usize) -> Vec<u64> {
        let (mut sets, mut most): (Vec<Vec<u32>>, _) = (vec![Vec::new()], vec![0]);
        for size in 0..links {
            let longer = |set: &Vec<u32>| {
                let later = set.last().map_or(0, |last| last + 1)..self.ends.len() as u32;
                later.map(|link| [&set[..], &[link]].concat()).collect::<Vec<_>>()
            };
            sets = sets.iter().flat_map(longer).collect();
            most.push(sets.iter().map(|set| self.isolated(set)).fold(most[size], u64::max));
        }
        most
    }

    /// With no trial to help: from the records of `listed` links, every record is found by the proof itself.
    fn by_flows(&self, listed: usize, links: usize, order: Order) -> Option<Vec<u64>> {
        let (problem, control) = (self.problem(), Control::default());
        let effort = Effort { max_links: links, prove: None, pairs: 1, seed: 0 };
        let mut tracer = Tracer::new(&problem, effort, None, &control).unwrap();
        if tracer.records.max_links() < links {
            return None;
        }
        tracer.list_while_cheap(listed, f64::INFINITY).unwrap();
        tracer.prover.reaches(links, &mut tracer.crew).unwrap().then_some(())?;
        tracer.prover.shared_sizes = if order == Order::Shared { links } else { 1 };
        while tracer.depth < links {
            match order {
                Order::InTurn | Order::Shared => assert!(tracer.deepen(links, u64::MAX).unwrap()),
                Order::Overlapping => tracer.prove(links).unwrap(),
            }
        }
        tracer.records.held().for_each(|bond| assert_eq!(self.isolated(&bond.links), bond.isolated));
        Some(tracer.records.weights)
    }
}

fn cases() -> u64 {
    std::env::var("PROPTEST_CASES").map_or(100, |cases| cases.parse::<u64>().unwrap() / 4)
}

#[test]
fn flows_equal_brute_force() {
    let mut proven = 0;
    for seed in 0..cases() {
        let case = Case::random(seed, 3, 3);
        if let Some(found) = case.by_flows(1, 3, ORDERS[seed as usize % 3]) {
            assert_eq!(found, case.brute_force(3), "seed {seed}");
            proven += 1;
        }
    }
    assert!(2 * proven > cases(), "only {proven} cases had sinks");
}

#[test]
fn flows_equal_the_exhaustive_search() {
    let mut proven = 0;
    for seed in 0..cases() {
        let (case, links) = (Case::random(seed, 12 + seed as u32 % 5, 6), 4 + seed as usize % 3);
        if let Some(found) = case.by_flows(1 + seed as usize % 2, links, ORDERS[seed as usize / 3 % 3]) {
            let (problem, control) = (case.problem(), Control::default());
            let mut expected = Records::new(links, problem.exits.clone());
            Exhaustive::new(&problem, &control).prove(links, &mut expected).unwrap();
            assert_eq!(found, expected.weights, "seed {seed}");
            proven += 1;
        }
    }
    assert!(2 * proven > cases(), "only {proven} cases had sinks");
}

/// The last record is nearly right and those before it far too low, so the first bounds rule out the worst bond.
#[test]
fn a_size_starts_again_when_a_record_below_it_is_beaten() {
    let (links, mut proven) = (6, 0);
    for seed in 0..cases() {
        let case = Case::random(seed, 14, 10);
        let Some(expected) = case.by_flows(1, links, Order::InTurn) else { continue };
        let (problem, control) = (case.problem(), Control::default());
        let effort = Effort { max_links: links, prove: None, pairs: 1, seed: 0 };
        let mut tracer = Tracer::new(&problem, effort, None, &control).unwrap();
        tracer.list_while_cheap(1, f64::INFINITY).unwrap();
        // With the first stage borne out, the others all begin at once.
        tracer.records.weights[2..].fill(expected[2]);
        tracer.records.weights[links] = expected[links].saturating_sub(1).max(expected[2]);
        tracer.prover.shared_sizes = 1;
        tracer.prove(links).unwrap();
        assert_eq!(tracer.records.weights, expected, "seed {seed}");
        proven += 1;
    }
    assert!(3 * proven > cases(), "only {proven} cases had sinks");
}

#[test]
fn a_network_that_few_links_halve_has_no_sinks() {
    let ladder: Vec<[u32; 2]> = (0..400).flat_map(|node| [[node, node + 2], [node, node ^ 1]]).collect();
    let problem = Problem::new(&ladder, &vec![false; ladder.len()], &[1; 402], 1, 1).unwrap();
    let mut crew = Crew { worker: Worker::new(&problem), delegate: None, control: &Control::default() };
    assert_eq!(sinks::find(4, &mut crew).unwrap(), None);
}

#[test]
fn other_workers_change_nothing() {
    let (problem, control) = (Case::random(5, 40, 12).problem(), Control::default());
    let effort = Effort { max_links: 14, prove: Some(10), pairs: 2, seed: 1 };
    let in_parts = |round: Round| {
        let parts = round.dealt(3).into_iter().rev().map(|part| Worker::new(&problem).perform(&part, &control));
        Ok(Outcome::merged(parts.collect::<Result<Vec<_>>>()?))
    };
    let alone = frontier(&problem, effort, Caller::default(), &control).unwrap();
    let caller = Caller { delegate: Some(&in_parts), before_listing: None };
    assert_eq!(frontier(&problem, effort, caller, &control).unwrap(), alone);
    assert_eq!(alone.depth, 10);
}
