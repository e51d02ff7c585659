use proptest::prelude::*;

use super::*;
use crate::NONE;
use crate::graph::components;
use crate::graph::testing::seeded;

const NODES: u32 = 12;

#[derive(Debug, Clone)]
struct Case {
    ends: Vec<[u32; 2]>,
    closure_of: Vec<u32>,
    is_safe: Vec<bool>,
}

/// With few closures, each holds so many links that its sums are not listed.
fn cases() -> impl Strategy<Value = Case> {
    let links = prop::collection::vec(([0..NODES, 0..NODES], 0..40u32, 0..20), 4..34);
    (links, prop::sample::select(vec![3, 6, 12, 40]), 0..3u32).prop_map(|(links, closures, safe)| {
        let closures = closures.min(links.len() as u32);
        Case {
            ends: links.iter().map(|link| link.0).collect(),
            closure_of: links.iter().map(|link| if link.2 == 0 { NONE } else { link.1 % closures }).collect(),
            is_safe: (0..NODES).map(|node| node < safe).collect(),
        }
    })
}

impl Case {
    fn parted(&self, shut: &[u32]) -> Vec<u32> {
        let open = self.ends.iter().zip(&self.closure_of).filter(|(_, own)| !shut.contains(own));
        let piece = components(NODES as usize, open.map(|(&ends, _)| ends)).1;
        let has_safety = |node: u32| (0..piece.len()).any(|at| self.is_safe[at] && piece[at] == piece[node as usize]);
        (0..NODES).filter(|&node| !has_safety(node)).collect()
    }

    /// Every set of up to three closures, from the smallest, with what it parts.
    fn events(&self) -> Vec<(Vec<u32>, Vec<u32>)> {
        let (mut sets, mut done) = (vec![Vec::new()], 0);
        while let Some(set) = sets.get(done).filter(|set: &&Vec<u32>| set.len() < 3).cloned() {
            let later = set.last().map_or(0, |last| last + 1)..self.ends.len() as u32;
            sets.extend(later.filter(|one| self.closure_of.contains(one)).map(|one| [&set[..], &[one]].concat()));
            done += 1;
        }
        sets.into_iter().map(|set| (self.parted(&set), set)).map(|(parted, set)| (set, parted)).collect()
    }

    fn solved(&self, places: &[Vec<u32>], max_routes: u8) -> Egress {
        let network = Network::new(&self.ends, &self.closure_of, &self.is_safe).unwrap();
        egress(&network, places, max_routes, &Control::default()).unwrap()
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn nodes_and_places_have_the_routes_of_brute_force(case in cases(), place in prop::collection::vec(0..NODES, 1..4)) {
        let events = case.events();
        let fewest = |nodes: &[u32]| {
            let parts = |(_, parted): &&(_, Vec<u32>)| nodes.iter().all(|node| parted.contains(node));
            events.iter().find(parts).map_or(4, |(set, _): &(Vec<u32>, _)| set.len() as u8)
        };
        for limit in 1..=4 {
            let found = case.solved(std::slice::from_ref(&place), limit);
            prop_assert_eq!(found.routes, (0..NODES).map(|node| fewest(&[node]).min(limit)).collect::<Vec<_>>());
            prop_assert_eq!(found.places[0].as_ref().map_or(limit, |cut| cut.len() as u8), fewest(&place).min(limit));
            if let Some(cut) = &found.places[0] {
                prop_assert!(place.iter().all(|node| case.parted(cut).contains(node)));
            }
        }
    }

    #[test]
    fn areas_are_the_largest_that_one_closure_parts(case in cases()) {
        let (found, stranded) = (case.solved(&[], 2), case.parted(&[]));
        let behind = |closure: u32| -> Vec<_> {
            case.parted(&[closure]).into_iter().filter(|node| !stranded.contains(node)).collect()
        };
        for area in &found.areas {
            let mut nodes = area.nodes.clone();
            nodes.sort_unstable();
            prop_assert_eq!(&nodes, &behind(area.closure));
            for other in (0..case.ends.len() as u32).map(behind) {
                prop_assert!(other.len() <= nodes.len() || !nodes.iter().all(|node| other.contains(node)));
            }
        }
        for node in 0..NODES {
            let is_listed = found.areas.iter().any(|area| area.nodes.contains(&node));
            prop_assert_eq!(is_listed, found.routes[node as usize] == 1);
        }
    }
}
