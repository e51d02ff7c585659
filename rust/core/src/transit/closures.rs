//! What closing stops, hops or routes does to the journeys from one origin.
//!
//! A closure only takes journeys away, so a pair whose journeys it does not touch keeps them. The searches are run
//! again for the other pairs alone: that for the earliest arrival, and that for the best k.

use super::closed::{ClosedSlots, Closures};
use super::earliest::Earliest;
use super::elements::{Gauge, Measure, Weights};
use super::label::Label;
use super::rides::Ride;
use super::search::Search;
use super::{Rules, Time, Timetable};
use crate::Result;
use crate::control::Control;

/// Weighted sums over pairs. With nothing closed, they are what closing everything would take.
#[derive(Debug, Clone, Copy, Default)]
pub struct Effect {
    pub cut: f64,
    /// Of the others: those whose earliest arrival is later, by how many seconds, and the boardings that their first
    /// journeys gain.
    pub delayed: f64,
    pub seconds: f64,
    pub boardings: f64,
    /// Those of the cut pairs that had a reliability, and the reliability that all pairs lose.
    pub unscored: f64,
    pub reliability: f64,
}

impl Effect {
    pub fn values(self) -> [f64; 6] {
        [self.cut, self.delayed, self.seconds, self.boardings, self.unscored, self.reliability]
    }

    pub(super) fn add_arrival(&mut self, weight: f64, before: Time, after: Option<Time>) {
        match after {
            None => self.cut += weight,
            Some(after) if after > before => {
                self.delayed += weight;
                self.seconds += weight * f64::from(after - before);
            }
            Some(_) => {}
        }
    }

    /// A journey that moves up into the best k may be more reliable than one that is lost. The rider could have
    /// taken it all along, so that is no gain.
    pub(super) fn add_journeys(&mut self, weight: f64, before: Service, after: Option<Service>) {
        if let Some(reliability) = before.reliability {
            let left = after.and_then(|after| after.reliability);
            self.unscored += if left.is_none() { weight } else { 0.0 };
            self.reliability += weight * (reliability - left.unwrap_or(0.0)).max(0.0);
        }
        self.boardings += weight * f64::from(after.map_or(0, |after| after.boardings.saturating_sub(before.boardings)));
    }
}

/// The best k journeys of a connected pair.
#[derive(Debug, Clone, Copy)]
pub(super) struct Service {
    pub reliability: Option<f64>,
    /// Of the first journey.
    pub boardings: u32,
}

pub struct Closer<'a> {
    closures: &'a Closures,
    slots: usize,
    earliest: Earliest<'a>,
    /// Without it, only arrivals are compared.
    best: Option<Best<'a>>,
}

impl<'a> Closer<'a> {
    pub fn new(
        timetable: &'a Timetable,
        rules: Rules,
        measure: Option<Measure>,
        weights: &Weights,
        closures: &'a Closures,
    ) -> Self {
        let best = measure.map(|measure| {
            let search = Search::new(timetable, rules);
            Best { gauge: Gauge::new(&search, measure, weights), search }
        });
        Self { closures, slots: timetable.schedule.slots.len(), earliest: Earliest::new(timetable, rules), best }
    }

    /// For each closure, about the weight of the pairs whose earliest journey it touches.
    pub fn loads(&mut self, origin: u32, demand: &[f64], control: &Control) -> Result<Vec<f64>> {
        control.check()?;
        // By slot: those who get on and off there, and then those who ride into it.
        let mut flows = vec![[0.0; 3]; self.slots + 1];
        self.earliest.visit_bounds(origin, &wanted(demand), |stop, rides| {
            for ride in rides {
                flows[ride.board as usize][0] += demand[stop as usize];
                flows[ride.alight as usize][1] += demand[stop as usize];
            }
        });
        for at in 1..flows.len() {
            let [on, off, ridden] = flows[at - 1];
            // What rounding leaves is nobody.
            flows[at][2] = if ridden + on - off > 1e-9 * (ridden + on) { ridden + on - off } else { 0.0 };
        }
        let load = |closure: &ClosedSlots| {
            let is_cut = |at: u32| closure.slots.binary_search(&at).is_ok();
            let entering =
                |&at: &u32| if at > 0 && is_cut(at - 1) { flows[at as usize - 1][0] } else { flows[at as usize][2] };
            let calling = |&at: &u32| flows[at as usize][0] + if is_cut(at) { 0.0 } else { flows[at as usize][1] };
            let own = |&stop: &u32| if stop == origin { demand.iter().sum() } else { demand[stop as usize] };
            closure
                .slots
                .iter()
                .map(entering)
                .chain(closure.calls.iter().map(calling))
                .chain(closure.stops.iter().map(own))
                .sum()
        };
        Ok(self.closures.each.iter().map(load).collect())
    }

