use proptest::prelude::*;

use super::{best_first, best_path, sweep};
use crate::control::Control;
use crate::graph::testing::{NODES, costs_from, seeded, traffic, without};
use crate::graph::traffic::{Demand, Traffic};

/// The link with which, adding them in this order, the destination is first reached.
fn limiting(traffic: &Traffic, order: &[u32], origin: u32, destination: u32) -> Option<u32> {
    let connects = |&place: &usize| {
        let cost = without(&vec![1.0; order.len()], &order[place + 1..]);
        costs_from(traffic, &cost, origin)[destination as usize].is_finite()
    };
    (0..order.len()).find(connects).map(|place| order[place])
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 100, ..seeded() })]

    #[test]
    fn a_pair_is_limited_by_the_link_that_first_connects_it((traffic, quality) in traffic()) {
        let order = best_first(&quality);
        prop_assert!(order.is_sorted_by(|&a, &b| quality[a as usize] >= quality[b as usize]));
        let (mut limited, mut unreachable) = (vec![0.0; order.len()], 0.0);
        for (origin, destination) in (0..NODES).flat_map(|a| (0..NODES).filter(move |&b| a != b).map(move |b| (a, b))) {
            let link = limiting(&traffic, &order, origin, destination);
            *link.map_or(&mut unreachable, |link| &mut limited[link as usize]) += 1.0;
            let best = best_path(&traffic, &quality, origin, destination).map(|(capacity, _)| capacity);
            prop_assert_eq!(best, link.map(|link| quality[link as usize]));
        }
        let demand = Demand::uniform(NODES as usize, (0..NODES).collect()).unwrap();
        let found = sweep(&traffic, &order, &demand, &Control::default()).unwrap();
        prop_assert_eq!((found.limited, found.unreachable), (limited, unreachable));
    }
}
