use proptest::prelude::*;

use super::{Bpr, Closure, Equilibrium, Goal, Model};
use crate::control::Control;
use crate::graph::testing::{NODES, costs_from, is_near, seeded, traffic, without};
use crate::graph::traffic::{Demand, Traffic};

const GOAL: Goal = Goal { gap: 1e-10, max_iterations: 1000 };

/// Wardrop's rule: flow is conserved, and all of it costs no more than on the cheapest paths.
fn check(arcs: &Traffic, functions: &[Bpr], state: &Equilibrium, closed: &[u32]) -> Result<(), TestCaseError> {
    let flows: Vec<f64> = state.arcs().map(|(flow, _)| flow).collect();
    let time = |(bpr, flow): (&Bpr, &f64)| bpr.free * (1.0 + bpr.b * (flow / bpr.capacity).powf(bpr.power));
    let times: Vec<f64> = functions.iter().zip(&flows).map(time).collect();
    let (mut cheapest, mut unserved, mut balance) = (0.0, 0.0, [0.0; NODES as usize]);
    for origin in 0..NODES {
        for (destination, cost) in costs_from(arcs, &without(&times, closed), origin).into_iter().enumerate() {
            if cost.is_finite() {
                cheapest += cost;
                balance[origin as usize] += 1.0;
                balance[destination] -= 1.0;
            } else {
                unserved += 1.0;
            }
        }
    }
    for (&[tail, head], flow) in arcs.ends.iter().zip(&flows) {
        balance[tail as usize] -= flow;
        balance[head as usize] += flow;
    }
    let total: f64 = flows.iter().zip(&times).map(|(flow, time)| flow * time).sum();
    prop_assert!(balance.iter().all(|&left| is_near(left, 0.0)), "{balance:?}");
    prop_assert!(closed.iter().all(|&arc| is_near(flows[arc as usize], 0.0)), "{flows:?}");
    prop_assert!(is_near(total, cheapest) && is_near(state.total_time(), total), "{total} for {cheapest}");
    prop_assert_eq!(state.unserved, unserved);
    Ok(())
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn no_trip_has_a_cheaper_path_before_or_after_a_closure((roads, cost) in traffic()) {
        let each = (0..cost.len()).flat_map(|link| roads.arcs(link as u32).map(move |arc| (arc, link)));
        let bpr = |link: usize| Bpr { free: cost[link], b: 0.5, capacity: 3.0, power: [1.0, 4.0][link % 2], fixed: 0.0 };
        let (ends, functions): (Vec<_>, Vec<_>) = each.map(|(arc, link)| (arc, bpr(link))).unzip();
        prop_assume!(!ends.is_empty());
        let arcs = Traffic { two_way: vec![false; ends.len()], ends, through: roads.through };
        let demand = Demand::uniform(NODES as usize, (0..NODES).collect()).unwrap();
        let (model, control) = (Model::new(arcs.ends.clone(), functions.clone(), arcs.through.clone(), demand), Control::default());
        let base = Equilibrium::new(&model, GOAL, &control).unwrap();
        check(&arcs, &functions, &base, &[])?;
        let after = base.after(&model, &Closure { arcs: vec![0], share: 1.0 }, GOAL, &control).unwrap();
        check(&arcs, &functions, &after, &[0])?;
    }
}