    /// The effect of closing everything, and then of each closure. `demand` weighs each destination.
    pub fn effects(&mut self, origin: u32, demand: &[f64], control: &Control) -> Result<Vec<Effect>> {
        let (mut effects, destinations) = (vec![Effect::default(); self.closures.each.len() + 1], wanted(demand));
        if destinations.is_empty() {
            return Ok(effects);
        }
        let (arrivals, on_earliest) = self.arrivals(origin, &destinations, demand.len(), control)?;
        let (mut services, mut on_best) = (vec![None; demand.len()], vec![Vec::new(); self.closures.each.len()]);
        if let Some(best) = &mut self.best {
            best.search.run(origin, control)?;
            let mut rides = Vec::new();
            for &stop in &destinations {
                services[stop as usize] = best.service(stop, control)?;
                for label in best.search.journeys(stop) {
                    best.search.riders.labels.rides_of(label, &mut rides);
                    note(self.closures, origin, stop, &rides, &mut on_best);
                }
            }
        }
        for &stop in &destinations {
            let (weight, service) = (demand[stop as usize], services[stop as usize]);
            arrivals[stop as usize].inspect(|&time| effects[0].add_arrival(weight, time, None));
            service.inspect(|&service| effects[0].add_journeys(weight, service, None));
        }
        let mut later = arrivals.clone();
        let lists = on_earliest.into_iter().zip(on_best);
        for ((closure, (timed, scored)), effect) in self.closures.each.iter().zip(lists).zip(&mut effects[1..]) {
            let is_open = |stop: &u32| !closure.stops.contains(stop) && !closure.stops.contains(&origin);
            timed.iter().for_each(|&stop| later[stop as usize] = None);
            let open: Vec<_> = timed.iter().copied().filter(is_open).collect();
            if !open.is_empty() {
                let record = |stop, time, _: &[Ride]| later[stop as usize] = Some(time);
                self.earliest.run(origin, Some(closure), &open, control, record)?;
            }
            if let Some(best) = &mut self.best {
                let mut record = |stop: u32, after| {
                    services[stop as usize]
                        .inspect(|&before| effect.add_journeys(demand[stop as usize], before, after));
                };
                let (open, cut): (Vec<_>, Vec<_>) =
                    scored.into_iter().partition(|stop| is_open(stop) && later[*stop as usize].is_some());
                cut.into_iter().for_each(|stop| record(stop, None));
                if !open.is_empty() {
                    best.search.run_for(
                        origin,
                        Some(closure),
                        open.iter().copied(),
                        best.search.rules.deadline(),
                        control,
                    )?;
                }
                for stop in open {
                    record(stop, best.service(stop, control)?);
                }
            }
            for stop in timed.into_iter().map(|stop| stop as usize) {
                let after = std::mem::replace(&mut later[stop], arrivals[stop]);
                arrivals[stop].inspect(|&before| effect.add_arrival(demand[stop], before, after));
            }
        }
        Ok(effects)
    }

    /// The earliest at each stop with nothing closed; and for each closure, the stops whose journey it touches.
    #[expect(clippy::type_complexity, reason = "two plain lists")]
    fn arrivals(
        &mut self,
        origin: u32,
        destinations: &[u32],
        stops: usize,
        control: &Control,
    ) -> Result<(Vec<Option<Time>>, Vec<Vec<u32>>)> {
        let (mut arrivals, mut touched) = (vec![None; stops], vec![Vec::new(); self.closures.each.len()]);
        self.earliest.run(origin, None, destinations, control, |stop, time, rides| {
            arrivals[stop as usize] = Some(time);
            note(self.closures, origin, stop, rides, &mut touched);
        })?;
        Ok((arrivals, touched))
    }
}

pub(super) fn wanted(demand: &[f64]) -> Vec<u32> {
    (0..demand.len() as u32).filter(|&stop| demand[stop as usize] > 0.0).collect()
}

/// Adds the stop to the list of each closure that touches this journey to it.
fn note(closures: &Closures, origin: u32, stop: u32, rides: &[Ride], touched: &mut [Vec<u32>]) {
    closures.touching(origin, stop, rides, |closure| {
        let stops = &mut touched[closure as usize];
        stops.extend((stops.last() != Some(&stop)).then_some(stop));
    });
}

struct Best<'a> {
    search: Search<'a>,
    gauge: Gauge,
}

impl Best<'_> {
    fn service(&mut self, stop: u32, control: &Control) -> Result<Option<Service>> {
        Service::of(&self.search, &mut self.gauge, self.search.journeys(stop), control)
    }
}

impl Service {
    pub fn of(search: &Search, gauge: &mut Gauge, journeys: &[Label], control: &Control) -> Result<Option<Self>> {
        let reliability = gauge.solve(search, journeys, false, control)?.map(|paths| paths.reliability[0]);
        Ok(journeys.first().map(|first| Self { reliability, boardings: first.boardings }))
    }
}
