//! Reads a journey back from its last label.

use super::search::{Label, Search};
use super::{Length, Time};
use crate::NONE;

#[derive(Debug, Clone, Copy)]
pub struct Leg {
    /// `NONE` for a walk.
    pub run: u32,
    pub from: u32,
    pub to: u32,
    pub departure: Time,
    pub arrival: Time,
}

impl Search<'_> {
    /// The label and those before it, back to the start.
    pub(super) fn chain<'b>(&'b self, label: &'b Label) -> impl Iterator<Item = &'b Label> {
        std::iter::successors(Some(label), |label| self.labels.get(label.parent as usize))
    }

    /// Visits each stop of a journey from the last, with the link into it (`NONE` for the origin).
    #[inline]
    pub(super) fn trace(&self, label: &Label, mut visit: impl FnMut(u32, u32)) {
        for label in self.chain(label) {
            match self
                .schedule
                .slots
                .get(label.board as usize + 1..=label.alight as usize)
                .filter(|_| label.board != NONE)
            {
                Some(ridden) => ridden.iter().rev().for_each(|slot| visit(slot.stop, slot.link)),
                None => visit(label.stop, label.alight),
            }
        }
    }

    /// The last leg of a journey that has one.
    pub(super) fn leg(&self, label: &Label) -> Leg {
        let before = &self.labels[label.parent as usize];
        let (run, departure) = self.schedule.slots.get(label.board as usize).map_or((NONE, before.arrival), |slot| {
            let runs = &self.schedule.patterns[slot.pattern as usize].runs;
            (runs[label.vehicle as usize], self.schedule.departures[(slot.times + label.vehicle) as usize].0)
        });
        Leg { run, from: before.stop, to: label.stop, departure, arrival: label.arrival }
    }

    /// For each leg: the route of a ride, or `NONE`, and the link of a walk.
    pub(super) fn carrier(&self, label: &Label) -> (u32, u32) {
        let route = self
            .schedule
            .slots
            .get(label.board as usize)
            .map(|slot| self.schedule.patterns[slot.pattern as usize].route);
        (route.unwrap_or(NONE), label.alight)
    }

    /// The journeys to a stop in order: each with its length, its stops and its legs.
    pub fn describe(&self, stop: u32) -> impl Iterator<Item = (Length, Vec<u32>, Vec<Leg>)> {
        self.journeys(stop).iter().map(|label| {
            let mut legs: Vec<_> =
                self.chain(label).filter(|label| label.parent != NONE).map(|label| self.leg(label)).collect();
            let mut stops = Vec::new();
            self.trace(label, |stop, _| stops.push(stop));
            stops.reverse();
            legs.reverse();
            (label.length, stops, legs)
        })
    }
}
