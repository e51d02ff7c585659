//! What is closed in a search.

use super::schedule::Schedule;

/// Every line is cut in two at a closed stop or link.
#[derive(Debug, Clone, Default)]
pub struct Closure {
    pub stops: Vec<u32>,
    pub links: Vec<u32>,
    pub routes: Vec<u32>,
}

/// A closure as a search looks it up.
#[derive(Debug)]
pub(super) struct Closed {
    pub stops: Vec<bool>,
    /// Those that no vehicle gets to.
    pub slots: Vec<bool>,
    pub arrivals: Vec<bool>,
}

impl Closed {
    pub fn nothing(schedule: &Schedule) -> Self {
        let [stops, slots, arrivals] =
            [schedule.stops(), schedule.slots.len(), schedule.arrivals.len()].map(|size| vec![false; size]);
        Self { stops, slots, arrivals }
    }

    pub fn set(&mut self, schedule: &Schedule, closure: &Closure) {
        self.stops.fill(false);
        closure.stops.iter().for_each(|&stop| self.stops[stop as usize] = true);
        self.arrivals.fill(false);
        for (slot, closed) in schedule.slots.iter().zip(&mut self.slots) {
            *closed = self.stops[slot.stop as usize]
                || closure.links.contains(&slot.link)
                || closure.routes.contains(&schedule.patterns[slot.pattern as usize].route);
            if *closed {
                self.arrivals[slot.times as usize..][..schedule.departures_at(slot).len()].fill(true);
            }
        }
    }
}
