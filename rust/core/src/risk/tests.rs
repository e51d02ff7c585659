use proptest::prelude::*;

use super::{People, Travel, Wanted, detours};
use crate::control::Control;
use crate::graph::testing::{NODES, costs_from, seeded, traffic, without};
use crate::graph::traffic::Traffic;

const FACILITIES: [u32; 2] = [0, 5];
const LIMIT: f64 = 3.0;

fn times(traffic: &Traffic, cost: &[f64]) -> Vec<f64> {
    let nearest =
        |costs: Vec<f64>| FACILITIES.map(|node| costs[node as usize]).into_iter().fold(f64::INFINITY, f64::min);
    (0..NODES).map(|node| nearest(costs_from(traffic, cost, node))).collect()
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_detour_is_what_a_new_search_without_the_road_finds((traffic, cost) in traffic()) {
        let (travel, before) = (Travel::new(&traffic), times(&traffic, &cost));
        prop_assert_eq!(&travel.forest(&cost, &FACILITIES, true).time, &before);
        let is_open: Vec<bool> = cost.iter().map(|cost| cost.is_finite()).collect();
        prop_assert_eq!(travel.reaches(&is_open, &FACILITIES), before.iter().map(|time| time.is_finite()).collect::<Vec<_>>());
        // Two links to a road.
        let road_of: Vec<u32> = (0..cost.len() as u32).map(|link| link / 2).collect();
        let weight: Vec<f64> = (1..=NODES).map(f64::from).collect();
        let people = People { weight: &weight, group: &[0; NODES as usize] };
        let [found, cutting] = [Wanted::Delays(LIMIT), Wanted::CutOff]
            .map(|wanted| detours(&travel, &cost, &road_of, &FACILITIES, people, wanted, &Control::default()).unwrap());
        for &road in &road_of {
            let after = times(&traffic, &without(&cost, &[2 * road, 2 * road + 1]));
            let mut expected = [0.0; 4];
            for node in (0..NODES as usize).filter(|&node| after[node] > before[node]) {
                let (is_cut_off, is_pushed_out) = (after[node].is_infinite(), before[node] <= LIMIT && after[node] > LIMIT);
                let delay = if is_cut_off { 0.0 } else { after[node] - before[node] };
                let each = [delay, f64::from(!is_cut_off), f64::from(is_cut_off), f64::from(is_pushed_out)];
                expected.iter_mut().zip(each).for_each(|(sum, value)| *sum += weight[node] * value);
            }
            let one = found.iter().find(|one| one.road == road).copied().unwrap_or_default();
            prop_assert_eq!([one.delay, one.delayed, one.cut_off, one.pushed_out], expected);
            let cut_off = cutting.iter().find(|one| one.road == road).map(|one| one.cut_off);
            prop_assert_eq!(cut_off, (expected[2] > 0.0).then_some(expected[2]));
        }
    }
}
