//! Estimates what closures do to reliability, from one search: it finds more than k journeys for each pair, and
//! under a closure the pair keeps the best k of those that are left.

use super::closed::Closures;
use super::closures::{Effect, Service, wanted};
use super::elements::{Gauge, Measure, Weights};
use super::search::Search;
use super::{Rules, Timetable};
use crate::Result;
use crate::control::Control;

/// Beyond the best k.
const SPARE_JOURNEYS: usize = 11;

pub struct Spares<'a> {
    closures: &'a Closures,
    search: Search<'a>,
    gauge: Gauge,
    k: usize,
}

impl<'a> Spares<'a> {
    pub fn new(
        timetable: &'a Timetable,
        rules: Rules,
        measure: Measure,
        weights: &Weights,
        closures: &'a Closures,
    ) -> Self {
        let search = Search::new(timetable, Rules { k: rules.k + SPARE_JOURNEYS, ..rules });
        Self { closures, gauge: Gauge::new(&search, measure, weights), search, k: rules.k }
    }

    /// For each closure: its effect on the pairs that keep a journey, and on those that keep none of these.
    pub fn effects(&mut self, origin: u32, demand: &[f64], control: &Control) -> Result<Vec<[Effect; 2]>> {
        let mut effects = vec![[Effect::default(); 2]; self.closures.each.len()];
        let destinations = wanted(demand);
        if destinations.is_empty() {
            return Ok(effects);
        }
        self.search.run_for(origin, None, destinations.iter().copied(), self.search.rules.deadline(), control)?;
        // For each closure, the mask of the journeys that it touches.
        let (mut masks, mut touching) = (vec![0u64; effects.len()], Vec::new());
        let (mut rides, mut kept, mut known) = (Vec::new(), Vec::new(), Vec::new());
        for stop in destinations {
            let journeys = self.search.journeys(stop);
            for (at, label) in journeys.iter().enumerate() {
                self.search.riders.labels.rides_of(label, &mut rides);
                self.closures.touching(origin, stop, &rides, |closure| {
                    let mask = &mut masks[closure as usize];
                    if *mask == 0 && at < self.k {
                        touching.push(closure as usize);
                    }
                    *mask |= u64::from(*mask != 0 || at < self.k) << at;
                });
            }
            known.clear();
            let mut without = |touched: u64| -> Result<Option<Service>> {
                let left = (0..journeys.len()).filter(|at| touched >> at & 1 == 0).take(self.k);
                let key = left.clone().fold(0u64, |key, at| key | 1 << at);
                if let Some(&(_, service)) = known.iter().find(|&&(other, _)| other == key) {
                    return Ok(service);
                }
                kept.clear();
                kept.extend(left.map(|at| journeys[at]));
                let service = Service::of(&self.search, &mut self.gauge, &kept, control)?;
                known.push((key, service));
                Ok(service)
            };
            let Some(before) = without(0)? else { continue };
            for closure in touching.drain(..) {
                let after = without(std::mem::take(&mut masks[closure]))?;
                effects[closure][usize::from(after.is_none())].add_journeys(demand[stop as usize], before, after);
            }
        }
        Ok(effects)
    }
}
