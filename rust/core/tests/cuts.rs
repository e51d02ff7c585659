//! Every break-up routine against brute force, on random multigraphs.

use std::collections::BTreeMap;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use weaklink_core::control::{Control, Shard};
use weaklink_core::cuts::{self, Breakup, Count, Involvement, Listing, Problem, Ranking, Rows, cycles};

#[derive(Debug, Clone)]
struct Case {
    ends: Vec<[u32; 2]>,
    protected: Vec<bool>,
    population: Vec<u64>,
    max_links: usize,
    max_splits: usize,
}

impl Case {
    fn problem(&self) -> Problem {
        Problem::new(&self.ends, &self.protected, &self.population, self.max_links, self.max_splits).unwrap()
    }

    /// Each node's component, named by its lowest node, with the links in the mask closed.
    fn components(&self, closed: u32) -> Vec<usize> {
        let mut name: Vec<usize> = (0..self.population.len()).collect();
        for (link, &[a, b]) in self.ends.iter().enumerate() {
            let (a, b) = (name[a as usize], name[b as usize]);
            if closed >> link & 1 == 0 && a != b {
                name.iter_mut().filter(|name| **name == a.max(b)).for_each(|name| *name = a.min(b));
            }
        }
        name
    }

    fn populations(&self, names: &[usize]) -> Vec<u64> {
        let mut totals = BTreeMap::new();
        names.iter().zip(&self.population).for_each(|(name, people)| *totals.entry(name).or_insert(0) += people);
        let mut totals: Vec<u64> = totals.into_values().collect();
        totals.sort_by(|a, b| b.cmp(a));
        totals
    }

    fn intact_components(&self) -> usize {
        self.populations(&self.components(0)).len()
    }

    /// The definition, tried on every set of links.
    fn brute_force(&self) -> Vec<Breakup> {
        let most = self.intact_components() + self.max_splits;
        let mut found = Vec::new();
        for closed in (1..1u32 << self.ends.len()).filter(|mask| mask.count_ones() as usize <= self.max_links) {
            let names = self.components(closed);
            let links: Vec<u32> = (0..32).filter(|link| closed >> link & 1 == 1).collect();
            let separates = |&link: &u32| {
                let [a, b] = self.ends[link as usize];
                !self.protected[link as usize] && names[a as usize] != names[b as usize]
            };
            if links.iter().all(separates) && self.populations(&names).len() <= most {
                found.push(Breakup { links, populations: self.populations(&names) });
            }
        }
        found.sort();
        found
    }
}

/// A random tree, or nothing if `islands`, plus random links. Few distinct populations make ties common.
fn cases(islands: bool) -> impl Strategy<Value = Case> {
    (2..11u32, prop::sample::select(vec![0u64, 1, 3, 1000]), 0..2u64, 0..4u32)
        .prop_flat_map(move |(nodes, most, skew, guarded)| {
            let tree: Vec<_> = (1..if islands { 1 } else { nodes }).map(|node| [0..node, node..node + 1]).collect();
            let extra = prop::collection::vec([0..nodes, 0..nodes], 0..=14 - tree.len());
            let ends = (tree, extra).prop_map(|(tree, extra)| [tree, extra].concat()).prop_shuffle();
            let protected = prop::collection::vec(prop::bool::weighted(if guarded == 0 { 0.2 } else { 0.0 }), 14);
            let people = (most.min(skew)..=most).prop_map(move |people| people.pow(1 + 2 * skew as u32));
            (ends, protected, prop::collection::vec(people, nodes as usize), 1..10usize, 1..10usize)
        })
        .prop_map(|(ends, mut protected, population, max_links, max_splits)| {
            protected.truncate(ends.len());
            Case { ends, protected, population, max_links, max_splits }
        })
}

