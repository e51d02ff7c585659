use proptest::prelude::*;

use super::lanes::{chances, ln_shares};
use super::{
    Call, Closer, Closure, Closures, Feed, Journey, PathSet, Rules, Search, Time, Timetable, Weights, scanned_effects,
};
use crate::control::Control;
use crate::graph::testing::{is_near, seeded};

const STOPS: u32 = 6;
const RULES: Rules = Rules {
    departure: 0,
    window: 0,
    k: 1,
    max_wait: Time::MAX,
    max_total_wait: Time::MAX,
    max_boardings: 8,
    max_duration: 10_000,
    max_detour: None,
    arrival_first: true,
    by_lines: false,
    exact: true,
    lines_fail: false,
};

/// Each as its stops and their times. Every trip is a route of its own, and takes a minute for a hop.
fn trips() -> impl Strategy<Value = Vec<Vec<(u32, Time)>>> {
    let stops = prop::sample::subsequence((0..STOPS).collect::<Vec<_>>(), 2..5).prop_shuffle();
    let trip =
        (stops, 0..10).prop_map(|(stops, start)| stops.into_iter().zip((start..).map(|minute| 60 * minute)).collect());
    prop::collection::vec(trip, 1..8)
}

fn feed(trips: &[Vec<(u32, Time)>]) -> Feed {
    let call = |trip: &[(u32, Time)], at: usize| {
        let ((stop, time), before) = (trip[at], trip[at.saturating_sub(1)].0);
        Call {
            stop,
            platform: stop,
            link: before * STOPS + stop,
            arrival: time,
            departure: time,
            pickup: true,
            drop_off: true,
        }
    };
    Feed {
        places: (0..STOPS).map(|stop| [6.4e6, f64::from(stop), 0.0]).collect(),
        platforms: (0..STOPS).map(|stop| (stop, [0.0; 3])).collect(),
        walk_speed: 1.0,
        trips: (0..).zip(trips.iter().map(Vec::len)).collect(),
        calls: trips.iter().flat_map(|trip| (0..trip.len()).map(|at| call(trip, at))).collect(),
        runs: (0..trips.len() as u32).map(|trip| (trip, 0)).collect(),
        lengths: vec![1000; (STOPS * STOPS) as usize],
        ..Feed::default()
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn the_first_journey_arrives_as_early_as_any_series_of_hops(trips in trips()) {
        let mut earliest = [None; STOPS as usize];
        earliest[0] = Some(0);
        for hop in (0..STOPS).flat_map(|_| trips.iter().flat_map(|trip| trip.windows(2))) {
            let ((from, leaves), (to, arrives)) = (hop[0], hop[1]);
            if earliest[from as usize].is_some_and(|ready| ready <= leaves) {
                earliest[to as usize] = Some(earliest[to as usize].map_or(arrives, |known: Time| known.min(arrives)));
            }
        }
        let timetable = Timetable::new(feed(&trips), &RULES, false);
        let mut search = Search::new(&timetable, RULES);
        search.run(0, &Control::default()).unwrap();
        for stop in 1..STOPS {
            let arrival = search.describe(stop).next().map(|journey| journey.legs.last().unwrap().arrival);
            prop_assert_eq!(arrival, earliest[stop as usize]);
        }
    }

    #[test]
    fn the_default_search_finds_the_best_journeys_of_a_small_feed(trips in trips(), max_wait in 0..600) {
        let best = |exact| {
            let rules = Rules { k: 3, max_wait, arrival_first: false, exact, ..RULES };
            let timetable = Timetable::new(feed(&trips), &rules, false);
            let mut search = Search::new(&timetable, rules);
            search.run(0, &Control::default()).unwrap();
            let key = |journey: Journey| (journey.boardings, journey.legs.last().map(|leg| leg.arrival), journey.length);
            (1..STOPS).map(|stop| search.describe(stop).map(key).collect::<Vec<_>>()).collect::<Vec<_>>()
        };
        prop_assert_eq!(best(false), best(true));
    }

    #[test]
    fn a_scan_equals_the_exact_effects_where_no_limit_binds(trips in trips(), stop in 0..STOPS) {
        let (timetable, control) = (Timetable::new(feed(&trips), &RULES, true), Control::default());
        let (stops, routes) = (vec![stop], vec![0]);
        let closures = [Closure { stops, ..Closure::default() }, Closure { routes, ..Closure::default() }];
        let (closures, origins) = (Closures::new(&timetable, &closures), Vec::from_iter(0..STOPS));
        let demand: Vec<_> = (0..STOPS * STOPS).map(|at| f64::from(at / STOPS != at % STOPS)).collect();
        let scanned = scanned_effects(&timetable, RULES, &closures, &origins, &demand, &control).unwrap();
        let mut closer = Closer::new(&timetable, RULES, None, &Weights::default(), &closures);
        for (origin, row) in demand.chunks(STOPS as usize).enumerate() {
            for (exact, scanned) in closer.effects(origin as u32, row, &control).unwrap().into_iter().zip(&scanned) {
                prop_assert_eq!(exact.values(), scanned[origin].values());
            }
        }
    }

    #[test]
    fn lanes_equal_the_library(exponent in -40.0..6.5f64) {
        let is_close = |one: f64, other: f64| (one - other).abs() <= 2e-15 * other.abs();
        let hazard = exponent.exp();
        let ([works], [fails]) = chances([hazard]);
        prop_assert!(is_close(works, (-hazard).exp()) && is_close(fails, -(-hazard).exp_m1()), "{works} {fails}");
        let [ln_works, ln_fails] = ln_shares([works, fails], [fails, works]);
        let expected = if works < 0.5 { (-works).ln_1p() } else { fails.ln() };
        prop_assert!(is_close(ln_works, -hazard) && is_close(ln_fails, expected), "{ln_works} {ln_fails}");
    }

    #[test]
    fn reliability_is_the_chance_of_the_states_in_which_a_path_works(groups in prop::collection::vec((1..16u32, 0.01..3.0f64), 1..7)) {
        let mut expected = 0.0;
        for failed in 0..1u32 << groups.len() {
            let (mut chance, mut broken) = (1.0, 0);
            for (at, &(paths, hazard)) in groups.iter().enumerate() {
                let fails = failed >> at & 1 == 1;
                chance *= if fails { 1.0 - (-hazard).exp() } else { (-hazard).exp() };
                broken |= if fails { paths } else { 0 };
            }
            expected += if broken == 15 { 0.0 } else { chance };
        }
        let mut set = PathSet::default();
        set.solve(4, &groups.iter().map(|&(paths, hazard)| (paths, [hazard])).collect::<Vec<_>>(), &Control::default()).unwrap();
        prop_assert!(is_near(set.reliability[0], expected) && is_near(set.unreliability[0], 1.0 - expected), "{set:?} for {expected}");
    }
}
