use proptest::prelude::*;

use super::{Roads, Trips, exact_losses, robustness_curve};
use crate::control::{Control, Shard};
use crate::graph::testing::{NODES, costs_from, is_near, seeded, traffic, without};
use crate::graph::traffic::{Demand, Traffic};

/// The sum of cost before over cost after, for the pairs that had a path.
fn robustness(traffic: &Traffic, cost: &[f64], closed: &[u32]) -> f64 {
    let left = without(cost, closed);
    let pairs = (0..NODES)
        .flat_map(|origin| costs_from(traffic, cost, origin).into_iter().zip(costs_from(traffic, &left, origin)));
    pairs.filter(|&(before, _)| before > 0.0 && before.is_finite()).map(|(before, after)| before / after).sum()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, ..seeded() })]

    #[test]
    fn losses_and_attacks_equal_a_new_search_for_each_closure((traffic, cost) in traffic()) {
        let (links, control): (Vec<u32>, _) = ((0..cost.len() as u32).collect(), Control::default());
        let (roads, intact) = (Roads::new(&traffic, &cost, &links, links.len()), robustness(&traffic, &cost, &[]));
        prop_assume!(intact > 0.0);
        let demand = Demand::uniform(NODES as usize, (0..NODES).collect()).unwrap();
        let trips = Trips { roads: &roads, demand: &demand };
        for (removed, share) in robustness_curve(&trips, &links, &control).unwrap().into_iter().enumerate() {
            let expected = robustness(&traffic, &cost, &links[..removed]);
            prop_assert!(is_near(share * intact, expected), "{share} of {intact} for {expected}");
            prop_assert!(is_near(trips.robustness(&links[..removed], &control).unwrap(), expected));
        }
        let loss = |closed: &[u32]| (intact - robustness(&traffic, &cost, closed)) / demand.total();
        let [singles, pairs] = [1, 2].map(|size| exact_losses(&trips, Shard::WHOLE, size, false, &control).unwrap().sums);
        for &link in &links {
            let with_another: f64 = links.iter().filter(|&&other| other != link).map(|&other| loss(&[link, other])).sum();
            let found = [singles[link as usize][0], pairs[link as usize][0], pairs[link as usize][1]].map(|sum| sum.get());
            let expected = [loss(&[link]), loss(&[link]), with_another / (links.len() - 1) as f64];
            prop_assert!(found.into_iter().zip(expected).all(|(a, b)| is_near(a, b)), "{found:?} for {expected:?}");
        }
    }
}