fn sorted(parts: Vec<Rows>) -> Vec<Breakup> {
    let mut all = Vec::new();
    for block in parts.iter().flat_map(|rows| &rows.blocks) {
        let rows = block.links.chunks(block.n_links).zip(block.populations.chunks(block.components));
        all.extend(rows.map(|(links, people)| Breakup { links: links.to_vec(), populations: people.to_vec() }));
    }
    all.sort();
    all
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: std::env::var("PROPTEST_CASES").map_or(1500, |cases| cases.parse().unwrap()),
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn listings_and_involvement_equal_brute_force(case in cases(false)) {
        let (problem, control, expected) = (case.problem(), Control::default(), case.brute_force());
        let listing = Listing::new(&problem, &control).unwrap();
        let sizes = listing.sizes(Shard::WHOLE, &control).unwrap();
        let rows_from = |sizes: &[u64], row: usize| {
            let mut cursor = listing.seek(sizes, row as u64, &control).unwrap();
            sorted(listing.next_rows(&mut cursor, 9, |rows| rows, &control).unwrap())
        };
        prop_assert_eq!(&rows_from(&[], 0), &expected);
        let skipped = expected.len() * 2 / 3;
        prop_assert_eq!(rows_from(&sizes, skipped).len(), expected.len() - skipped);
        prop_assert_eq!(rows_from(&sizes, skipped), rows_from(&[], skipped));
        prop_assert_eq!(&sorted(cycles::list(&problem, 0..cycles::starts(&problem), &control).unwrap()), &expected);

        let mut involvement = vec![Involvement::default(); case.ends.len()];
        for breakup in &expected {
            for &link in &breakup.links {
                let entry = &mut involvement[link as usize];
                entry.breakups += 1;
                entry.max_isolated = entry.max_isolated.max(breakup.populations[1..].iter().sum());
            }
        }
        prop_assert_eq!(cuts::involvement(&problem, &listing, &sizes, Shard::WHOLE, &control).unwrap(), involvement);
    }

    #[test]
    fn counts_equal_brute_force(case in prop_oneof![cases(false), cases(true)]) {
        let mut tally = BTreeMap::new();
        for breakup in case.brute_force() {
            let splits = breakup.populations.len() - case.intact_components();
            *tally.entry((breakup.links.len(), splits)).or_insert(0) += 1;
        }
        let expected: Vec<_> = tally.into_iter().map(|((links, splits), count)| Count { links, splits, count }).collect();
        prop_assert_eq!(&cuts::count(&case.problem(), &Control::default()).unwrap(), &expected);
        let mut left: BTreeMap<_, _> = expected.iter().map(|row| ((row.links, row.splits), row.count)).collect();
        for index in 0..3 {
            for row in cuts::count(&case.problem().sharded(Shard { index, count: 3 }), &Control::default()).unwrap() {
                *left.entry((row.links, row.splits)).or_insert(0) -= row.count;
            }
        }
        prop_assert!(left.values().all(|&count| count == 0));
        prop_assert_eq!(&cycles::count(&case.problem(), &Control::default()).unwrap(), &expected);
    }

    #[test]
    fn top_lists_equal_the_head_of_brute_force(case in prop_oneof![cases(false), cases(true)]) {
        let (problem, control, mut all) = (case.problem(), Control::default(), case.brute_force());
        for ranking in [Ranking::Spread, Ranking::Isolated] {
            all.sort_by_cached_key(|breakup| {
                let people = breakup.populations.iter().map(|&people| u128::from(people));
                let cost = match ranking {
                    Ranking::Spread => people.map(|people| people * people).sum(),
                    Ranking::Isolated => people.max().unwrap(),
                };
                (cost, breakup.links.len(), breakup.links.clone())
            });
            for top in [1, 2, 5, 30] {
                prop_assert_eq!(&cuts::worst(&problem, top, ranking, &control).unwrap(), &all[..top.min(all.len())]);
            }
            // A catalogue that is too short must cost only time.
            for capacity in [0, 2, 100] {
                prop_assert_eq!(&in_shards(&problem, ranking, capacity), &all[..5.min(all.len())]);
            }
            prop_assert_eq!(&cycles::worst(&problem, 5, ranking, &control).unwrap(), &all[..5.min(all.len())]);
        }
    }
}

/// The five worst, step by step on three workers.
fn in_shards(problem: &Problem, ranking: Ranking, capacity: usize) -> Vec<Breakup> {
    let control = Control::default();
    let ranker = cuts::Ranker::new(problem, 5, ranking, &control).unwrap();
    let shards = [0, 1, 2].map(|index| Shard { index, count: 3 });
    let parts = shards.map(|shard| ranker.survey(shard, capacity, &control).unwrap());
    let found = ranker.scout(&parts[0], &control).unwrap();
    let catalogue = cuts::Catalogue::merged(parts, capacity);
    let (more, left): (Vec<_>, Vec<_>) = shards
        .into_iter()
        .map(|shard| ranker.search(&catalogue, &found, ranker.starts(shard), 1, &control).unwrap())
        .unzip();
    let found = cuts::worst_of([found, more.concat()].concat(), 5, ranking);
    let (last, _) = ranker.search(&catalogue, &found, left.concat(), usize::MAX, &control).unwrap();
    cuts::worst_of([found, last].concat(), 5, ranking)
}
